//! The ten lines of text that begin every `.nl` file.

use std::ops::Range;

use super::tokens::{CUT_SHORT, Coding, Tokens};
use crate::format::field::decode;
use crate::format::model::draft::{Parsed, not_linear};
use crate::format::number;
use crate::sparse::Sides;

pub(super) struct Header {
    /// The words of the first line, which a result has to repeat.
    pub options: Vec<String>,
    pub lines: Sides<usize>,
    pub objectives: usize,
    /// These come first among the rows.
    pub nonlinear_rows: usize,
    /// The runs of whole columns.
    pub whole: Vec<Range<usize>>,
    /// The one among them whose bounds of 0 and 1 need not be written.
    pub binary: Range<usize>,
    pub entries: usize,
    pub costs: usize,
    /// Whether the writer put names in files beside this one.
    pub has_names: Sides<bool>,
}

impl Header {
    /// Leaves `tokens` at the first segment, in its coding.
    pub fn read(tokens: &mut Tokens) -> Parsed<Self> {
        let is_binary = match tokens.letter() {
            Some(b'g') => false,
            Some(b'b') => true,
            _ => return Err("an .nl file begins with g or b; write it from AMPL, Pyomo or JuMP".into()),
        };
        let options: Vec<_> = std::iter::from_fn(|| tokens.word()).take(11).collect();
        options.iter().try_for_each(|word| number::finite(word).map(drop))?;
        let options = options.into_iter().map(|word| decode(word).into_owned()).collect();
        let [cols, rows, objectives, _, _, logical] = counts(tokens, 3)?;
        if logical > 0 {
            return Err(not_linear("logical constraints"));
        }
        let [nonlinear_rows, ..] = counts(tokens, 2)?;
        let _networks = counts(tokens, 2)?;
        let [in_rows, in_objectives, in_both, ..] = counts(tokens, 2)?;
        let [_, _, arithmetic, ..] = counts(tokens, 2)?;
        let [binaries, integers, whole_in_both, whole_in_rows, whole_in_objectives, _] = counts(tokens, 2)?;
        // Each class of columns ends with its whole ones. A linear model may use the first three too, which are called non-linear.
        let whole = runs(&[
            (in_both, whole_in_both),
            (in_rows, whole_in_rows),
            (in_objectives, whole_in_objectives),
            (cols, binaries.saturating_add(integers)),
        ])
        .filter(|runs| runs.iter().all(|run| run.end <= cols))
        .ok_or_else(|| format!("its counts of whole variables do not fit among the {cols} that there are"))?;
        let binary = cols - integers - binaries..cols - integers;
        let [entries, costs, ..] = counts(tokens, 2)?;
        let [longest_row, longest_col, ..] = counts(tokens, 2)?;
        let _common_expressions = counts(tokens, 0)?;
        tokens.end_line();
        tokens.coding = match arithmetic {
            _ if !is_binary => Coding::Text,
            0 | 1 => Coding::LittleEndian,
            2 => Coding::BigEndian,
            _ => return Err("its numbers are not IEEE's; write it as text".into()),
        };
        // Each has a bound, which takes a byte at least.
        if rows.saturating_add(cols) > tokens.bytes_left() {
            return Err(CUT_SHORT.into());
        }
        let (lines, has_names) = (Sides { rows, cols }, Sides { rows: longest_row > 0, cols: longest_col > 0 });
        Ok(Self { options, lines, objectives, nonlinear_rows, whole, binary, entries, costs, has_names })
    }
}

/// So many last columns of each class, given where it ends, if they fit in it.
fn runs(classes: &[(usize, usize)]) -> Option<Vec<Range<usize>>> {
    let mut start = 0;
    let run = |&(end, count): &(usize, usize)| {
        let len = end.saturating_sub(start);
        start += len;
        (count <= len).then(|| end - count..end)
    };
    classes.iter().map(run).collect()
}

/// Those of the next line, which has at least so many. Older writers leave later ones out.
fn counts(tokens: &mut Tokens, least: usize) -> Parsed<[usize; 6]> {
    tokens.end_line();
    let mut counts = [0; 6];
    for (at, count) in counts.iter_mut().enumerate() {
        *count = match at < least {
            true => tokens.count()?,
            false => usize::try_from(tokens.word().map_or(Ok(0), number::whole)?).unwrap_or(usize::MAX),
        };
    }
    Ok(counts)
}
