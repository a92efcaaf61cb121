//! PACE's hitting sets: `p hs VERTICES SETS`, then a line for each set with its vertices.

use super::dimacs::{COMMENTS, problem_line};
use super::field::fields;
use super::limits::Size;
use super::table::Table;
use super::text::Text;
use crate::error::Result;
use crate::sparse::{Sides, Triplets};

/// The problem's type on its first line.
pub(super) const KIND: &[u8] = b"hs";

/// A row for each set, and a column for each vertex.
pub(super) fn read(text: &mut Text) -> Result<Table> {
    text.advance_to_content(COMMENTS)?;
    let Some((_, vertices, sets)) = problem_line(text.line()).filter(|line| line.0.eq_ignore_ascii_case(KIND)) else {
        return Err(text.error("a hitting-set file begins with 'p hs VERTICES SETS'; add that line"));
    };
    let size = |entries: usize| Size { rows: sets, cols: vertices, entries: entries as u64, ..Size::default() };
    text.admit(size(0))?;
    let (first_line, mut entries, mut members) = (text.line_number(), Triplets::default(), Vec::new());
    let (mut listed, mut repeats) = (0, 0);
    while text.advance_to_content(COMMENTS)? {
        if listed == sets {
            return Err(text.error(format!("the p line promises {sets} sets, and this is one more; correct the count")));
        }
        members.clear();
        for field in fields(text.line()) {
            match text.whole(field)? {
                vertex if (1..=vertices).contains(&vertex) => members.push(vertex as u32 - 1),
                vertex => {
                    return Err(
                        text.error(format!("vertex {vertex} is not among 1 to {vertices}; correct it or the p line"))
                    );
                }
            }
        }
        members.sort_unstable();
        repeats += members.windows(2).filter(|pair| pair[0] == pair[1]).count();
        members.dedup();
        members.iter().for_each(|&vertex| entries.push(listed as u32, vertex, 1.0));
        listed += 1;
        text.admit(size(entries.len()))?;
    }
    if listed < sets {
        let cure = "fetch it again if it was cut short, or correct the count";
        return Err(text
            .origin
            .error_at(first_line, format!("the p line promises {sets} sets, and the file lists {listed}; {cure}")));
    }
    let table = Table::new(Sides { rows: sets as usize, cols: vertices as usize }, entries, &text.origin)?;
    let notices =
        (repeats > 0).then(|| format!("a vertex that is listed twice in a set counts once ({repeats} in all)"));
    Ok(Table { is_covering: true, has_values: false, notices: notices.into_iter().collect(), ..table })
}
