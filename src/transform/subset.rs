//! Some rows and columns of an [`Lp`], or of the search's program, as a problem of their own. The variables of the others are zero.

use super::Step;
use super::lp::Lp;
use crate::bounds::Bounds;
use crate::sparse::{Pair, Side, Sides, pick, places, spread};

#[derive(Clone)]
pub(crate) struct Subset {
    /// The lines that stay, ascending; `None` for a side that loses none.
    kept: Sides<Option<Vec<u32>>>,
    /// The lengths of the whole problem's sides.
    lens: Sides<usize>,
}

impl Subset {
    pub fn whole(lp: &Lp) -> Self {
        Self { kept: Sides::default(), lens: Sides::new(|side| lp.len(side)) }
    }

    /// The lines at which `stays` holds.
    pub fn new(stays: &Sides<Vec<bool>>) -> Self {
        Self { kept: Sides::new(|side| Some(places(&stays[side]))), lens: Sides::new(|side| stays[side].len()) }
    }

    /// These ascending lines, of sides that have `lens`.
    pub fn of_lines(kept: Sides<Option<Vec<u32>>>, lens: Sides<usize>) -> Self {
        Self { kept, lens }
    }

    /// This one, but on `side` with the lines at which `stays` holds.
    pub fn keeping(mut self, side: Side, stays: &[bool]) -> Self {
        self.kept[side] = Some(places(stays));
        self
    }

    pub fn is_whole(&self) -> bool {
        self.kept == Sides::default()
    }

    /// The whole problem's line for each of this one's.
    pub fn lines(&self, side: Side) -> Vec<u32> {
        self.kept[side].clone().unwrap_or_else(|| (0..self.lens[side] as u32).collect())
    }

    /// The problem on these lines. It is collective.
    pub fn of(&self, lp: &Lp) -> Lp {
        if self.is_whole() { lp.clone() } else { lp.restricted(&Sides::new(|side| self.lines(side))) }
    }

    pub fn narrowed(&self, side: Side, values: &[f64]) -> Vec<f64> {
        self.kept[side].as_ref().map_or_else(|| values.to_vec(), |kept| pick(values, kept))
    }

    pub fn widened(&self, side: Side, values: &[f64]) -> Vec<f64> {
        self.kept[side].as_ref().map_or_else(|| values.to_vec(), |kept| spread(values, kept, self.lens[side]))
    }
}

impl Step for Subset {
    fn project(&self, point: Pair) -> Pair {
        Sides::new(|side| self.narrowed(side, &point[side]))
    }

    fn restore(&self, point: Pair) -> Pair {
        Sides::new(|side| self.widened(side, &point[side]))
    }

    fn bounds(&self, bounds: Bounds) -> Bounds {
        bounds
    }
}
