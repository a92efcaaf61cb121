//! Other solvers' solution files that are more than a list of names and values.

use super::listing::Listing;
use super::{Axis, Role};
use crate::error::Result;
use crate::format::field::{fields, is_content, lines};
use crate::format::text::Text;
use crate::sparse::Side;

const CBC_STATUSES: [&str; 5] = ["Optimal ", "Infeasible ", "Integer infeasible ", "Unbounded ", "Stopped "];

/// The values in such a file, or `None` if it is of another kind.
pub(super) fn read<'a>(text: &mut Text, axis: &'a Axis, role: Role) -> Result<Option<Listing<'a>>> {
    let [first, second] = [0, 1].map(|at| lines(text.ahead()).nth(at).unwrap_or_default());
    let is_report = matches!([fields(first).next(), fields(second).next()], [Some(b"Problem:"), Some(b"Rows:")])
        || (first.starts_with(b"c Problem:") && second.starts_with(b"c Rows:"))
        || (first == b"Columns" && second.starts_with(b"Index"));
    let is_cbc = CBC_STATUSES.iter().any(|status| first.starts_with(status.as_bytes()))
        && memchr::memmem::find(first, b" - objective value ").is_some();
    if first == b"Model status" {
        read_highs(text, axis, role).map(Some)
    } else if is_cbc {
        read_cbc(text, axis, role).map(Some)
    } else if is_report {
        Err(text.origin.error("it is a solver's printed report; write HiGHS's default style, or lines of 'name value'"))
    } else {
        Ok(None)
    }
}

/// HiGHS lists both sides twice: their primal values, and then their dual values.
fn read_highs<'a>(text: &mut Text, axis: &'a Axis, role: Role) -> Result<Listing<'a>> {
    let headings = match axis.side {
        Side::Cols => ["# Primal solution values", "# Columns"],
        Side::Rows => ["# Dual solution values", "# Rows"],
    };
    for heading in headings {
        while !text.line().starts_with(heading.as_bytes()) {
            if !text.advance()? {
                return Err(text.error(format!("HiGHS's section '{heading}' is missing; write a solution that has it")));
            }
        }
    }
    let mut listing = Listing::new(axis, role, &text.origin, true);
    while text.advance()? && is_content(text.line(), b"#") {
        let mut fields = fields(text.line());
        let (name, value) = (fields.next().unwrap_or_default(), fields.next().unwrap_or_default());
        listing.push(text.line_number(), &[name], text.number(value)?)?;
    }
    Ok(listing)
}

/// CBC gives each line a number, a name, a value and a dual value. It lists the columns, after the
/// rows if it was asked for all; only the numbers show where one list ends.
fn read_cbc<'a>(text: &mut Text, axis: &'a Axis, role: Role) -> Result<Listing<'a>> {
    text.advance()?;
    let (mut listing, mut previous) = (Ok(Listing::new(axis, role, &text.origin, true)), None);
    while text.advance_to_content(b"")? {
        let cells: Vec<_> = fields(text.line()).filter(|field| *field != b"**").take(5).collect();
        let [place, name, value, dual] = cells[..] else {
            return Err(text.error("a line of CBC's solution has a number, a name and two values; correct it"));
        };
        let place = text.whole(place)?;
        if previous.replace(place).is_some_and(|previous| place <= previous) {
            if axis.side == Side::Rows {
                return listing;
            }
            listing = Ok(Listing::new(axis, role, &text.origin, true));
        }
        // A fault counts only if this turns out to be the wanted list.
        let value = text.number(if axis.side == Side::Rows { dual } else { value })?;
        listing = listing.and_then(|mut listing| listing.push(text.line_number(), &[name], value).map(|()| listing));
    }
    match axis.side {
        Side::Cols => listing,
        Side::Rows => Err(text.origin.error("it lists no rows; run CBC with 'printingOptions all'")),
    }
}
