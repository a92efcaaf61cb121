//! The linear models of AMPL's `.nl` format, as text or as bytes, which Pyomo and JuMP write too. David Gay describes it
//! in "Writing .nl Files" (2005). After the [`header`] come segments in any order, each under a letter.

mod header;
#[cfg(test)]
mod tests;
mod tokens;

use self::header::Header;
use self::tokens::{CUT_SHORT, Tokens};
use super::draft::{Draft, LINE_BYTES, Parsed, not_linear, quoted};
use crate::error::{Error, Result};
use crate::format::field::{self, decode};
use crate::format::limits::Size;
use crate::format::options::ReadOptions;
use crate::format::roster::Roster;
use crate::format::text::{Origin, Text};
use crate::problem::Sense;
use crate::sparse::{Side, Sides};

/// A term that is given twice counts twice, as in AMPL's own reader.
pub(super) const JOIN: fn(f64, f64) -> f64 = |first, second| first + second;

/// The model, its notices, and the options of its first line.
pub(super) fn read(text: &mut Text, options: &ReadOptions) -> Result<(Draft, Vec<String>, Vec<String>)> {
    let (file, origin) = (text.read_to_end()?, &text.origin);
    let mut tokens = Tokens::new(&file);
    let header = Header::read(&mut tokens).map_err(|reason| fault(origin, &tokens, reason))?;
    let Sides { rows, cols } = header.lines;
    let bytes = (rows + cols).saturating_mul(LINE_BYTES).saturating_add(file.len());
    origin.admit(Size::new(rows, cols, header.entries.min(file.len()), true).plus_bytes(bytes))?;
    let draft = Draft {
        names: Sides::try_new(|side| names(origin, &header, side, options))?,
        lower: Sides::new(|side| vec![f64::NEG_INFINITY; header.lines[side]]),
        upper: Sides::new(|side| vec![f64::INFINITY; header.lines[side]]),
        costs: vec![0.0; cols],
        integer: (0..cols).map(|col| header.whole.iter().any(|run| run.contains(&col))).collect(),
        ..Draft::default()
    };
    let constants = vec![0.0; rows];
    let mut reader = Reader { tokens, header, draft, constants, has_limits: Sides::default(), objectives: 0, costs: 0 };
    while let Some(letter) = reader.tokens.letter() {
        origin.limits.proceed()?;
        reader.segment(letter).map_err(|reason| fault(origin, &reader.tokens, reason))?;
    }
    reader.finish().map_err(|reason| origin.error(reason))?;
    let notice = format!("the model has {} objectives; as in AMPL, the first one counts", reader.header.objectives);
    Ok((reader.draft, Vec::from_iter((reader.header.objectives > 1).then_some(notice)), reader.header.options))
}

fn fault(origin: &Origin, tokens: &Tokens, reason: String) -> Error {
    tokens.line().map_or_else(|| origin.error(&reason), |line| origin.error_at(line, &reason))
}

/// Those in the `.row` or the `.col` file beside the model, if that is there and fits. Otherwise AMPL's generic ones.
fn names(origin: &Origin, header: &Header, side: Side, options: &ReadOptions) -> Result<Roster> {
    let (extension, generic, others) =
        if side == Side::Rows { ("row", "_scon", header.objectives) } else { ("col", "_svar", 0) };
    let (len, path) = (header.lines[side], origin.path.with_extension(extension));
    if header.has_names[side] && path.is_file() {
        let (file, mut own) = (Text::open(&path, options, &origin.limits)?.read_to_end()?, Roster::default());
        let listed = field::lines(&file).filter(|name| !name.is_empty());
        listed.clone().take(len).for_each(|name| _ = own.insert(&decode(name)));
        if own.len() == len && listed.count() <= len.saturating_add(others) {
            return Ok(own);
        }
    }
    let mut numbered = Roster::default();
    (1..=len).for_each(|number| _ = numbered.insert(&format!("{generic}[{number}]")));
    Ok(numbered)
}

struct Reader<'a> {
    tokens: Tokens<'a>,
    header: Header,
    draft: Draft,
    /// Each row's constant term.
    constants: Vec<f64>,
    /// What has been read, to tell a file that was cut short.
    has_limits: Sides<bool>,
    objectives: usize,
    costs: usize,
}

impl<'a> Reader<'a> {
    fn segment(&mut self, letter: u8) -> Parsed {
        match letter {
            b'C' => {
                let row = self.row()?;
                self.constants[row] = self.constant(Some(row))?;
            }
            b'O' => self.objective()?,
            b'r' => self.limits(Side::Rows)?,
            b'b' => self.limits(Side::Cols)?,
            b'J' => {
                let row = self.row()?;
                self.terms(Side::Cols, |draft, col, value| draft.entries.push(col as u32, row as u32, value))?;
                if self.draft.entries.len() > self.header.entries {
                    return Err(format!("it has more than the {} terms that its header gives", self.header.entries));
                }
            }
            b'G' => {
                let share = f64::from(self.tokens.index(self.header.objectives, "objective")? == 0);
                self.costs += self.terms(Side::Cols, |draft, col, value| draft.costs[col] += share * value)?;
            }
            // A guess at the answer, and the terms in each column.
            b'x' => _ = self.terms(Side::Cols, |_, _, _| ())?,
            b'd' => _ = self.terms(Side::Rows, |_, _, _| ())?,
            b'k' => (0..self.tokens.count()?).try_for_each(|_| self.next_line().count().map(drop))?,
            b'S' => self.suffix()?,
            // A common expression or an outside function, which only a non-linear part can use.
            b'V' | b'F' => {
                let has_such_rows = self.header.nonlinear_rows.min(self.header.lines.rows) > 0;
                return Err(self.not_linear(has_such_rows.then_some(0)));
            }
            _ => return Err(format!("no segment of an .nl file begins with {}", field::quoted(&[letter]))),
        }
        self.tokens.end_line();
        Ok(())
    }

    fn next_line(&mut self) -> &mut Tokens<'a> {
        self.tokens.end_line();
        &mut self.tokens
    }

    fn row(&mut self) -> Parsed<usize> {
        self.tokens.index(self.header.lines.rows, "constraint")
    }

    /// The refusal of a row, or else of the objective.
    fn not_linear(&self, row: Option<usize>) -> String {
        let place =
            row.map_or("its objective".into(), |row| format!("constraint {}", quoted(&self.draft.names.rows[row])));
        not_linear(&format!("a non-linear expression in {place}"))
    }

    /// The part of a row, or of the objective, that is not among its linear terms.
    fn constant(&mut self, row: Option<usize>) -> Parsed<f64> {
        match self.next_line().letter().ok_or(CUT_SHORT)? {
            b'n' => self.tokens.real(),
            letter @ (b's' | b'l') => self.tokens.integer(letter == b's'),
            b'o' | b'v' | b'f' | b'h' => Err(self.not_linear(row)),
            letter => Err(format!("no expression begins with {}", field::quoted(&[letter]))),
        }
    }

    fn objective(&mut self) -> Parsed {
        let is_first = self.tokens.index(self.header.objectives, "objective")? == 0;
        let sense = [Sense::Minimize, Sense::Maximize][usize::from(self.tokens.count()? != 0)];
        let constant = self.constant(None)?;
        if is_first {
            (self.draft.sense, self.draft.constant) = (sense, constant);
        }
        self.objectives += 1;
        Ok(())
    }

    fn limits(&mut self, side: Side) -> Parsed {
        for at in 0..self.header.lines[side] {
            let (tokens, none) = (self.next_line(), f64::INFINITY);
            (self.draft.lower[side][at], self.draft.upper[side][at]) = match tokens.letter().ok_or(CUT_SHORT)? {
                b'0' => (tokens.limit()?, tokens.limit()?),
                b'1' => (-none, tokens.limit()?),
                b'2' => (tokens.limit()?, none),
                b'3' => (-none, none),
                b'4' => tokens.limit().map(|level| (level, level))?,
                b'5' if side == Side::Rows => {
                    let name = quoted(&self.draft.names.rows[at]);
                    return Err(not_linear(&format!("the complementarity constraint {name}")));
                }
                _ => return Err(format!("it has limits for {at} of its {} {}s", self.header.lines[side], side.noun())),
            };
        }
        self.has_limits[side] = true;
        Ok(())
    }

    /// Gives `take` each line and value of a counted list, and returns their number.
    fn terms(&mut self, side: Side, mut take: impl FnMut(&mut Draft, usize, f64)) -> Parsed<usize> {
        let (count, len) = (self.tokens.count()?, self.header.lines[side]);
        for _ in 0..count {
            let at = self.next_line().index(len, side.noun())?;
            take(&mut self.draft, at, self.tokens.real()?);
        }
        Ok(count)
    }

    /// Only `sosno` changes the problem. AMPL's own `sos` comes with rows that already enforce it.
    fn suffix(&mut self) -> Parsed {
        const IS_REAL: usize = 4;
        let (kind, count, name) = (self.tokens.count()?, self.tokens.count()?, self.tokens.name()?);
        for _ in 0..count {
            self.next_line().count()?;
            let value = if kind & IS_REAL == 0 { self.tokens.integer(false) } else { self.tokens.limit() }?;
            if name == b"sosno" && value != 0.0 {
                return Err(not_linear("special ordered sets"));
            }
        }
        Ok(())
    }

    fn finish(&mut self) -> Parsed {
        let Self { header, draft, constants, has_limits, .. } = self;
        let has_all_limits = Side::BOTH.into_iter().all(|side| has_limits[side] || header.lines[side] == 0);
        if !has_all_limits
            || (draft.entries.len(), self.objectives, self.costs) != (header.entries, header.objectives, header.costs)
        {
            return Err("it lacks some of what its header counts, so it may be cut short; write it again".into());
        }
        for (row, constant) in constants.iter().enumerate() {
            draft.lower.rows[row] -= constant;
            draft.upper.rows[row] -= constant;
        }
        for col in header.binary.clone() {
            draft.lower.cols[col] = draft.lower.cols[col].max(0.0);
            draft.upper.cols[col] = draft.upper.cols[col].min(1.0);
        }
        Ok(())
    }
}
