//! What one data line of an MPS file says. Nothing is changed here, so that a line can be tried
//! in both the free and the fixed form.

use super::Parser;
use crate::format::model::draft::{Parsed, SEVERAL_OBJECTIVES, lookup, not_linear, parse_number, quoted};
use crate::format::number::finite;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum RowType {
    Free,
    AtMost,
    AtLeast,
    Equal,
}

/// What a row's name stands for.
#[derive(Clone, Copy)]
pub(super) enum Row {
    Constraint(u32),
    Objective,
    /// An N row besides the objective.
    Spare,
}

/// The one or two values of a line, each with its row.
pub(super) type Values = [Option<(Row, f64)>; 2];

pub(super) enum Record<'a> {
    Row(RowType, &'a str),
    /// Whether the columns that follow are integer.
    Marker(bool),
    Column(&'a str, Values),
    /// Right-hand sides or ranges.
    Limits(Values),
    Bound {
        col: &'a str,
        lower: Option<f64>,
        upper: Option<f64>,
        integer: bool,
    },
}

#[derive(Clone, Copy, PartialEq)]
enum BoundType {
    Lower,
    Upper,
    Fixed,
    Free,
    NoLower,
    NoUpper,
    Binary,
    SemiContinuous,
}

/// Each type of bound, and whether it makes its column integer.
const BOUND_TYPES: [(&str, (BoundType, bool)); 11] = [
    ("UP", (BoundType::Upper, false)),
    ("LO", (BoundType::Lower, false)),
    ("BV", (BoundType::Binary, true)),
    ("FX", (BoundType::Fixed, false)),
    ("FR", (BoundType::Free, false)),
    ("MI", (BoundType::NoLower, false)),
    ("PL", (BoundType::NoUpper, false)),
    ("LI", (BoundType::Lower, true)),
    ("UI", (BoundType::Upper, true)),
    ("SC", (BoundType::SemiContinuous, false)),
    ("SI", (BoundType::SemiContinuous, true)),
];

impl Parser {
    pub(super) fn row_record<'a>(&self, fields: &[&'a str]) -> Parsed<Record<'a>> {
        let types = [("N", RowType::Free), ("L", RowType::AtMost), ("G", RowType::AtLeast), ("E", RowType::Equal)];
        // Gurobi gives each objective a priority, a weight and two tolerances.
        if matches!(fields, ["N", _, numbers @ ..] if numbers.len() == 4 && numbers.iter().all(|word| number(word).is_ok()))
        {
            return Err(SEVERAL_OBJECTIVES.into());
        }
        let &[kind, name] = fields else { return Err("expected a row's type (N, L, G or E) and its name".into()) };
        let kind = lookup(&types, kind).ok_or_else(|| format!("{} is no row type; use N, L, G or E", quoted(kind)))?;
        Ok(Record::Row(kind, name))
    }

    pub(super) fn column_record<'a>(&self, fields: &[&'a str]) -> Parsed<Record<'a>> {
        let is_marker = |word: &str| word.trim_matches('\'').eq_ignore_ascii_case("MARKER") && self.row(word).is_none();
        match *fields {
            [.., marker, mark] if fields.len() <= 4 && is_marker(marker) => {
                match lookup(&[("INTORG", true), ("INTEND", false)], mark.trim_matches('\'')) {
                    Some(integer) => Ok(Record::Marker(integer)),
                    None => Err(not_linear(&format!("the marker {}", quoted(mark)))),
                }
            }
            [col, _, _] | [col, _, _, _, _] => {
                let values = self.values(&fields[1..])?;
                match values.iter().flatten().find(|(_, value)| value.is_infinite()) {
                    Some((_, value)) => {
                        Err(format!("column {} holds {value}; coefficients must be finite", quoted(col)))
                    }
                    None => Ok(Record::Column(col, values)),
                }
            }
            _ => Err("expected a column's name, then one or two pairs of a row's name and a number".into()),
        }
    }

    pub(super) fn limits_record<'a>(&self, fields: &[&'a str]) -> Parsed<Record<'a>> {
        match fields.len() {
            // The name of the vector may be left out.
            2..=5 => self.values(&fields[fields.len() % 2..]).map(Record::Limits),
            _ => Err("expected a vector's name, then one or two pairs of a row's name and a number".into()),
        }
    }

    pub(super) fn bound_record<'a>(&self, fields: &[&'a str]) -> Parsed<Record<'a>> {
        let word = fields.first().copied().unwrap_or_default();
        let (kind, integer) = lookup(&BOUND_TYPES, word)
            .ok_or_else(|| format!("{} is no bound type; use UP, LO, FX, FR, MI, PL, BV, LI or UI", quoted(word)))?;
        let is_column = |name: &str| self.draft.names.cols.contains(name);
        let has_value = matches!(kind, BoundType::Lower | BoundType::Upper | BoundType::Fixed);
        let (col, value) = match fields[1..] {
            [_, col, value] => (col, number(value)?),
            [col, value] if has_value && (is_column(col) || !is_column(value)) => (col, number(value)?),
            [col, other] if !has_value && is_column(col) && !is_column(other) => (col, 0.0),
            [_, col] | [col] if !has_value => (col, 0.0),
            _ => return Err("expected a bound's type, a vector's name, a column's name and a number".into()),
        };
        let (lower, upper) = match kind {
            BoundType::Lower => (Some(value), None),
            BoundType::Upper => (None, Some(value)),
            BoundType::Fixed => (Some(value), Some(value)),
            BoundType::Free => (Some(f64::NEG_INFINITY), Some(f64::INFINITY)),
            BoundType::NoLower => (Some(f64::NEG_INFINITY), None),
            BoundType::NoUpper => (None, Some(f64::INFINITY)),
            BoundType::Binary => (Some(0.0), Some(1.0)),
            BoundType::SemiContinuous => {
                return Err(not_linear(&format!("the semi-continuous variable {}", quoted(col))));
            }
        };
        Ok(Record::Bound { col, lower, upper, integer })
    }

    fn values(&self, pairs: &[&str]) -> Parsed<Values> {
        let mut values = Values::default();
        for (value, pair) in values.iter_mut().zip(pairs.chunks_exact(2)) {
            let row = self.row(pair[0]).ok_or_else(|| format!("row {} is not listed under ROWS", quoted(pair[0])))?;
            *value = Some((row, number(pair[1])?));
        }
        Ok(values)
    }
}

fn number(word: &str) -> Parsed<f64> {
    parse_number(word).filter(|value| !value.is_nan()).map_or_else(|| finite(word.as_bytes()), Ok)
}
