//! The headings that say what a column holds.

use crate::format::sheet::{Row, is_one_of};

const ROWS: &[&str] = &["row", "rows", "i", "rowindex", "rowidx", "rowind"];
const COLUMNS: &[&str] = &["col", "cols", "column", "columns", "j", "colindex", "columnindex", "colidx", "colind"];
const SOURCES: &[&str] = &["from", "source", "src", "fromnodeid", "fromnode", "node1", "vertex1", "id1", "tail"];
const TARGETS: &[&str] = &["to", "target", "dst", "dest", "tonodeid", "tonode", "node2", "vertex2", "id2", "head"];
/// Headings of an edge's ends that may also be labels.
pub(super) const ENDS: [[&str; 2]; 4] = [["u", "v"], ["start", "end"], ["left", "right"], ["origin", "destination"]];

pub(crate) const VALUES: &[&str] = &["value", "values", "val", "data", "weight", "coefficient", "coef", "entry"];
/// The headings of each vector, the first being its flag.
pub(crate) const COSTS: &[&str] = &["cost", "costs", "profit", "profits", "price", "objective"];
pub(crate) const RHS: &[&str] = &["rhs", "capacity", "demand", "limit"];
pub(crate) const AT_LEAST: &[&str] = &["atleast", "min", "minimum", "lower", "low", "need", "demand"];
pub(crate) const AT_MOST: &[&str] = &["atmost", "max", "maximum", "upper", "high", "capacity", "limit"];
pub(crate) const PRIMAL: &[&str] = &["primal", "solution"];
pub(crate) const DUAL: &[&str] = &["dual", "duals", "shadowprice", "marginal", "multiplier"];
/// What else a pair may have.
const ATTRIBUTES: &[&str] =
    &["w", "length", "distance", "capacity", "score", "rating", "time", "timestamp", "hours", "minutes", "km", "rank"];
/// The names that spreadsheets and pandas give to totals, the last of which is also a usual label.
pub(super) const TOTALS: &[&str] = &["total", "totals", "grandtotal", "sum", "all"];
/// Common headings of a job's labels, which no set or member is called.
#[rustfmt::skip]
pub(super) const NOUNS: &[&str] = &[
    "store", "shop", "depot", "warehouse", "station", "sensor", "location", "town", "city", "village", "zone", "area",
    "region", "district", "person", "employee", "driver", "nurse", "student", "team", "group", "skill", "shift", "route",
    "course", "project", "supplier", "test", "requirement", "feature", "topic", "covers", "cost", "price",
];
pub(crate) const NAMES: &[&str] =
    &["name", "names", "label", "id", "index", "row", "constraint", "variable", "unnamed:0"];
pub(super) const SETS: &[&str] = &["set", "sets", "subset", "setid", "subsetid", "setname"];
pub(super) const ELEMENTS: &[&str] = &["element", "elements", "elementid", "member", "members"];

/// Things that a column of numbers labels, and does not measure.
const THINGS: &[&str] = &[
    "element", "set", "subset", "item", "node", "vertex", "edge", "user", "customer", "product", "resource",
    "facility", "site", "job", "task", "agent", "worker", "movie", "key", "row0",
];

/// Whether a heading such as `element` or `user_id` stands above labels.
pub(crate) fn names_things(cell: &[u8]) -> bool {
    let (stem, ending) = cell.split_at(cell.len().saturating_sub(2));
    is_one_of(cell, THINGS) || (ending.eq_ignore_ascii_case(b"id") && (stem.ends_with(b"_") || is_one_of(stem, THINGS)))
}

/// The kind of thing that a heading such as `user` or `user_id` names, if it is a known one.
pub(super) fn thing(cell: &[u8]) -> Option<&'static str> {
    THINGS.iter().copied().find(|thing| is_one_of(cell, &[thing, &format!("{thing}id")]))
}

/// Whether one of a heading's words is among these, as in `Cost (EUR)` or `unit_price`.
pub(super) fn mentions(cell: &[u8], words: &[&str]) -> bool {
    cell.split(|byte| !byte.is_ascii_alphabetic()).any(|word| is_one_of(word, words))
}

/// Whether a heading stands above numbers that belong to pairs.
pub(super) fn measures(cell: &[u8]) -> bool {
    is_one_of(cell, VALUES) || is_one_of(cell, ATTRIBUTES) || mentions(cell, COSTS)
}

pub(crate) fn heads_values(cell: &[u8]) -> bool {
    [VALUES, COSTS, RHS, PRIMAL, DUAL].iter().any(|words| is_one_of(cell, words))
}

/// Whether a heading is that of the rows' own names, which pandas and R leave empty.
pub(crate) fn is_corner(cell: &[u8]) -> bool {
    matches!(cell, b"" | b"#") || is_one_of(cell, NAMES)
}

/// A name without the number at its end.
pub(super) fn stem(cell: &[u8]) -> &[u8] {
    &cell[..cell.iter().rposition(|byte| !byte.is_ascii_digit()).map_or(0, |last| last + 1)]
}

impl Row {
    /// The places of the only two headings that name things, as in `element,set`.
    pub(super) fn label_headings(&self) -> Option<[usize; 2]> {
        let things = (0..self.filled()).filter(|&at| names_things(self.cell(at))).collect::<Vec<_>>();
        things.try_into().ok().filter(|_| self.filled() <= 3 + usize::from(is_corner(self.cell(0))))
    }

    /// The places of the headings of row and column indices.
    pub(super) fn index_headings(&self) -> Option<[usize; 2]> {
        Some([self.find(ROWS)?, self.find(COLUMNS)?]).filter(|_| self.filled() <= 4 || self.find(VALUES).is_some())
    }

    /// The places of the headings of an edge's ends.
    pub fn end_headings(&self) -> Option<[usize; 2]> {
        Some([self.find(SOURCES)?, self.find(TARGETS)?])
    }

    /// Whether these are headings even above cells of text. `i j` may well be an edge.
    pub(super) fn has_known_headings(&self) -> bool {
        self.end_headings().or(self.label_headings()).is_some()
            || self.index_headings().is_some_and(|[row, _]| self.cell(row).len() > 1)
    }
}
