//! The options that limit which sites open.

use std::sync::Arc;

use super::field::{is_named, quoted};
use super::loaded::Loaded;
use super::options::{ProblemKind, ReadOptions};
use super::spelling::plain_spelling;
use super::text::Origin;
use crate::error::Result;
use crate::problem::Names;

/// Gives a problem its count, its budget, and the sites that must be open or closed.
pub(super) fn restrict(mut loaded: Loaded, has_costs: bool, options: &ReadOptions, origin: &Origin) -> Result<Loaded> {
    const GIVE_COSTS: &str = "give a column 'cost', ⟦table.cost_from⟧ or ⟦cost⟧";
    match (options.problem, has_costs, options.count, options.budget) {
        (Some(ProblemKind::FacilityLocation), false, _, Some(_)) => {
            return Err(origin.error(format!("its sites cost nothing to open, so ⟦budget⟧ limits none; {GIVE_COSTS}")));
        }
        (Some(ProblemKind::FacilityLocation), false, None, _) => {
            let reason = format!("its sites cost nothing to open, so all would; give ⟦count=K⟧, or {GIVE_COSTS}");
            return Err(origin.error(reason));
        }
        (Some(ProblemKind::MaxCover), false, _, Some(_)) => {
            return Err(
                origin.error(format!("its sites have no costs for ⟦budget⟧ to limit; {GIVE_COSTS}, or ⟦count=K⟧"))
            );
        }
        (Some(ProblemKind::MaxCover), true, _, None) => {
            loaded.notices.push("the sites' costs count only under ⟦budget⟧".into());
        }
        _ => {}
    }
    let (mut problem, names) = (loaded.problem, &loaded.names.cols);
    if let Some(count) = options.count {
        problem = problem.with_count(count)?;
    }
    if let Some(budget) = options.budget {
        problem = problem.with_budget(budget)?;
    }
    let find = |flag, given| places(flag, given, names, problem.cols()).map_err(|reason| origin.error(reason));
    let (open, closed) = (find("⟦open⟧", &options.open)?, find("⟦closed⟧", &options.closed)?);
    if let Some(&both) = open.iter().find(|site| closed.contains(site)) {
        let name = quoted(names.get(both).as_bytes());
        return Err(origin.error(format!("{name} is in both ⟦open⟧ and ⟦closed⟧; leave it out of one")));
    }
    let (mut lower, mut upper): (Vec<_>, Vec<_>) = (0..problem.cols()).map(|col| problem.bounds_of(col)).unzip();
    open.iter().for_each(|&site| lower[site] = lower[site].max(1.0));
    closed.iter().for_each(|&site| upper[site] = 0.0);
    if !open.is_empty() {
        problem.lower = Some(Arc::new(lower));
    }
    if !closed.is_empty() {
        problem.upper = Some(Arc::new(upper));
    }
    loaded.problem = problem;
    Ok(loaded)
}

/// The sites that a flag names. A comma parts two names, unless it is in one.
fn places(flag: &str, given: &[String], names: &Names, sites: usize) -> Result<Vec<usize>, String> {
    let plain = |name: &str| plain_spelling(name).unwrap_or_else(|| name.into());
    let find = |name: &str| {
        let name = plain(name.trim());
        let mut alike = (0..sites).filter(|&site| is_named(plain(&names.get(site)).as_bytes(), &name));
        (0..sites).find(|&site| names.get(site) == name).or_else(|| alike.next().filter(|_| alike.next().is_none()))
    };
    let unknown = |name: &str| {
        let (name, example) = (quoted(name.trim().as_bytes()), quoted(names.get(0).as_bytes()));
        format!("{name} in {flag} names no site or set; use the table's names, such as {example}")
    };
    let parts =
        given.iter().flat_map(|list| if find(list).is_some() { vec![&list[..]] } else { list.split(',').collect() });
    parts.filter(|name| !name.trim().is_empty()).map(|name| find(name).ok_or_else(|| unknown(name))).collect()
}
