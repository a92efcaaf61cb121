//! The two sides of a matrix, and values that come once for each.

use std::ops::{Index, IndexMut};

use crate::cause::Axis;

/// Rows or columns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Side {
    Rows,
    Cols,
}

impl Side {
    pub const BOTH: [Self; 2] = [Self::Rows, Self::Cols];

    /// What messages call one line of this side.
    pub fn noun(self) -> &'static str {
        if self == Self::Rows { "row" } else { "column" }
    }

    pub fn axis(self) -> Axis {
        if self == Self::Rows { Axis::Row } else { Axis::Column }
    }

    pub fn other(self) -> Self {
        match self {
            Self::Rows => Self::Cols,
            Self::Cols => Self::Rows,
        }
    }
}

/// One value for the rows and one for the columns.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Sides<T> {
    pub rows: T,
    pub cols: T,
}

/// A vector for each side. As a point, `cols` is the packing x and `rows` the covering y;
/// as its products, `rows` is the load Ax and `cols` the cover A'y.
pub(crate) type Pair = Sides<Vec<f64>>;

impl<T> Sides<T> {
    pub fn new(mut make: impl FnMut(Side) -> T) -> Self {
        Self { rows: make(Side::Rows), cols: make(Side::Cols) }
    }

    pub fn try_new<E>(mut make: impl FnMut(Side) -> Result<T, E>) -> Result<Self, E> {
        Ok(Self { rows: make(Side::Rows)?, cols: make(Side::Cols)? })
    }

    /// Makes both values at once, on two threads where there are two.
    pub fn in_parallel(make: impl Fn(Side) -> T + Sync) -> Self
    where
        T: Send,
    {
        let (rows, cols) = super::parallel::both(|| make(Side::Rows), || make(Side::Cols));
        Self { rows, cols }
    }

    pub fn swapped(self) -> Self {
        Self { rows: self.cols, cols: self.rows }
    }

    /// The value of `side` to change, and the other side's to read.
    pub fn split(&mut self, side: Side) -> (&mut T, &T) {
        match side {
            Side::Rows => (&mut self.rows, &self.cols),
            Side::Cols => (&mut self.cols, &self.rows),
        }
    }
}

impl<T> Index<Side> for Sides<T> {
    type Output = T;

    fn index(&self, side: Side) -> &T {
        match side {
            Side::Rows => &self.rows,
            Side::Cols => &self.cols,
        }
    }
}

impl<T> IndexMut<Side> for Sides<T> {
    fn index_mut(&mut self, side: Side) -> &mut T {
        self.split(side).0
    }
}
