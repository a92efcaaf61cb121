//! Writes the answers to a siting problem as CSV: who serves each client, and the curve of value against count.

use std::io::{self, Write};

use super::field::encode;
use super::number;
use super::vector::{byte_order_mark, text_cell};
use crate::problem::{Names, Problem, Sense};
use crate::solution::Solution;
use crate::sparse::{Side, Sides};

/// A client that is left out has an empty site.
pub(super) fn write_served(
    output: &mut dyn Write,
    problem: &Problem,
    names: &Sides<Names>,
    servers: &[Option<usize>],
) -> io::Result<()> {
    let mark = Side::BOTH.map(|side| byte_order_mark(&names[side])).into_iter().max().unwrap_or_default();
    let has_costs = problem.sense() == Sense::Minimize;
    writeln!(output, "{mark}client,site,{}", if has_costs { "demand,cost" } else { "weight" })?;
    let mut line = Vec::new();
    for (client, (&server, &demand)) in servers.iter().zip(problem.rhs()).enumerate() {
        line.clear();
        let site = server.map(|site| text_cell(&names.cols.get(site)).into_owned()).unwrap_or_default();
        encode(&format!("{},{site},", text_cell(&names.rows.get(client))), &mut line);
        number::append(&mut line, demand);
        line.extend(has_costs.then_some(b','));
        if let Some(cost) = server.and_then(|site| problem.service_cost(site, client)).filter(|_| has_costs) {
            number::append(&mut line, demand * cost);
        }
        line.push(b'\n');
        output.write_all(&line)?;
    }
    Ok(())
}

/// A figure that does not exist is an empty cell.
pub(super) fn write_curve(output: &mut dyn Write, sites: &Names, points: &[(usize, Solution)]) -> io::Result<()> {
    writeln!(output, "{}count,status,objective,lower_bound,upper_bound,gap,sites", byte_order_mark(sites))?;
    for (count, solution) in points {
        let mut line = format!("{count},{},", solution.status).into_bytes();
        for figure in [solution.objective, solution.lower_bound, solution.upper_bound, solution.gap] {
            if figure.is_finite() {
                number::append(&mut line, figure);
            }
            line.push(b',');
        }
        let open = solution.primal.iter().enumerate().filter(|site| *site.1 > 0.0);
        encode(&text_cell(&open.map(|(site, _)| sites.get(site)).collect::<Vec<_>>().join(", ")), &mut line);
        line.push(b'\n');
        output.write_all(&line)?;
    }
    Ok(())
}
