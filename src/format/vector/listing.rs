//! The values of a vector file, put in the problem's order by their names if they have any.

use super::lookup::Lookup;
use super::{Axis, Role, Vector};
use crate::error::Result;
use crate::format::field::{decode, quoted};
use crate::format::text::Origin;
use crate::problem::{EDGE_JOINT, Names};

pub(super) struct Listing<'a> {
    axis: &'a Axis<'a>,
    role: Role,
    origin: Origin,
    values: Vec<f64>,
    /// The line and the name of each value, from the first that is not in the problem's order.
    strays: Vec<(u64, String)>,
    stray_bytes: u64,
    is_named: bool,
    /// Whether this is a solver's file of names and values, which may leave zeros out.
    is_solution: bool,
}

impl<'a> Listing<'a> {
    pub fn new(axis: &'a Axis, role: Role, origin: &Origin, is_solution: bool) -> Self {
        let (values, strays) = Default::default();
        Self { axis, role, origin: origin.clone(), values, strays, stray_bytes: 0, is_named: false, is_solution }
    }

    /// Adds a value named by no cell, by one, or by an edge's two.
    pub fn push(&mut self, line: u64, name: &[&[u8]], value: f64) -> Result<()> {
        let Axis { len, side, names } = *self.axis;
        if self.values.len() == len {
            let reason = format!("it holds more values than the {len} {}s; give one for each", side.noun());
            return Err(self.origin.error_at(line, reason));
        }
        self.role.check(value).map_err(|reason| self.origin.error_at(line, reason))?;
        self.is_named = !name.is_empty();
        if self.is_named {
            // The apostrophe that keeps a spreadsheet from converting a name is no part of it.
            let unguarded =
                name.iter().map(|cell| cell.strip_prefix(b"'").filter(|_| !self.is_solution).unwrap_or(cell));
            let name =
                unguarded.map(decode).reduce(|from, to| format!("{from}{EDGE_JOINT}{to}").into()).unwrap_or_default();
            if !self.strays.is_empty() || name != names.get(self.values.len()) {
                self.stray_bytes += name.len() as u64;
                self.origin.limits.admit_bytes("its names", self.stray_bytes).map_err(|why| self.origin.error(why))?;
                self.strays.push((line, name.into_owned()));
            }
        }
        self.values.push(value);
        Ok(())
    }

    pub fn finish(mut self) -> Result<Vector> {
        let names_only_count = self.names_only_count();
        let values = self.ordered(names_only_count)?;
        if !self.is_named || names_only_count {
            self.axis.check_order(&values, &self.origin)?;
        }
        Ok(Vector::new(values))
    }

    fn ordered(&mut self, names_only_count: bool) -> Result<Vec<f64>> {
        let may_omit = self.is_solution && self.role == Role::Answer && (self.is_named || self.values.is_empty());
        let is_complete = self.values.len() == self.axis.len;
        if !is_complete && !may_omit {
            return Err(self.axis.wrong_length(self.values.len() as u64, &self.origin));
        }
        if is_complete && (self.strays.is_empty() || names_only_count) {
            return Ok(std::mem::take(&mut self.values));
        }
        let (places, in_order) = (Lookup::new(self.axis, &self.origin.limits)?, self.values.len() - self.strays.len());
        let mut values = self.values[..in_order].to_vec();
        values.resize(self.axis.len, f64::NAN);
        for (at, ((line, name), &value)) in self.strays.iter().zip(&self.values[in_order..]).enumerate() {
            self.origin.limits.proceed_at(at)?;
            let word = self.axis.side.noun();
            let fault = match places.find(name) {
                Some(Some(place)) if values[place].is_nan() => {
                    values[place] = value;
                    continue;
                }
                Some(Some(_)) => "comes twice; keep one of its lines".into(),
                Some(None) => format!("names several {word}s; list the values in the problem's order"),
                None => format!(
                    "names no {word}; use the problem's names, such as {}",
                    quoted(self.axis.names.get(0).as_bytes())
                ),
            };
            return Err(self.origin.error_at(*line, format!("{} {fault}", quoted(name.as_bytes()))));
        }
        Ok(values.into_iter().map(|value| if value.is_nan() { 0.0 } else { value }).collect())
    }

    /// Whether the names say nothing but the order: pandas's 0, 1, 2, R's 1, 2, 3, or words for a problem that has
    /// no names. Words that end in numbers must ascend, for `x1, x10, x2` is not the problem's order.
    fn names_only_count(&self) -> bool {
        let names = || self.strays.iter().map(|stray| stray.1.as_str());
        let ending = |name: &str| name.rsplit(|letter: char| !letter.is_ascii_digit()).next()?.parse::<u64>().ok();
        let counts_from = |first: usize| names().enumerate().all(|(at, name)| name.parse() == Ok(first + at));
        self.strays.len() == self.values.len()
            && match self.axis.names {
                Names::Numbered if names().any(|name| name.parse::<f64>().is_err()) => {
                    names().any(|name| ending(name).is_none()) || names().map(ending).is_sorted()
                }
                Names::Listed(labels) => {
                    (counts_from(0) || counts_from(1)) && labels.iter().all(|label| label.parse::<f64>().is_err())
                }
                Names::Numbered | Names::Edges { .. } => counts_from(0),
                Names::Integers(_) => false,
            }
    }
}
