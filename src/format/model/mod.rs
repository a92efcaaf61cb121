//! Files that hold a whole model: MPS and CPLEX LP.

mod draft;
mod lp;
mod marks;
mod mps;
mod parse;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use parse::{ModelParser, parse, plain};

use super::limits::Size;
use super::loaded::Loaded;
use super::names::Names;
use super::options::{Format, ProblemKind, ReadOptions};
use super::text::{Origin, Text};
use crate::error::Result;
use crate::problem::Kind;
use crate::sparse::{Side, Sides};

/// The format of a text that begins as a model file does.
pub(super) fn detect(head: &[u8]) -> Option<Format> {
    let head = plain(head);
    if mps::looks_like(&head) { Some(Format::Mps) } else { lp::looks_like(&head).then_some(Format::Lp) }
}

pub(super) fn read(text: &mut Text, format: Format, options: &ReadOptions) -> Result<Loaded> {
    refuse_matrix_options(options, &text.origin)?;
    let ((draft, mut notices), join) = match format {
        Format::Mps => (parse::<mps::Parser>(text)?, mps::Parser::JOIN),
        _ => (parse::<lp::Reader>(text)?, lp::Reader::JOIN),
    };
    let (origin, lacks_sense) = (&text.origin, draft.lacks_sense && options.sense.is_none());
    let cannot_state_sense = draft.cannot_state_sense;
    let mut model = draft.into_model(join, &|| origin.limits.proceed()).map_err(|error| origin.blame(error))?;
    origin.limits.proceed()?;
    model.sense = options.sense.unwrap_or(model.sense);
    let names = Sides::new(|side| {
        model.names.as_ref().map_or(Names::Numbered, |names| Names::Listed(Arc::clone(&names[side])))
    });
    let matrix = &model.matrix;
    let size = Size::new(matrix.len(Side::Rows), matrix.len(Side::Cols), matrix.nonzeros(), true);
    let positive = origin.limits.run(size, move || model.recognize()).map_err(|error| origin.blame(error))?;
    let (kind, name) = match positive.problem().kind() {
        Kind::Packing => (ProblemKind::Packing, "packing"),
        Kind::Covering => (ProblemKind::Covering, "covering"),
        _ => (ProblemKind::Partitioning, "mixed"),
    };
    if let Some(asked) = options.problem.filter(|&asked| asked != kind) {
        return Err(origin.error(format!("the model is a {name} problem; leave out --problem {asked}")));
    }
    if !options.integer {
        notices.extend(positive.notices().iter().map(|relaxed| format!("{relaxed}; add --integer for whole numbers")));
    } else if positive.problem().integer.is_none() {
        notices.push("the model marks no variable as an integer, so --integer makes them all whole".into());
    }
    // Some solvers export a maximisation as MPS and leave its sense out.
    let costs = positive.problem().costs();
    let is_mixed = kind == ProblemKind::Partitioning;
    let is_unopposed = !is_mixed && costs.iter().all(|&cost| cost <= 0.0) && costs.iter().any(|&cost| cost < 0.0);
    let doubt = match lacks_sense && positive.problem().nonzeros() > 0 {
        true if is_unopposed => Some("it states no sense, and no row holds the objective back if it is minimised"),
        true if is_mixed && cannot_state_sense => Some("GLPK leaves the sense out of MPS, and these rows fit either"),
        _ => None,
    };
    if let Some(doubt) = doubt {
        return Err(origin.error(format!("{doubt}; give --maximize or --minimize")));
    }
    let mut loaded = Loaded::new(positive.problem().clone(), names, notices, &origin.limits);
    loaded.model = Some(Arc::new(positive));
    Ok(loaded)
}

fn refuse_matrix_options(options: &ReadOptions, origin: &Origin) -> Result<()> {
    let flags = [
        ("--cost", options.cost.is_some()),
        ("--rhs", options.rhs.is_some()),
        ("--at-least", options.at_least.is_some()),
        ("--at-most", options.at_most.is_some()),
        ("--lower", options.lower.is_some()),
        ("--upper", options.upper.is_some()),
        ("--abs", options.abs),
        ("--pattern", options.pattern),
        ("--transpose", options.transpose),
        ("--weighted", options.weighted),
    ];
    match flags.iter().find(|flag| flag.1) {
        Some((flag, _)) => Err(origin.error(format!("a model states its whole problem; leave out {flag}"))),
        None => Ok(()),
    }
}
