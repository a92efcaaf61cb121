//! A vector's delimiter where a table's rules would mislead: `x[1,2] 0.5` and `0,5` are not cut at commas.

use super::Axis;
use crate::error::Result;
use crate::format::field::{are_distinct, decode, fields, is_content, lines};
use crate::format::number;
use crate::format::sheet::is_numeric;
use crate::format::text::{Origin, Text};
use crate::problem::Names;

/// `None` leaves the choice to the table's rules.
pub(super) fn delimiter(text: &Text, axis: &Axis) -> Result<Option<char>> {
    let content: Vec<_> = lines(text.ahead()).filter(|line| is_content(line, b"#%")).take(200).collect();
    let has_objective = lines(text.ahead()).next().is_some_and(|line| line.starts_with(b"# Objective value"));
    if has_objective || 2 * content.iter().filter(|line| ends_with_value(line)).count() > content.len() {
        return Ok(Some(' '));
    }
    match of_named_decimals(&content, axis, &text.origin)? {
        None => of_bare_decimals(&content, axis, &text.origin),
        chosen => Ok(chosen),
    }
}

fn ends_with_value(line: &[u8]) -> bool {
    last_field(line).is_some_and(|last| number::parse(last).is_some())
}

/// The last field of a line in which only spaces stand between it and a name.
fn last_field(line: &[u8]) -> Option<&[u8]> {
    let mut fields = fields(line).rev();
    let (last, before) = (fields.next()?, fields.next()?);
    (!line.contains(&b'\t') && !before.ends_with(b",") && !before.ends_with(b";")).then_some(last)
}

fn before_last(line: &[u8], byte: u8) -> &[u8] {
    line[..memchr::memrchr(byte, line).unwrap_or(line.len())].trim_ascii()
}

/// `Plant 1,5` gives `Plant` the value 1.5, or `Plant 1` the value 5.
fn of_named_decimals(content: &[&[u8]], axis: &Axis, origin: &Origin) -> Result<Option<char>> {
    let is_doubtful = |line: &[u8]| {
        !fields(line).all(is_numeric) && last_field(line).is_some_and(|last| last.contains(&b',') && is_numeric(last))
    };
    let Some(first) = content.iter().position(|line| is_doubtful(line)) else { return Ok(None) };
    let is_surely_cut = |line: &[u8]| line.contains(&b',') && !is_doubtful(line) && !ends_with_value(line);
    if content.iter().any(|line| is_surely_cut(line)) {
        return Ok(None);
    }
    let is_name = |text: &[u8]| {
        let text = decode(text);
        (0..axis.len).any(|at| axis.names.get(at) == text)
    };
    if is_name(before_last(content[first], b','))
        || !are_distinct(content[first..].iter().map(|line| before_last(line, b' ')))
    {
        return Ok(Some(','));
    }
    let is_headed = first > 0 && fields(content[first - 1]).count() == 2;
    if is_headed
        || content[first..].iter().any(|line| ends_with_value(line))
        || is_name(before_last(content[first], b' '))
    {
        return Ok(Some(' '));
    }
    match axis.names {
        Names::Numbered => Err(origin.error(
            "its lines are ambiguous: the comma may end a name, or be a decimal mark; \
             add the header 'name,value' or the header 'name value'",
        )),
        _ => Ok(None),
    }
}

/// `1,5` is the value 1.5, or gives the name 1 the value 5.
fn of_bare_decimals(content: &[&[u8]], axis: &Axis, origin: &Origin) -> Result<Option<char>> {
    let is_digits = |part: &[u8]| !part.is_empty() && part.iter().all(u8::is_ascii_digit);
    let is_decimal = |line: &[u8]| {
        let exponent_free = line.split(|byte| b"eE".contains(byte)).next().unwrap_or_default();
        let mut parts = exponent_free.strip_prefix(b"-").unwrap_or(exponent_free).split(|&byte| byte == b',');
        parts.by_ref().take(2).all(is_digits) && parts.next().is_none()
    };
    let (top, body) = content.split_at(content.iter().position(|line| is_decimal(line)).unwrap_or(content.len()));
    let is_one_row = body.len() == 1 && axis.len == 2;
    if is_one_row || !body.iter().all(|line| is_decimal(line)) || top.last().is_some_and(|line| line.contains(&b',')) {
        return Ok(None);
    }
    let may_be_names =
        body.iter().all(|line| line.contains(&b',')) && are_distinct(body.iter().map(|line| before_last(line, b',')));
    if body.len() > 1 && top.is_empty() && may_be_names {
        return Err(origin.error(
            "its lines are ambiguous: each may be a name and a value, or one value with a decimal comma; \
             add the header 'name,value' or the header 'value'",
        ));
    }
    Ok((!body.is_empty()).then_some('\n'))
}
