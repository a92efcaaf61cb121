//! Round trips of general models, which the public reader would mostly refuse as not positive.

use std::fmt::Write;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::parse::{Feed, ModelParser};
use super::{detect, lp, mps};
use crate::format::limits::Limits;
use crate::format::{Format, ReadOptions};
use crate::problem::{Model, Sense};

pub(super) const INF: f64 = f64::INFINITY;

/// A model as plain numbers. `entries` is dense, by columns.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Plain {
    pub sense: Sense,
    pub constant: f64,
    pub costs: Vec<f64>,
    pub integer: Vec<bool>,
    pub bounds: Vec<(f64, f64)>,
    pub limits: Vec<(f64, f64)>,
    pub entries: Vec<Vec<f64>>,
}

impl From<&Model> for Plain {
    fn from(model: &Model) -> Self {
        let model = &model.0;
        let mut entries = vec![vec![0.0; model.rows()]; model.cols()];
        model.matrix.entries().for_each(|(row, col, value)| entries[col][row] = value);
        Self {
            sense: model.sense,
            constant: model.constant,
            costs: model.costs.to_vec(),
            integer: model.integer.as_deref().cloned().unwrap_or(vec![false; model.cols()]),
            bounds: (0..model.cols()).map(|col| model.bounds_of(col)).collect(),
            limits: model.row_limits().collect(),
            entries,
        }
    }
}

fn parse<P: ModelParser>(text: &str) -> Result<Plain, String> {
    let mut parser = P::default();
    for line in text.lines() {
        if parser.line(line, &|_| Ok(()))? {
            break;
        }
    }
    let (draft, _) = parser.finish(&|_| Ok(())).map_err(|fault| fault.reason)?;
    let model = draft.into_model(P::JOIN, &|| Ok(())).map_err(|error| error.to_string())?;
    Ok(Plain::from(&model))
}

/// Models whose coefficients come from `value`. Limits are eighths, so that ranges are exact.
pub(super) fn models(value: BoxedStrategy<f64>) -> impl Strategy<Value = Plain> {
    let interval = (-40..40, 0..40, 0..4).prop_map(|(low, width, shape)| {
        let (low, high) = (f64::from(low) / 8.0, f64::from(low + width) / 8.0);
        [(low, high), (low, low), (low, INF), (-INF, high)][shape as usize]
    });
    let value = prop_oneof![Just(0.0), Just(1.0), Just(-1.0), value];
    (0..6_usize, 1..6_usize).prop_flat_map(move |(rows, cols)| {
        let vec = prop::collection::vec;
        let bound = prop_oneof![Just((0.0, INF)), Just((0.0, 1.0)), Just((-INF, INF)), interval.clone()];
        let columns = prop::collection::vec((value.clone(), any::<bool>(), bound, vec(value.clone(), rows)), cols);
        (any::<bool>(), value.clone(), columns, prop::collection::vec(interval.clone(), rows)).prop_map(
            |(maximize, constant, columns, limits)| Plain {
                sense: if maximize { Sense::Maximize } else { Sense::Minimize },
                constant,
                costs: columns.iter().map(|column| column.0).collect(),
                integer: columns.iter().map(|column| column.1).collect(),
                bounds: columns.iter().map(|column| column.2).collect(),
                entries: columns.into_iter().map(|column| column.3).collect(),
                limits,
            },
        )
    })
}

pub(super) fn any_value() -> BoxedStrategy<f64> {
    (prop::num::f64::NORMAL | prop::num::f64::POSITIVE | prop::num::f64::NEGATIVE).boxed()
}

/// Fixed form has names with spaces. `unnamed` leaves out the names of the vectors.
fn write_mps(model: &Plain, fixed: bool, unnamed: bool) -> String {
    let gap = if fixed { " " } else { "_" };
    let (row_name, col_name) = (|row| format!("r{gap}{row}"), |col| format!("x{gap}{col}"));
    let set = if unnamed { "" } else { "RHS" };
    let card = |kind: &str, first: &str, second: &str, value: Option<f64>| match (fixed, value) {
        (true, Some(value)) => format!(" {kind:2} {first:8}  {second:8}  {value:>12}\n"),
        (false, Some(value)) => format!(" {kind} {first}\t{second} {value:e}\n"),
        (_, None) => format!(" {kind:2} {first:8}  {second}\n"),
    };
    let [mut rows, mut columns, mut rhs, mut ranges, mut bounds] = [const { String::new() }; 5];
    for (row, &(low, high)) in model.limits.iter().enumerate() {
        let (kind, limit, range) = match row % 4 {
            _ if low == high => ("E", low, None),
            _ if high == INF => ("G", low, None),
            _ if low == -INF => ("L", high, None),
            0 => ("G", low, Some(low - high)),
            1 => ("L", high, Some(high - low)),
            2 => ("E", low, Some(high - low)),
            _ => ("E", high, Some(low - high)),
        };
        rows += &card(kind, &row_name(row), "", None);
        rhs += &card("", set, &row_name(row), Some(limit));
        ranges.extend(range.map(|range| card("", set, &row_name(row), Some(range))));
    }
    rhs += &card("", set, "cost", Some(-model.constant));
    for (col, entries) in model.entries.iter().enumerate() {
        let name = col_name(col);
        let mark = if model.integer[col] { "INTORG" } else { "INTEND" };
        writeln!(columns, "    M         'MARKER'                 '{mark}'").unwrap();
        columns += &card("", &name, "cost", Some(model.costs[col]));
        let entries = entries.iter().enumerate().filter(|entry| *entry.1 != 0.0);
        columns.extend(entries.map(|(row, &value)| card("", &name, &row_name(row), Some(value))));
        let cards = match model.bounds[col] {
            (0.0, 1.0) if model.integer[col] => vec![("BV", None)],
            (0.0, INF) => vec![("PL", None)],
            (low, INF) if low == -INF => vec![("FR", None)],
            (low, high) if low == -INF => vec![("MI", None), ("UP", Some(high))],
            (low, high) if low == high => vec![("FX", Some(low))],
            (low, INF) => vec![("LO", Some(low))],
            (low, high) => vec![("UP", Some(high)), ("LO", Some(low))],
        };
        bounds.extend(cards.into_iter().map(|(kind, value)| card(kind, set, &name, value)));
    }
    let sense = if model.sense == Sense::Maximize { "MAX" } else { "MIN" };
    format!(
        "NAME\nOBJSENSE\n {sense}\nROWS\n N  cost\n{rows}COLUMNS\n{columns}RHS\n{rhs}RANGES\n{ranges}BOUNDS\n{bounds}ENDATA\n"
    )
}

/// `gap` stands between the tokens of a sum.
fn write_lp(model: &Plain, gap: &str, labels: bool) -> String {
    let term = |col: usize, value: f64| {
        format!("{}{gap}{:e} x[{col},-1]{gap}", if value < 0.0 { '-' } else { '+' }, value.abs())
    };
    let mut text = format!("{:?}\n obj: ", model.sense);
    text.extend(model.costs.iter().enumerate().map(|(col, &cost)| term(col, cost)));
    write!(text, "{:+e}\nSubject To\n", model.constant).unwrap();
    for (row, &(low, high)) in model.limits.iter().enumerate() {
        let sum: String = model.entries.iter().enumerate().map(|(col, entries)| term(col, entries[row])).collect();
        let label = if labels { format!("r{row}:") } else { String::new() };
        text += &match (low, high) {
            _ if low == high => format!("{label} {sum}={gap}{low}\n"),
            (_, INF) => format!("{label} {sum}>={gap}{low}\n"),
            _ if low == -INF => format!("{label} {sum}<={gap}{high}\n"),
            _ => format!("{label} {low} <={gap}{sum}<= {high}\n"),
        };
    }
    text += "Bounds\n";
    for (col, &(low, high)) in model.bounds.iter().enumerate() {
        text += &match (low, high) {
            _ if low == high => format!(" x[{col},-1] = {low}\n"),
            (_, INF) if low == -INF => format!(" x[{col},-1] free\n"),
            (_, INF) => format!(" {low} <= x[{col},-1]\n"),
            _ => format!(" {low} <= x[{col},-1] <= {high}\n"),
        };
    }
    text += "Generals\n";
    text.extend((0..model.costs.len()).filter(|&col| model.integer[col]).map(|col| format!(" x[{col},-1]")));
    text + "\nEnd\n"
}

/// All that comes of a text, with the line of any refusal. It is read line by line without `cuts`, and else in blocks
/// of so many lines and pieces of so many bytes.
fn outcome<P: ModelParser>(text: &str, max_memory: u64, cuts: Option<(usize, usize)>) -> String {
    let limits = Limits::new(&ReadOptions { max_memory: Some(max_memory), ..ReadOptions::default() });
    let mut feed = Feed { parser: P::default(), limits: &limits, lines: 0 };
    let lines: Vec<&str> = text.split_inclusive('\n').collect();
    let mut ends = lines.chunks(cuts.map_or(1, |cuts| 3 * cuts.0)).map(|batch| match cuts {
        Some((lines, piece_bytes)) => feed.blocks(&Vec::from_iter(batch.chunks(lines).map(<[_]>::concat)), piece_bytes),
        None => feed.line(batch[0].as_bytes()),
    });
    let end = ends.find(|end| *end != Ok(false));
    let (lines, size) = (feed.lines, feed.parser.size());
    let finished = feed.parser.finish(&|_| Ok(())).map(|(draft, notices)| {
        let model = draft.into_model(P::JOIN, &|| Ok(()));
        (
            model.map(|model| {
                (
                    Plain::from(&model),
                    [model.0.names.rows, model.0.names.cols].map(|own| own.map(|it| it.names.clone())),
                )
            }),
            notices,
        )
    });
    format!("{end:?} at {lines}, {size:?}, {finished:?}")
}

/// Checks that scans change nothing, also when words and lines of a text are replaced with `strays` or its own.
fn check_scans<P: ModelParser>(text: &str, strays: &[&str], seed: u64) {
    let mut random = fastrand::Rng::with_seed(seed);
    for _ in 0..8 {
        let mut lines: Vec<String> = text.lines().map(String::from).collect();
        for _ in 0..random.usize(..4) {
            let (at, other) = (random.usize(..lines.len()), lines[random.usize(..lines.len())].clone());
            let stray = strays[random.usize(..strays.len())];
            let mut words: Vec<&str> = lines[at].split(' ').collect();
            let word = random.usize(..words.len());
            match random.u8(..5) {
                0 => words = vec![&other, "\n", &lines[at]],
                1 => words = vec![stray, "\n", &lines[at]],
                2 => words.insert(word, stray),
                3 => words[word] = stray,
                _ => words[word] = other.split(' ').next_back().unwrap(),
            }
            lines[at] = words.join(" ").replace(" \n ", "\n");
        }
        let text = lines.join("\n");
        let (memory, cuts) = (1 << random.u32(12..40), (random.usize(1..12), random.usize(..100)));
        assert_eq!(outcome::<P>(&text, memory, Some(cuts)), outcome::<P>(&text, memory, None), "{cuts:?} in\n{text}");
    }
}

const MPS_STRAYS: &str = "ROWS|COLUMNS|RHS|BOUNDS|USERCUTS|ENDATA now|OBJNAME r_0|CSECTION cost 1|SCENARIOS| N spare|\
    *SENSE:Maximize|* note|$ note|*x cost 1| x_0 cost 2| y cost 1.000000000000e0| y r_0 1 r_1 2| y r_0 1 r_1 2 r_2 3|\
    inf|nan|1D2|cost|r_0|'MARKER'||\t|\x0b|\x0c|\u{a0}|\u{e9}";
const LP_STRAYS: &str = "st|Subject To|bounds|bin|gen|End|user cuts|free|inf|1e999|dc-1|2y|y|+|-|- 3 y|+ y|+ 2 free|<=|\
    >= 1|1 <= y + 2 z|c:|*|;|[|1.2.3|0|\\ note|\\* constant term = 2|PWLObj|Scenario a||\t|\u{a0}|\u{e9}";

#[test]
fn tables_and_edge_lists_are_not_taken_for_models() {
    for text in ["Max Anna\nAnna Jean-Luc\n", "Minimum stock of each depot\n1,2e+3\n", "name age\nAnna Bob\n"] {
        assert_eq!(detect(text.as_bytes()), None, "{text}");
    }
    assert_eq!(detect(b"max x + y\nst\nx + y < 1\nend\n"), Some(Format::Lp));
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(5), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn free_mps_round_trips(model in models(any_value()), unnamed: bool) {
        let text = write_mps(&model, false, unnamed);
        prop_assert_eq!(detect(text.as_bytes()), Some(Format::Mps));
        prop_assert_eq!(parse::<mps::Parser>(&text), Ok(model), "{}", text);
    }

    #[test]
    fn fixed_mps_round_trips(model in models((-9999..9999).prop_map(|n| f64::from(n) / 100.0).boxed()), unnamed: bool) {
        let text = write_mps(&model, true, unnamed);
        prop_assert_eq!(parse::<mps::Parser>(&text), Ok(model), "{}", text);
    }

    #[test]
    fn lp_round_trips(model in models(any_value()), gap in prop::sample::select(&["", " ", "\n", " \\ note\n"][..]), labels: bool) {
        let text = write_lp(&model, gap, labels);
        prop_assert_eq!(detect(text.as_bytes()), Some(Format::Lp));
        prop_assert_eq!(parse::<lp::Reader>(&text), Ok(model), "{}", text);
    }

    #[test]
    fn scans_of_mps_change_nothing(model in models((-99..99).prop_map(f64::from).boxed()), fixed: bool, unnamed: bool, has_sense: bool, seed: u64) {
        let text = write_mps(&model, fixed, unnamed);
        let text = if has_sense { text } else { text.replace("OBJSENSE\n M", "*SENSE:M") };
        check_scans::<mps::Parser>(&text, &Vec::from_iter(MPS_STRAYS.split('|')), seed);
    }

    #[test]
    fn scans_of_lp_change_nothing(
        model in models(any_value()),
        opening in prop::sample::select(&["", "\\ SCIP STATISTICS\n", "\\ LP format - for model browsing\n"][..]),
        gap in prop::sample::select(&["", " ", " ", "\n"][..]),
        labels: bool,
        seed: u64,
    ) {
        let text = opening.to_owned() + &"\\\n".repeat(5) + &write_lp(&model, gap, labels);
        check_scans::<lp::Reader>(&text, &Vec::from_iter(LP_STRAYS.split('|')), seed);
    }

    #[test]
    fn joined_names_round_trip(
        model in models(any_value()),
        (start, end) in prop::sample::select(&[("dc-", ""), ("a-", "-b"), ("", "_M"), ("C++", ""), ("2031-", "-05"), ("x*", "^y")][..]),
        is_signed: bool,
    ) {
        let opening = if is_signed || !start.contains('-') { "\\ SCIP STATISTICS\n" } else { "" };
        let text = opening.to_owned() + &write_lp(&model, " ", true).replace("x[", start).replace(",-1]", end);
        prop_assert_eq!(parse::<lp::Reader>(&text), Ok(model), "{}", text);
    }
}
