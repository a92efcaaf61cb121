//! How many pairs each line of an assignment takes, by the capacities and demands in its table.

use super::field::{is_named, quoted};
use super::table::{Datum, OwnVector};
use super::text::Origin;
use crate::error::Result;
use crate::problem::Names;
use crate::sparse::{Side, Sides};

pub(super) struct Quotas<'a> {
    margins: &'a [OwnVector],
    names: &'a Sides<Names>,
    /// The floor and the ceiling of each line.
    limits: Sides<Vec<(f64, f64)>>,
}

impl<'a> Quotas<'a> {
    /// A demand is met exactly, a capacity is a ceiling, and a line with no limit of its own takes one pair. A side with no
    /// floors is matched in full if it is the shorter one, counted by ceilings; but floors across from it never fill capacities.
    pub fn new(
        margins: &'a [OwnVector],
        shape: Sides<usize>,
        names: &'a Sides<Names>,
        origin: &Origin,
    ) -> Result<Self> {
        for OwnVector { datum, side, name, values } in margins {
            let name = quoted(name.as_bytes());
            if *datum == Datum::Cost {
                return Err(
                    origin.error(format!("an assignment's costs are its cells; leave out ⟦table.cost_from⟧ {name}"))
                );
            }
            let is_bad = |value: &f64| value.is_nan() || (value.is_finite() && *value < 0.0);
            if let Some(at) = values.iter().position(is_bad) {
                let line = quoted(names[*side].get(at).as_bytes());
                return Err(origin.error(format!("{name} needs a number of 0 or more for {line}")));
            }
        }
        let given = |side, datum| margins.iter().find(|it| it.side == side && it.datum == datum).map(|it| &it.values);
        let floors = |side| given(side, Datum::Rhs).or(given(side, Datum::AtLeast));
        let ceilings = |side| given(side, Datum::Rhs).or(given(side, Datum::AtMost));
        let has_both = |side| given(side, Datum::Rhs).and(given(side, Datum::AtLeast).or(given(side, Datum::AtMost)));
        if Side::BOTH.into_iter().any(|side| has_both(side).is_some()) {
            return Err(
                origin.error("one side has a demand and another limit; give ⟦table.at_least_from⟧ for the lower one")
            );
        }
        let ceiling = |side, at: usize| {
            ceilings(side).map_or(if floors(side).is_some() { f64::INFINITY } else { 1.0 }, |values| values[at])
        };
        let total = Sides::new(|side| (0..shape[side]).map(|at| ceiling(side, at)).sum::<f64>());
        let limits = Sides::new(|side| {
            let is_full = total[side].is_finite()
                && total[side] <= total[side.other()]
                && (ceilings(side).is_none() || floors(side.other()).is_none());
            let unstated = |at| if is_full { ceiling(side, at) } else { f64::NEG_INFINITY };
            (0..shape[side]).map(|at| (floors(side).map_or(unstated(at), |it| it[at]), ceiling(side, at))).collect()
        });
        Ok(Self { margins, names, limits })
    }

    /// Those of the table's rows, and then of its columns.
    pub fn limits(&self) -> impl Iterator<Item = (f64, f64)> {
        self.limits.rows.iter().chain(&self.limits.cols).copied()
    }

    /// The notice that one side asks for more than the other has.
    pub fn shortfall(&self) -> Option<String> {
        let demand = self.margins.iter().find(|it| it.datum == Datum::Rhs)?;
        let asked: f64 = demand.values.iter().sum();
        let held: f64 = self.limits[demand.side.other()].iter().map(|limits| limits.1).sum();
        let name = quoted(demand.name.as_bytes());
        let cure = format!("to meet what can be met, give ⟦table.at_most_from⟧ {name}");
        (asked > held).then(|| format!("{name} adds up to {asked}, and the other side has only {held}; {cure}"))
    }

    /// No pair is used twice. Where the limits would allow that, it gives a notice, or refuses a table that looks like amounts to ship.
    pub fn check_repeats(&self, pairs: &[(u32, u32, f64)], origin: &Origin) -> Result<Option<String>> {
        const CURE: &str = "give ⟦upper inf⟧ to ship amounts";
        let mut counts = Sides::new(|side| vec![0.0; self.limits[side].len()]);
        let mut may_repeat = false;
        for &(row, col, _) in pairs {
            let (row, col) = (row as usize, col as usize);
            may_repeat |= self.limits.rows[row].1.min(self.limits.cols[col].1) > 1.0;
            counts.rows[row] += 1.0;
            counts.cols[col] += 1.0;
        }
        if !may_repeat {
            return Ok(None);
        }
        for side in [Side::Cols, Side::Rows] {
            let mut lines = self.limits[side].iter().map(|limits| limits.0).zip(&counts[side]).enumerate();
            if let Some((at, (floor, count))) = lines.find(|&(_, (floor, &count))| floor > count && count > 0.0) {
                let name = quoted(self.names[side].get(at).as_bytes());
                let reason =
                    format!("{name} is to take {floor}, but is in {count} of the pairs, and none is used twice");
                return Err(origin.error(format!("{reason}; {CURE}, or ⟦upper 1⟧ to keep that rule")));
            }
        }
        if self.margins.iter().any(|it| it.name.get(..5).is_some_and(|start| is_named(start.as_bytes(), "suppl"))) {
            return Err(origin.error(format!("a supply may use a pair more than once; {CURE}, or ⟦upper 1⟧ if not")));
        }
        Ok(Some(format!("no pair is used twice; {CURE}")))
    }
}
