//! The lines of the summary that say what an answer chooses, by name.

use poslp_gpu::{Kind, Solution, Witness};

use super::input::Input;
use super::words;

/// The most rows or columns that are named for one vector.
const NAMED: usize = 10;
/// A value below this, and below this share of the largest, is counted, but not named.
const NEGLIGIBLE: f64 = 1e-8;
/// A value that is further than this from 0 and from 1 is a share.
const WHOLE: f64 = 1e-6;
const LONGEST_NAME: usize = 60;
/// So many entries tell whether a matrix is one of ones.
const SAMPLED_ENTRIES: usize = 10_000;

/// The largest values of a vector, found in one pass. Of equal ones, the first are kept.
struct Largest {
    /// Places and their values, the largest first.
    kept: Vec<(usize, f64)>,
    nonzeros: usize,
}

impl Largest {
    fn of(values: &[f64]) -> Self {
        let (mut kept, mut nonzeros, mut to_beat) = (Vec::<(usize, f64)>::new(), 0, 0.0);
        for (at, &value) in values.iter().enumerate() {
            nonzeros += usize::from(value != 0.0);
            // Values that differ only by a certificate's margin count as equal.
            let size = value.abs() as f32;
            if size > to_beat || (kept.len() < NAMED && value != 0.0) {
                kept.insert(kept.partition_point(|other| other.1.abs() as f32 >= size), (at, value));
                kept.truncate(NAMED);
                to_beat = kept.get(NAMED - 1).map_or(0.0, |last| last.1.abs() as f32);
            }
        }
        let largest = kept.iter().fold(0.0_f64, |largest, it| it.1.abs().max(largest));
        kept.retain(|it| it.1.abs() >= NEGLIGIBLE * largest.min(1.0));
        Self { kept, nonzeros }
    }
}

/// Rows for [`words::table`]: the columns in use, or in a game both strategies.
pub fn describe(input: &Input, solution: &Solution) -> Vec<(&'static str, String)> {
    let loaded = &input.loaded;
    // A line without a name goes by its number.
    let named = |witness: Witness, name: &str| match loaded.describe(witness) {
        number if number.ends_with(|last: char| last.is_ascii_digit()) => number,
        _ => words::shortened(name, LONGEST_NAME),
    };
    let column = |col| named(Witness::Column(col), &loaded.column_as_listed(col));
    if input.problem().kind() != Kind::Game {
        let noun = if input.problem().kind() == Kind::Siting { "site" } else { "column" };
        return list("Answer", "uses", noun, &solution.primal, column);
    }
    let row = |row| named(Witness::Row(row), &loaded.row_name(row));
    let mut lines = list("Strategy", "the row player uses", "move", &solution.dual, row);
    lines.extend(list("Strategy", "the column player uses", "move", &solution.primal, column));
    lines
}

fn list(
    label: &'static str,
    uses: &str,
    noun: &str,
    values: &[f64],
    name: impl Fn(usize) -> String,
) -> Vec<(&'static str, String)> {
    let Largest { mut kept, nonzeros } = Largest::of(values);
    kept.sort_by_key(|it| it.0);
    let named: Vec<_> = kept.iter().map(|&(at, value)| (name(at), words::amount(value))).collect();
    let width = named.iter().map(|it| it.0.chars().count()).max().unwrap_or(0);
    let (used, all) = (words::grouped(nonzeros as u64), words::count(values.len() as u64, noun));
    let mut lines = vec![(label, format!("{uses} {used} of {all}"))];
    let are_ones = named.iter().all(|it| it.1 == "1");
    lines.extend(named.iter().map(|(name, value)| match are_ones {
        true => ("", format!("  {name}")),
        false => ("", format!("  {name:width$}  {value}")),
    }));
    if nonzeros > named.len() {
        let may_be_ones = are_ones && named.len() == NAMED;
        let more = words::grouped((nonzeros - named.len()) as u64);
        lines.push(("", format!("  and {more} more{}", if may_be_ones { "" } else { ", none larger" })));
    }
    lines
}

/// Whether an answer takes shares of columns that look like things to take or leave.
pub fn splits_choices(input: &Input, solution: &Solution) -> bool {
    let (problem, primal) = (input.problem(), &solution.primal);
    problem.kind() != Kind::Game
        && problem.entries().take(SAMPLED_ENTRIES).all(|entry| entry.2 == 1.0)
        && primal.iter().any(|value| (WHOLE..1.0 - WHOLE).contains(value))
        && primal.iter().all(|value| (0.0..1.0 + WHOLE).contains(value))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_largest_values_are_listed_in_their_own_order() {
        let texts = |values: &[f64]| -> Vec<String> {
            list("", "uses", "set", values, |at| format!("s{at}")).into_iter().map(|it| it.1.trim().into()).collect()
        };
        let mixed = ["uses 4 of 5 sets", "s0  0.5", "s2  1", "s4  -12", "and 1 more, none larger"];
        assert_eq!(texts(&[0.5, 0.0, 1.0, 1e-9, -12.0]), mixed);
        let ones = texts(&[1.0; 1500]);
        assert_eq!([&ones[1], &ones[10], &ones[11]], ["s0", "s9", "and 1,490 more"]);
        let rising = texts(&(0..30).map(f64::from).collect::<Vec<_>>());
        assert_eq!([&rising[1], &rising[10], &rising[11]], ["s20  20", "s29  29", "and 19 more, none larger"]);
        assert_eq!(texts(&[0.0]), ["uses 0 of 1 set"]);
    }
}
