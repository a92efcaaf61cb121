//! The reserved headings, which docs/tables.md lists. They match in any case, and with an `s` at their end.

/// Of a column of names, also with `id` or `name` after it.
#[rustfmt::skip]
const NAMES: &[&str] = &[
    "name", "id", "index", "label", "row", "constraint", "set", "element", "member", "item", "node", "vertex",
    "site", "store", "depot", "station", "location", "town", "worker", "employee", "person", "student", "team", "user",
    "task", "job", "shift", "skill", "project", "product", "test", "facility", "warehouse", "client", "customer",
];
/// Those of [`NAMES`] that say nothing of what is named.
pub(crate) const PLAIN_NAMES: &[&str] = NAMES.split_at(6).0;
pub(super) const SETS: &[&str] = &["set"];
pub(super) const ELEMENTS: &[&str] = &["element", "member"];
/// Likewise in max-cover, and in a table of distances.
pub(super) const SITES: &[&str] = &["set", "site", "facility", "depot", "warehouse", "station"];
pub(super) const CLIENTS: &[&str] = &["element", "member", "client", "customer"];
/// These only suggest it.
pub(super) const LIKELY_SITES: &[&str] =
    &["clinic", "hospital", "school", "plant", "factory", "hub", "centre", "center", "candidate", "sensor", "tower"];
#[rustfmt::skip]
pub(super) const LIKELY_CLIENTS: &[&str] = &[
    "village", "town", "city", "patient", "resident", "household", "neighbourhood", "neighborhood", "tract", "zone",
    "district", "demandpoint",
];
pub(crate) const ENDS: &[[&str; 2]] = &[["source", "target"], ["from", "to"], ["src", "dst"], ["u", "v"]];
pub(super) const INDICES: &[[&str; 2]] = &[["row", "column"], ["row", "col"], ["i", "j"]];
pub(crate) const VALUES: &[&str] = &["value", "weight", "coefficient"];
pub(crate) const REMARKS: &[&str] = &["note", "remark", "comment", "description"];
pub(super) const COORDINATES: &[&str] = &["lat", "latitude", "lon", "lng", "longitude", "easting", "northing"];

// These also match before a unit, as in `Demand (t)`.
pub(super) const OPENING: &[&str] = &["fixed", "opening", "setup", "rent"];
pub(super) const WEIGHTS: &[&str] = &["demand", "weight", "population", "pop", "people", "inhabitant"];
pub(super) const DEMANDS: &[&str] = &["demand"];
pub(super) const CAPACITIES: &[&str] = &["capacity", "capacities", "supply", "supplies"];

// These also match as one word of a longer heading, as in `Cost (EUR)`.
pub(crate) const COSTS: &[&str] = &["cost", "price"];
pub(crate) const GAINS: &[&str] = &["profit", "revenue", "gain", "benefit", "score", "rating", "preference", "utility"];
pub(crate) const AT_LEAST: &[&str] = &["least", "min", "minimum", "need", "required", "demand"];
pub(crate) const AT_MOST: &[&str] =
    &["most", "max", "maximum", "limit", "capacity", "available", "supply", "budget", "rhs"];
/// Beside distances, and beside an assignment's costs.
pub(super) const HEADCOUNTS: &[&str] = &["resident", "household", "patient", "visitor", "order"];
pub(super) const QUOTAS: &[&str] = &["needed", "staff", "headcount", "seat", "slot", "quota", "vacancies"];
pub(crate) const TOTALS: &[&str] = &["total", "subtotal", "sum"];
pub(super) const SUMMARIES: &[&str] = &["all", "mean", "average", "count", "avg", "median"];
/// As the last word, as in `Hourly rate`. They say something about each line of a grid, and are not among its entries.
#[rustfmt::skip]
pub(super) const ATTRIBUTES: &[&str] = &[
    "id", "index", "no", "number", "code", "rank", "grade", "age", "year", "rate", "probability", "stock", "target",
    "lower", "upper",
];
/// Of a column that counts the lines.
pub(super) const COUNTERS: &[&str] = &["no", "nr"];

/// A short cell's letters and digits, in lower case.
fn letters(cell: &[u8]) -> Vec<u8> {
    let cell = if cell.len() < 40 { cell } else { b"" };
    cell.iter().filter(|byte| !b" _-.#\n".contains(byte)).map(u8::to_ascii_lowercase).collect()
}

fn is_among(letters: &[u8], words: &[&str]) -> bool {
    let singular = letters.strip_suffix(b"s").filter(|it| it.len() > 2).unwrap_or(letters);
    words.iter().any(|word| [letters, singular].contains(&word.as_bytes()))
}

/// Whether a cell is one of `words`, be it with `id` or `name` after it.
pub(crate) fn is_one_of(cell: &[u8], words: &[&str]) -> bool {
    let letters = letters(cell);
    let endings = ["", "id", "name", "nodeid"].into_iter();
    endings.filter_map(|ending| letters.strip_suffix(ending.as_bytes())).any(|start| is_among(start, words))
}

/// A heading without the unit that may follow it, as in `Pack (min)`.
pub(super) fn without_unit(cell: &[u8]) -> &[u8] {
    cell.split(|byte| b"([".contains(byte)).next().unwrap_or_default()
}

/// A heading's first words, and what stands between them. `MatchScore` has two.
fn words(cell: &[u8]) -> impl Iterator<Item = Vec<u8>> {
    let is_letter = |byte: u8| !byte.is_ascii() || byte.is_ascii_alphabetic();
    let is_one_word =
        move |&a: &u8, &b: &u8| is_letter(a) && is_letter(b) && !(a.is_ascii_lowercase() && b.is_ascii_uppercase());
    cell.chunk_by(is_one_word).take(24).map(letters).filter(|word| !word.is_empty())
}

pub(crate) fn mentions(cell: &[u8], wanted: &[&str]) -> bool {
    words(cell).any(|word| is_among(&word, wanted))
}

pub(super) fn ends_with(cell: &[u8], wanted: &[&str]) -> bool {
    words(cell).last().is_some_and(|word| is_among(&word, wanted))
}

pub(crate) fn heads_names(cell: &[u8]) -> bool {
    is_one_of(cell, NAMES)
}

/// Whether a heading is that of an objective, which `Cost centre` is not.
pub(super) fn heads_costs(cell: &[u8]) -> bool {
    (mentions(cell, COSTS) || mentions(cell, GAINS)) && !ends_with(cell, &["centre", "center", "code", "rank"])
}

pub(super) fn heads_values(cell: &[u8]) -> bool {
    is_one_of(cell, VALUES) || heads_costs(cell)
}

/// The places of one of these pairs of headings.
pub(crate) fn find_pair<'a>(
    headings: impl Iterator<Item = (usize, &'a [u8])> + Clone,
    pairs: &[[&str; 2]],
) -> Option<[usize; 2]> {
    let find = |word: &str| Some(headings.clone().find(|(_, cell)| is_one_of(cell, &[word]))?.0);
    pairs.iter().find_map(|&[first, second]| Some([find(first)?, find(second)?]))
}

/// A name without the number at its end.
pub(super) fn stem(cell: &[u8]) -> &[u8] {
    &cell[..cell.iter().rposition(|byte| !byte.is_ascii_digit()).map_or(0, |last| last + 1)]
}

/// How a name is written.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Style {
    is_lower_case: bool,
    has_digit: bool,
    is_list: bool,
}

impl Style {
    pub fn of(cell: &[u8]) -> Option<Self> {
        Some(Self {
            is_lower_case: cell.first()?.is_ascii_lowercase(),
            has_digit: cell.iter().any(u8::is_ascii_digit),
            is_list: cell.iter().any(|byte| b",;|\n".contains(byte)),
        })
    }
}
