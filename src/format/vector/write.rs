//! Writes a vector in the format that its file's extension names.

use std::borrow::Cow;
use std::io::{self, Write};

use super::Axis;
use crate::cause::Cause;
use crate::dialect::index;
use crate::error::{Error, Result};
use crate::format::field::{encode, kept_byte};
use crate::format::number;
use crate::format::output::OutputFile;
use crate::problem::Names;
use crate::sparse::Side;

/// Writes finite values that have no names, in the formats of
/// [`Loaded::write_primal`](crate::format::Loaded::write_primal).
pub fn write_vector(file: &OutputFile, values: &[f64]) -> Result<()> {
    match values.iter().position(|value| !value.is_finite()) {
        Some(at) => Err(Error::input(
            Cause::Value { row: None, column: Some(at), value: values[at] },
            format!("value {} is {}; it must be finite", index(at), values[at]),
        )),
        None => write(file, &Axis { side: Side::Cols, len: values.len(), names: &Names::Numbered }, values),
    }
}

pub(crate) fn write(file: &OutputFile, axis: &Axis, values: &[f64]) -> Result<()> {
    file.write(|output| match file.extension().as_deref() {
        Some("csv") => write_csv(output, axis, values),
        Some("sol") => write_lines(output, values, |line, at| {
            let name = axis.names.get(at);
            let is_plain = !name.contains(char::is_whitespace) && !name.starts_with(['#', '%', '"', '=', '(']);
            encode(&if is_plain { name } else { in_quotes(&name).into() }, line);
            line.push(b' ');
        }),
        _ => {
            writeln!(output, "%%MatrixMarket matrix array real general\n{} 1", values.len())?;
            write_lines(output, values, |_, _| {})
        }
    })
}

/// Writes each value after what `begin` puts on its line.
fn write_lines(output: &mut dyn Write, values: &[f64], begin: impl Fn(&mut Vec<u8>, usize)) -> io::Result<()> {
    let mut line = Vec::new();
    for (at, &value) in values.iter().enumerate() {
        line.clear();
        begin(&mut line, at);
        number::append(&mut line, value);
        line.push(b'\n');
        output.write_all(&line)?;
    }
    Ok(())
}

fn write_csv(output: &mut dyn Write, axis: &Axis, values: &[f64]) -> io::Result<()> {
    writeln!(output, "{}{},value", byte_order_mark(axis.names), heading(axis))?;
    write_lines(output, values, |line, at| {
        put_name(axis, at, line);
        line.push(b',');
    })
}

fn heading(axis: &Axis) -> &'static str {
    match axis.names {
        Names::Edges { .. } => "from,to",
        Names::Numbered => axis.side.noun(),
        _ => "name",
    }
}

/// Appends the cell that names a line, or the two of an edge.
fn put_name(axis: &Axis, at: usize, line: &mut Vec<u8>) {
    match axis.names.ends(at) {
        Some([from, to]) => encode(&format!("{},{}", text_cell(&from), text_cell(&to)), line),
        None => encode(&text_cell(&axis.names.get(at)), line),
    }
}

/// Writes vectors side by side: as CSV under their `names`, or else as a Matrix Market array. An empty one has empty
/// cells, or NaNs.
pub(crate) fn write_table(file: &OutputFile, axis: &Axis, names: &[String], vectors: &[Cow<[f64]>]) -> Result<()> {
    file.write(|output| {
        if file.extension().as_deref() != Some("csv") {
            writeln!(output, "%%MatrixMarket matrix array real general\n{} {}", axis.len, vectors.len())?;
            return vectors.iter().try_for_each(|values| match values.is_empty() {
                true => output.write_all(&b"nan\n".repeat(axis.len)),
                false => write_lines(output, values, |_, _| {}),
            });
        }
        let mark = byte_order_mark(axis.names).max(byte_order_mark(&Names::listed(names)));
        let mut line = format!("{mark}{}", heading(axis)).into_bytes();
        names.iter().for_each(|name| encode(&format!(",{}", text_cell(name)), &mut line));
        for at in 0..axis.len {
            line.push(b'\n');
            output.write_all(&line)?;
            line.clear();
            put_name(axis, at, &mut line);
            for values in vectors {
                line.push(b',');
                values.get(at).into_iter().for_each(|&value| number::append(&mut line, value));
            }
        }
        line.push(b'\n');
        output.write_all(&line)
    })
}

/// The mark if these names need it, since without it Excel takes UTF-8 for the local code page.
pub(crate) fn byte_order_mark(names: &Names) -> &'static str {
    let is_text = |name: &str| name.chars().all(|letter| kept_byte(letter).is_none());
    match names {
        Names::Edges { vertices, .. } => byte_order_mark(vertices),
        Names::Listed(names) if !names.is_ascii() && names.iter().all(is_text) => "\u{feff}",
        _ => "",
    }
}

/// A CSV cell that a spreadsheet neither runs nor converts: an apostrophe guards it if need be.
pub(crate) fn text_cell(name: &str) -> Cow<'_, str> {
    let cell = if survives_spreadsheet(name) { Cow::from(name) } else { format!("'{name}").into() };
    if cell.contains([',', ';', '\t', '|', '"', '\n', '\r']) { in_quotes(&cell).into() } else { cell }
}

fn in_quotes(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}

/// Whether a spreadsheet shows and saves `name` as it is, and not as a number, date or formula.
fn survives_spreadsheet(name: &str) -> bool {
    const MONTHS: [&str; 12] = [
        "january",
        "february",
        "march",
        "april",
        "may",
        "june",
        "july",
        "august",
        "september",
        "october",
        "november",
        "december",
    ];
    if name.bytes().all(|byte| byte.is_ascii_digit()) {
        return name.len() <= 10 && (name == "0" || !name.starts_with('0'));
    }
    let (word, rest) = name.split_at(
        name.find(|letter: char| !letter.is_alphabetic() && kept_byte(letter).is_none()).unwrap_or(name.len()),
    );
    let word = word.to_ascii_lowercase();
    let is_date = word.len() >= 3 && !rest.is_empty() && MONTHS.iter().any(|month| month.starts_with(&word));
    let is_truth = rest.is_empty() && (word == "true" || word == "false");
    (!word.is_empty() || name.starts_with('_')) && !is_date && !is_truth
}
