//! A literal that takes up most of a row holds each other column down alone: `sum x <= M y` gives `x <= u y`.

use super::{Cut, Target};
use crate::budget::Budget;
use crate::sparse::{Sum, added, quotient, sort_by};

/// Those of each of the first `rows`, for its fractional binary column with the largest entry.
pub(super) fn separate(target: Target, rows: usize, budget: &mut Budget) -> Vec<Cut> {
    let Target { program, domain, values } = target;
    let mut cuts = Vec::new();
    budget.spend(10 * program.size());
    for (row, sign) in (0..rows).filter(|_| program.is_signed).flat_map(|row| [(row, 1.0), (row, -1.0)]) {
        let entries = || program.rows().line(row).map(|(col, entry)| (col, sign * entry));
        // The bound at which a column takes least of the row, and how far it can go from there.
        let rest = |(col, entry): (usize, f64)| if entry > 0.0 { domain.lower[col] } else { domain.upper[col] };
        let span = |col: usize| added(domain.upper[col], -domain.lower[col], 1.0);
        let is_switch =
            |&(col, _): &(usize, f64)| program.is_whole[col] && span(col) == 1.0 && values[col].fract() != 0.0;
        let switch = entries().filter(is_switch).max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()));
        let ceiling = program.limits[row].facing(sign).ceiling;
        let Some(switch) = switch.filter(|_| ceiling.is_finite()) else { continue };
        let mut room = Sum::of(ceiling);
        entries().for_each(|entry| room.add(-entry.1, rest(entry)));
        room.add(-1.0, switch.1.abs());
        for other in entries().filter(|other| other.0 != switch.0) {
            let reach = quotient(room.rounded(1.0).max(0.0), other.1.abs(), 1.0);
            let fall = added(span(other.0), if program.is_whole[other.0] { -reach.floor() } else { -reach }, -1.0);
            // Its distance from rest, plus `fall` times the switch's, is at most its span.
            let terms = [(other, 1.0), (switch, fall)].map(|(entry, weight)| (entry, weight.copysign(entry.1)));
            let ceiling = terms.iter().fold(Sum::of(span(other.0)), |sum, it| sum.plus(it.1, Sum::of(rest(it.0))));
            let mut cut =
                Cut { entries: terms.map(|it| (it.0.0 as u32, it.1)).to_vec(), ceiling: ceiling.rounded(1.0) };
            sort_by(&mut cut.entries, |entry| entry.0.into());
            cuts.extend(Some(cut).filter(|cut| fall > 0.0 && cut.excess(values) > 0.0));
        }
    }
    cuts
}
