//! Files that hold a whole model: MPS, CPLEX LP and AMPL's `.nl`.

mod draft;
mod lp;
mod marks;
mod mps;
mod nl;
mod parse;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use parse::{ModelParser, parse, plain};

use super::limits::Size;
use super::loaded::Loaded;
use super::options::{Format, ProblemKind, ReadOptions};
use super::source::is_nl;
use super::text::{Origin, Text};
use crate::error::Result;
use crate::problem::{Kind, Names, Problem};
use crate::sparse::{Side, Sides};
use crate::transform::Recognized;

/// The format of a text that begins as a model file does.
pub(super) fn detect(head: &[u8]) -> Option<Format> {
    if is_nl(head) {
        return Some(Format::Nl);
    }
    let head = plain(head);
    if mps::looks_like(&head) { Some(Format::Mps) } else { lp::looks_like(&head).then_some(Format::Lp) }
}

pub(super) fn read(text: &mut Text, format: Format, options: &ReadOptions) -> Result<Loaded> {
    refuse_matrix_options(options, &text.origin)?;
    let mut ampl_options = None;
    let ((draft, mut notices), join) = match format {
        Format::Nl => {
            let (draft, notices, own) = nl::read(text, options)?;
            ampl_options = Some(own);
            ((draft, notices), nl::JOIN)
        }
        Format::Mps => (parse::<mps::Parser>(text)?, mps::Parser::JOIN),
        _ => (parse::<lp::Reader>(text)?, lp::Reader::JOIN),
    };
    let (origin, lacks_sense) = (&text.origin, draft.lacks_sense && options.sense.is_none());
    let cannot_state_sense = draft.cannot_state_sense;
    let mut model = draft.into_model(join, &|| origin.limits.proceed()).map_err(|error| origin.blame(error))?;
    origin.limits.proceed()?;
    model.0.sense = options.sense.unwrap_or(model.0.sense);
    let names = Sides::new(|side| model.0.names[side].as_ref().map_or(Names::Numbered, |own| own.names.clone()));
    let matrix = &model.0.matrix;
    let size = Size::new(matrix.len(Side::Rows), matrix.len(Side::Cols), matrix.nonzeros(), true);
    let positive = origin.limits.run(size, move || model.recognize()).map_err(|error| origin.blame(error))?;
    let kind = positive.problem().kind();
    let is_its_own = |asked: ProblemKind| {
        matches!(asked, ProblemKind::Packing | ProblemKind::Covering | ProblemKind::Partitioning)
            && asked.kind() == kind
    };
    if let Some(asked) = options.problem.filter(|&asked| !is_its_own(asked)) {
        return Err(origin.error(format!("the model is a {} problem; leave out ⟦problem {asked}⟧", kind.name())));
    }
    if lacks_sense {
        settle_sense(positive.problem(), cannot_state_sense, &mut notices)
            .map_err(|doubt| origin.error(format!("{doubt}; give ⟦sense=Maximize⟧ or ⟦sense=Minimize⟧")))?;
    }
    let mut loaded = Loaded::new(positive.problem().clone(), names, notices, &origin.limits);
    (loaded.model, loaded.ampl_options) = (Some(Arc::new(positive)), ampl_options);
    Ok(loaded)
}

/// Some solvers export a maximisation as MPS and leave its sense out, as GLPK always does. Fails with the reason to
/// doubt that this problem is to be minimised.
fn settle_sense(problem: &Problem, is_by_glpk: bool, notices: &mut Vec<String>) -> Result<(), &'static str> {
    let (kind, costs) = (problem.kind(), problem.costs());
    let all_costs = |sign: f64| costs.iter().all(|&cost| sign * cost >= 0.0) && costs.iter().any(|&cost| cost != 0.0);
    let has_binding_rows = || Recognized::new(problem).problem.nonzeros() > 0;
    let zero_is_best = || {
        let holds_zero = |(lower, upper): (f64, f64)| lower <= 0.0 && upper >= 0.0;
        all_costs(1.0) && problem.lower.is_none() && problem.row_limits().all(holds_zero)
    };
    let is_unopposed = match kind {
        Kind::Packing => all_costs(1.0) && has_binding_rows(),
        Kind::Covering => all_costs(-1.0) && has_binding_rows(),
        Kind::General => zero_is_best(),
        Kind::Mixed | Kind::Game | Kind::Siting => false,
    };
    match kind {
        _ if is_unopposed => return Err("it states no sense, and no row holds the objective back if it is minimised"),
        Kind::Mixed if is_by_glpk && has_binding_rows() => {
            return Err("GLPK leaves the sense out of MPS, and these rows fit either");
        }
        Kind::General if is_by_glpk => {
            notices.push("GLPK leaves the sense out of MPS, so this is minimised; ⟦sense=Maximize⟧ turns it".into())
        }
        _ => {}
    }
    Ok(())
}

fn refuse_matrix_options(options: &ReadOptions, origin: &Origin) -> Result<()> {
    let flags = [
        ("⟦cost⟧", options.cost.is_some()),
        ("⟦rhs⟧", options.rhs.is_some()),
        ("⟦at_least⟧", options.at_least.is_some()),
        ("⟦at_most⟧", options.at_most.is_some()),
        ("⟦lower⟧", options.lower.is_some()),
        ("⟦upper⟧", options.upper.is_some()),
        ("⟦abs⟧", options.abs),
        ("⟦pattern⟧", options.pattern),
        ("⟦transpose⟧", options.transpose),
        ("⟦weighted⟧", options.weighted),
    ];
    match flags.iter().find(|flag| flag.1) {
        Some((flag, _)) => Err(origin.error(format!("a model states its whole problem; leave out {flag}"))),
        None => Ok(()),
    }
}
