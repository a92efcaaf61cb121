//! Writes the ranges of a vertex as CSV.

use std::io::{self, Write};

use super::field::encode;
use super::number;
use super::vector::{byte_order_mark, text_cell};
use crate::problem::{Names, Problem};
use crate::solution::Ranges;
use crate::sparse::{Side, Sides};

/// An empty cell is no end.
pub(super) fn write(
    output: &mut dyn Write,
    problem: &Problem,
    names: &Sides<Names>,
    ranges: &Ranges,
) -> io::Result<()> {
    let mark = Side::BOTH.map(|side| byte_order_mark(&names[side])).into_iter().max().unwrap_or_default();
    writeln!(output, "{mark}figure,name,value,least,most")?;
    let mut line = Vec::new();
    let mut write_line = |figure: &str, side: Side, at: usize, value: f64, (least, most): (f64, f64)| {
        line.clear();
        encode(&format!("{figure},{}", text_cell(&names[side].get(at))), &mut line);
        for value in [value, least, most] {
            line.push(b',');
            if value.is_finite() {
                number::append(&mut line, value);
            }
        }
        line.push(b'\n');
        output.write_all(&line)
    };
    for (col, (&cost, &range)) in problem.costs().iter().zip(&ranges.costs).enumerate() {
        write_line("cost", Side::Cols, col, cost, range)?;
    }
    let of_rows = problem.row_limits().zip(ranges.lower_limits.iter().zip(&ranges.upper_limits));
    for (row, ((floor, ceiling), (&lower, &upper))) in of_rows.enumerate() {
        let limits = if floor == ceiling {
            &[("exactly", floor, lower)][..]
        } else {
            &[("at least", floor, lower), ("at most", ceiling, upper)]
        };
        for &(figure, limit, range) in limits.iter().filter(|limit| limit.1.is_finite()) {
            write_line(figure, Side::Rows, row, limit, range)?;
        }
    }
    Ok(())
}
