//! MPS files, in fixed and free form. Where solvers read a file differently, this follows HiGHS
//! and says so, or refuses the line.

mod fields;
mod record;
mod scan;

use fields::Fields;
use record::{Record, Row, RowType, Values};
use scan::Scan;

use super::draft::{
    self, Admit, Draft, Fault, LINE_BYTES, Parsed, given_twice, lookup, not_linear, parse_number, quoted,
};
use super::parse::ModelParser;
use crate::format::limits::Size;
use crate::format::roster::Roster;
use crate::problem::Sense;

#[derive(Clone, Copy, Default, PartialEq)]
enum Section {
    #[default]
    Name,
    Sense,
    ObjectiveName,
    Rows,
    /// Rows that only cut off fractional points, and so are no part of the model.
    Cuts,
    Columns,
    Rhs,
    Ranges,
    Bounds,
    NotLinear(&'static str),
    End,
}

const QUADRATIC: Section = Section::NotLinear("quadratic terms");
const SECTIONS: [(&str, Section); 22] = [
    ("NAME", Section::Name),
    ("OBJSENSE", Section::Sense),
    ("OBJSENS", Section::Sense),
    ("OBJNAME", Section::ObjectiveName),
    ("ROWS", Section::Rows),
    ("LAZYCONS", Section::Rows),
    ("USERCUTS", Section::Cuts),
    ("COLUMNS", Section::Columns),
    ("RHS", Section::Rhs),
    ("RANGES", Section::Ranges),
    ("BOUNDS", Section::Bounds),
    ("ENDATA", Section::End),
    ("QUADOBJ", QUADRATIC),
    ("QMATRIX", QUADRATIC),
    ("QSECTION", QUADRATIC),
    ("QCMATRIX", QUADRATIC),
    ("CSECTION", Section::NotLinear("cones")),
    ("SOS", Section::NotLinear("special ordered sets")),
    ("SETS", Section::NotLinear("special ordered sets")),
    ("INDICATORS", Section::NotLinear("indicator constraints")),
    ("GENCONS", Section::NotLinear("general constraints")),
    ("PWLOBJ", Section::NotLinear("a piecewise-linear objective")),
];

/// Whether a text begins as an MPS file does.
pub(super) fn looks_like(head: &str) -> bool {
    let mut words =
        head.lines().filter_map(|line| line.split_ascii_whitespace().next()).filter(|word| !word.starts_with('*'));
    let section = |word| lookup(&SECTIONS, word);
    // An edge list or a table may start with the word "name" too.
    match words.next().and_then(section) {
        Some(Section::Name) => words.take(8).any(|word| section(word).is_some()),
        Some(Section::Rows) => words.next().is_some_and(|word| word.len() == 1 && "NLGEnlge".contains(word)),
        first => matches!(first, Some(Section::Sense | Section::ObjectiveName)),
    }
}

struct Constraint {
    kind: RowType,
    rhs: Option<f64>,
    range: Option<f64>,
}

/// Which parts of a column the file has given.
#[derive(Clone, Copy, Default)]
struct Given {
    cost: bool,
    lower: bool,
    upper: bool,
}

#[derive(Default)]
pub(super) struct Parser {
    draft: Draft,
    section: Section,
    /// The N rows, and which of them is the objective.
    free_rows: Roster,
    objective: Option<String>,
    objective_rhs: Option<f64>,
    constraints: Vec<Constraint>,
    /// For each constraint, the last column with an entry there, or `u32::MAX`.
    last_cols: Vec<u32>,
    given: Vec<Given>,
    /// The column that was named last.
    col: usize,
    in_integers: bool,
    /// Whether a line has made sense only in fixed form.
    is_fixed: bool,
    has_rows: bool,
    has_sense: bool,
    has_commented_sense: bool,
    /// Whether the file opens with GLPK's comments.
    is_by_glpk: bool,
    /// Whether only a comment says to maximise, and the numbers are PuLP 4's, which then negates the costs.
    has_negated_costs: bool,
    /// The first column that only a bound names.
    stray_col: Option<usize>,
}

impl ModelParser for Parser {
    const JOIN: fn(f64, f64) -> f64 = |_, _| f64::NAN;

    type Dialect = ();
    type Scan<'a> = Scan<'a>;

    fn line(&mut self, line: &str, _: Admit) -> Parsed<bool> {
        let text = line.trim_ascii();
        // Further in, an indented name may start with a star.
        if text.starts_with('*') && (line.starts_with('*') || !self.has_rows || text == "*" || text.starts_with("* ")) {
            self.comment(&text[1..]);
            return Ok(false);
        }
        let is_name = |word: &str| self.row(word).is_some() || self.draft.names.cols.contains(word);
        self.fields(&Fields::free(line.split_ascii_whitespace(), is_name), line)
    }

    fn dialect(&self) -> Option<()> {
        Some(())
    }

    fn scan<'a>((): (), text: &'a str, lines: &[&'a str]) -> Scan<'a> {
        Scan::new(text, lines)
    }

    fn look_up(&self, scan: &mut Scan) {
        scan.look_up(self);
    }

    fn prefetch(&self, scan: &Scan) {
        scan.prefetch(self);
    }

    #[inline]
    fn scanned_line(&mut self, line: &str, scan: &Scan, at: usize) -> Parsed<Option<bool>> {
        scan.give(self, line, at)
    }

    fn size(&self) -> Size {
        self.draft.size()
    }

    fn finish(mut self, _: Admit) -> Result<(Draft, Vec<String>), Fault> {
        if self.section != Section::End {
            return Err("the file ends before ENDATA; it may have been cut short".to_owned().into());
        }
        if let Some(name) = self.objective.as_ref().filter(|&name| !self.free_rows.contains(name)) {
            return Err(format!("OBJNAME gives {}, which is no N row", quoted(name)).into());
        }
        (self.draft.lower.rows, self.draft.upper.rows) = self.constraints.iter().map(Constraint::limits).unzip();
        self.draft.constant = 0.0 + self.objective_rhs.unwrap_or(0.0) * if self.is_by_glpk { 1.0 } else { -1.0 };
        self.draft.lacks_sense = !self.has_sense && !self.has_commented_sense;
        self.draft.cannot_state_sense = self.is_by_glpk;
        let notices = self.apply_conventions()?;
        Ok((self.draft, notices))
    }
}

impl Parser {
    /// Takes a line that is no comment, with its fields in free form, and says whether it ended the model.
    fn fields(&mut self, fields: &[&str], line: &str) -> Parsed<bool> {
        if line.starts_with("SCENARIOS") && matches!(fields, ["SCENARIOS"] | ["SCENARIOS", _]) && !self.given.is_empty()
        {
            return Err(draft::SCENARIOS.into());
        }
        if let Some(section) = self.header(fields, line) {
            self.section = section;
            self.has_rows |= section == Section::Rows;
            if let (Section::Sense | Section::ObjectiveName, Some(word)) = (section, fields.get(1)) {
                self.setting(word)?;
            }
        } else if let Some(last) = fields.last() {
            self.data(fields, line)?;
            self.look_for_pulp_4(last);
        }
        Ok(self.section == Section::End)
    }

    /// Takes the fields of a data line, or only the last.
    #[inline]
    fn look_for_pulp_4(&mut self, fields: &str) {
        if self.draft.sense == Sense::Maximize && !self.has_sense && !self.has_negated_costs {
            self.has_negated_costs = fields.split_ascii_whitespace().next_back().is_some_and(is_by_pulp_4);
        }
    }

    fn row(&self, name: &str) -> Option<Row> {
        self.draft.names.rows.place(name).map(|row| Row::Constraint(row as u32)).or_else(|| self.free_row(name))
    }

    fn free_row(&self, name: &str) -> Option<Row> {
        let role = || if self.objective.as_deref() == Some(name) { Row::Objective } else { Row::Spare };
        // Most models have one, which is then quicker to compare than to hash.
        (self.free_rows.get(0) == Some(name) || self.free_rows.contains(name)).then(role)
    }

    /// PuLP states the sense only in a comment, and GLPK is known by one.
    fn comment(&mut self, text: &str) {
        let Some((key, word)) = text.split_once(':') else { return };
        self.is_by_glpk |= !self.has_rows && key == " Format" && matches!(word.trim(), "Free MPS" | "Fixed MPS");
        if key.trim().eq_ignore_ascii_case("SENSE")
            && let Some(sense) = draft::sense(word.trim()).filter(|_| !self.has_sense)
        {
            self.has_commented_sense = true;
            self.draft.sense = sense;
        }
    }

    /// The section that a line begins. Rows and columns may be named as sections are.
    fn header(&self, fields: &[&str], line: &str) -> Option<Section> {
        let is_indented = line.starts_with([' ', '\t']);
        let is_header = match fields {
            [] => false,
            [_] => true,
            _ if !self.has_rows => true,
            // Gurobi adds how eagerly the rows are enforced.
            [first, _] if matches!(self.section, Section::Rows | Section::Cuts) => {
                first.eq_ignore_ascii_case("LAZYCONS") || !is_indented
            }
            [_, second] => !is_indented && parse_number(second).is_none(),
            _ => line.starts_with("CSECTION"),
        };
        is_header.then(|| lookup(&SECTIONS, fields[0])).flatten()
    }

    fn setting(&mut self, word: &str) -> Parsed {
        if self.section == Section::Sense {
            self.draft.sense =
                draft::sense(word).ok_or_else(|| format!("{} is no sense; use MIN or MAX", quoted(word)))?;
            self.has_sense = true;
        } else if self.given.is_empty() {
            self.objective = Some(word.into());
        } else {
            return Err("OBJNAME must come before COLUMNS".into());
        }
        Ok(())
    }

    fn data(&mut self, fields: &[&str], line: &str) -> Parsed {
        let read = match self.section {
            Section::Name | Section::End => {
                return Err(format!("expected a section such as ROWS, not {}", quoted(fields[0])));
            }
            Section::Sense | Section::ObjectiveName => return self.setting(fields[0]),
            Section::NotLinear(what) => return Err(not_linear(what)),
            Section::Rows | Section::Cuts => Self::row_record,
            Section::Columns => Self::column_record,
            Section::Rhs | Section::Ranges => Self::limits_record,
            Section::Bounds => Self::bound_record,
        };
        let fixed = || Fields::fixed(line).and_then(|fields| read(self, &fields).ok());
        let record = match self.is_fixed.then(fixed).flatten().map_or_else(|| read(self, fields), Ok) {
            Ok(record) => record,
            Err(fault) => {
                let record = fixed().ok_or(fault)?;
                self.is_fixed = true;
                record
            }
        };
        match record {
            Record::Row(kind, name) => self.add_row(kind, name),
            Record::Marker(integer) => {
                self.in_integers = integer;
                Ok(())
            }
            Record::Column(name, values) => {
                let col = self.column(name);
                self.add_entries(col, &values)
            }
            Record::Limits(values) => self.set_limits(&values),
            Record::Bound { col, lower, upper, integer } => self.set_bounds(col, lower, upper, integer),
        }
    }

    fn add_row(&mut self, kind: RowType, name: &str) -> Parsed {
        if self.row(name).is_some() {
            return Err(format!("two rows are named {}; rename one", quoted(name)));
        }
        if kind == RowType::Free || self.section == Section::Cuts {
            self.free_rows.insert(name);
            self.draft.name_bytes += name.len() + LINE_BYTES / 2;
            if kind == RowType::Free {
                self.objective.get_or_insert_with(|| name.into());
            }
        } else {
            self.draft.add_row(name, 0.0, 0.0);
            self.constraints.push(Constraint { kind, rhs: None, range: None });
            self.last_cols.push(u32::MAX);
        }
        Ok(())
    }

    #[inline]
    fn column(&mut self, name: &str) -> usize {
        // A column's lines come together, and bounds come in the order of the columns.
        let is_named = |col: usize| self.draft.names.cols.get(col).is_some_and(|known| known == name);
        if !is_named(self.col) {
            self.col = if is_named(self.col + 1) { self.col + 1 } else { self.draft.column(name) };
            self.given.resize(self.draft.costs.len(), Given::default());
        }
        self.col
    }

    #[inline(always)]
    fn add_entries(&mut self, col: usize, values: &Values) -> Parsed {
        self.draft.integer[col] |= self.in_integers;
        for &(row, value) in values.iter().flatten() {
            match row {
                Row::Spare => {}
                Row::Objective if std::mem::replace(&mut self.given[col].cost, true) => {
                    return Err(given_twice(
                        self.objective.as_deref().unwrap_or_default(),
                        &self.draft.names.cols[col],
                    ));
                }
                Row::Objective => self.draft.costs[col] = value,
                Row::Constraint(row)
                    if std::mem::replace(&mut self.last_cols[row as usize], col as u32) == col as u32 =>
                {
                    return Err(given_twice(&self.draft.names.rows[row as usize], &self.draft.names.cols[col]));
                }
                Row::Constraint(row) => self.draft.entries.push(col as u32, row, value),
            }
        }
        Ok(())
    }

    fn set_limits(&mut self, values: &Values) -> Parsed {
        values.iter().flatten().try_for_each(|&(row, value)| self.set_limit(row, value))
    }

    fn set_limit(&mut self, row: Row, value: f64) -> Parsed {
        let (slot, what, name) = match (row, self.section) {
            (Row::Objective, Section::Rhs) => {
                (&mut self.objective_rhs, "right-hand side", self.objective.as_deref().unwrap_or_default())
            }
            (Row::Objective | Row::Spare, _) => return Ok(()),
            (Row::Constraint(row), Section::Rhs) => {
                (&mut self.constraints[row as usize].rhs, "right-hand side", &self.draft.names.rows[row as usize])
            }
            (Row::Constraint(row), _) => {
                (&mut self.constraints[row as usize].range, "range", &self.draft.names.rows[row as usize])
            }
        };
        match slot.replace(value) {
            Some(old) if old != value => {
                Err(format!("the {what} of row {} was already given as {old}; keep one", quoted(name)))
            }
            _ => Ok(()),
        }
    }

    fn set_bounds(&mut self, name: &str, lower: Option<f64>, upper: Option<f64>, integer: bool) -> Parsed {
        let known = self.given.len();
        let col = self.column(name);
        if col == known {
            self.stray_col.get_or_insert(col);
        }
        self.draft.integer[col] |= integer;
        let Given { lower: has_lower, upper: has_upper, .. } = &mut self.given[col];
        let sides = [
            ("lower", lower, &mut self.draft.lower.cols[col], has_lower),
            ("upper", upper, &mut self.draft.upper.cols[col], has_upper),
        ];
        for (side, value, bound, given) in sides {
            let Some(value) = value else { continue };
            if *given && bound.is_finite() && *bound != value {
                return Err(format!(
                    "the {side} bound of column {} was already given as {bound}; keep one",
                    quoted(name)
                ));
            }
            (*bound, *given) = (value, true);
        }
        Ok(())
    }

    /// Settles what the format leaves open, with a notice for each choice made.
    fn apply_conventions(&mut self) -> Parsed<Vec<String>> {
        let Draft { names, upper, integer, costs, .. } = &mut self.draft;
        let mut notices = Vec::new();
        if self.has_negated_costs && !self.has_sense {
            costs.iter_mut().for_each(|cost| *cost = 0.0 - *cost);
            notices.push("PuLP 4 negates the costs under *SENSE:Maximize, so their signs are turned back".into());
        }
        let unbounded = |col: &usize| integer[*col] && !self.given[*col].lower && !self.given[*col].upper;
        let binaries = (0..integer.len()).filter(unbounded).map(|col| upper.cols[col] = 1.0).count();
        if binaries > 0 {
            notices.push(format!("integer columns without bounds ({binaries}) are taken to lie between 0 and 1"));
        }
        if let Some(col) = (0..integer.len()).find(|&col| upper.cols[col] < 0.0 && !self.given[col].lower) {
            let name = quoted(&names.cols[col]);
            notices.push(format!(
                "column {name} has a negative upper bound and keeps its lower bound of 0; MI would lift that"
            ));
        }
        if let Some(rhs) = self.objective_rhs.filter(|&rhs| self.is_by_glpk && rhs != 0.0) {
            notices.push(format!("the objective's constant is {rhs}, as GLPK writes it; other solvers read {}", -rhs));
        }
        if let Some(col) = self.stray_col {
            notices.push(draft::stray_bound(&names.cols, col)?);
        }
        if let Some(objective) = self.objective.as_ref().filter(|_| self.free_rows.len() > 1) {
            notices.push(format!("the objective is row {}; the other free rows are left out", quoted(objective)));
        }
        Ok(notices)
    }
}

impl Constraint {
    fn limits(&self) -> (f64, f64) {
        let rhs = self.rhs.unwrap_or(0.0);
        let width = self.range.map_or(f64::INFINITY, |range| draft::or_endless(range.abs()));
        let moved = |by: f64| if by.is_finite() { decimal_sum(rhs, by) } else { by };
        match (self.kind, self.range) {
            (RowType::Equal, None) => (rhs, rhs),
            (RowType::AtMost, _) | (RowType::Equal, Some(..0.0)) => (moved(-width), rhs),
            _ => (rhs, moved(width)),
        }
    }
}

/// Whether a number is written as `2.500000000000e0`, where PuLP 3 has `e+00`.
fn is_by_pulp_4(number: &str) -> bool {
    let parts = number.split_once('.').and_then(|(_, fraction)| fraction.split_once('e'));
    parts.is_some_and(|(decimals, exponent)| {
        decimals.len() == 12 && matches!(exponent.as_bytes(), [b'0'..=b'9'] | [b'1'..=b'9', ..] | [b'-', _])
    })
}

/// The sum of two numbers as they were written. In f64, `1.1 - 1` is six steps above `0.1`, which
/// would cut off a point that the range holds.
fn decimal_sum(a: f64, b: f64) -> f64 {
    let decimals = |value: f64| value.to_string().split_once('.').map_or(0, |(_, fraction)| fraction.len());
    format!("{:.*}", decimals(a).max(decimals(b)), a + b).parse().unwrap_or(a + b)
}
