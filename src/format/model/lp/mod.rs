//! CPLEX LP files, with the liberties that GLPK, Gurobi, HiGHS, PuLP, Pyomo, SCIP and Zimpl take.

mod held;
mod joined;
mod lexer;
mod scan;
mod statement;
mod writer;

use std::sync::Arc;

pub(super) use held::Reader;
use lexer::{Lexer, Token};
use statement::{Limits, Statement, VARIABLE_ON_THE_RIGHT};
use writer::Writer;

use super::draft::{self, Admit, Draft, Parsed, lookup, not_linear, parse_number, quoted};
use crate::format::roster::{Place, Roster};

#[derive(Clone, Copy, Default, PartialEq)]
enum Section {
    #[default]
    Start,
    Objective,
    Constraints,
    /// Rows that only cut off fractional points, and so are no part of the model.
    Cuts,
    Bounds,
    Integers,
    Binaries,
    NotLinear(&'static str),
    End,
}

/// The tokens of a line between two looks at the memory that it has taken.
const TOKENS_PER_CHECK: usize = 1 << 10;

const SEMI_CONTINUOUS: Section = Section::NotLinear("semi-continuous variables");
const KEYWORDS: [(&str, Section); 17] = [
    ("st", Section::Constraints),
    ("s.t.", Section::Constraints),
    ("st.", Section::Constraints),
    ("bounds", Section::Bounds),
    ("bound", Section::Bounds),
    ("general", Section::Integers),
    ("generals", Section::Integers),
    ("gen", Section::Integers),
    ("integer", Section::Integers),
    ("integers", Section::Integers),
    ("binary", Section::Binaries),
    ("binaries", Section::Binaries),
    ("bin", Section::Binaries),
    ("semi", SEMI_CONTINUOUS),
    ("semis", SEMI_CONTINUOUS),
    ("sos", Section::NotLinear("special ordered sets")),
    ("end", Section::End),
];
const PHRASES: [(&str, (&str, Section)); 6] = [
    ("subject", ("to", Section::Constraints)),
    ("such", ("that", Section::Constraints)),
    ("lazy", ("constraints", Section::Constraints)),
    ("user", ("cuts", Section::Cuts)),
    ("general", ("constraints", Section::NotLinear("general constraints"))),
    ("semi", ("continuous", SEMI_CONTINUOUS)),
];

/// The section that a line begins, if it holds nothing but a keyword.
fn section_of(code: &str) -> Option<Section> {
    let mut words = code.split_ascii_whitespace();
    match (words.next()?, words.next()) {
        (word, None) => lookup(&KEYWORDS, word),
        (word, Some(next)) => {
            let (second, section) = lookup(&PHRASES, word)?;
            (next.eq_ignore_ascii_case(second) && words.all(is_lazy_level)).then_some(section)
        }
    }
}

/// Gurobi says how eagerly lazy rows are enforced, which changes nothing in the model.
fn is_lazy_level(word: &str) -> bool {
    matches!(word, "1" | "2" | "3")
}

/// Whether a text begins as an LP file does.
pub(super) fn looks_like(head: &str) -> bool {
    let mut lines = head.lines().map(str::trim_ascii).filter(|line| !line.is_empty()).peekable();
    let has_comment = lines.peek().is_some_and(|line| line.starts_with('\\'));
    let Some(first) = lines.find(|line| !line.starts_with('\\')) else { return has_comment };
    let (word, rest) = first.split_at(first.find([' ', '\t', ':', '\\']).unwrap_or(first.len()));
    // An edge list may start with a vertex named Max, and a table with the title "Minimum stock".
    let reads_on = || {
        let mut parser = Parser::default();
        head.contains(['+', '-', '<', '>', '='])
            && head.lines().take(8).all(|line| parser.line(line, &|_| Ok(())).is_ok())
    };
    let has_relation = || head.contains("<=") || head.contains(">=");
    has_comment || (draft::sense(word).is_some() && (rest.is_empty() || has_relation() || reads_on()))
}

#[derive(Default)]
struct Parser {
    draft: Draft,
    writer: Writer,
    /// The names that hold signs or start with a digit, if there are any.
    joined: Option<Arc<Roster>>,
    /// The objective's constant, where GLPK has put it in a comment.
    commented_constant: Option<f64>,
    section: Section,
    statement: Statement,
    is_binary: Vec<bool>,
    /// Whether a constraint has ended on this line, after which only a label or a section may start.
    row_ended: bool,
    /// The first column that only a bound names.
    stray_col: Option<usize>,
}

impl Parser {
    /// Takes a line, and says whether it ended the model.
    fn line(&mut self, line: &str, admit: Admit) -> Parsed<bool> {
        self.begin_line(line)?;
        let joined = self.joined.clone();
        let mut lexer = Lexer::new(line, joined.as_deref());
        let (mut label, mut tokens) = (lexer.leading_label(self.writer), 0_usize);
        while self.section != Section::End
            && let Some(token) = label.take().map_or_else(|| lexer.next(), |label| Ok(Some(label)))?
        {
            let starts_line = tokens == 0;
            match self.keyword(token, &mut lexer, starts_line) {
                Some(section) => {
                    self.end_statement()?;
                    (self.section, self.row_ended) = (section, false);
                }
                None => self.token(token, starts_line, None)?,
            }
            tokens += 1;
            if tokens.is_multiple_of(TOKENS_PER_CHECK) {
                admit(self.draft.size())?;
            }
        }
        Ok(self.section == Section::End)
    }

    /// Looks for what GLPK and Gurobi add to the format on lines of their own.
    fn begin_line(&mut self, line: &str) -> Parsed {
        self.row_ended = false;
        if self.section == Section::Objective
            && let Some(rest) = line.trim_ascii_start().strip_prefix("\\* constant term =")
        {
            self.commented_constant = rest.split_ascii_whitespace().next().and_then(parse_number);
        }
        if self.section != Section::Start && self.writer != Writer::Gurobi {
            return Ok(());
        }
        match line.split_once(' ').unwrap_or((line, "")) {
            (_, "multi-objectives") if self.section == Section::Start => Err(draft::SEVERAL_OBJECTIVES.into()),
            _ if self.writer != Writer::Gurobi => Ok(()),
            ("PWLObj", "") => Err(not_linear("a piecewise-linear objective")),
            ("Scenario", _) if self.section != Section::Objective => Err(draft::SCENARIOS.into()),
            _ => Ok(()),
        }
    }

    fn finish(mut self) -> Parsed<(Draft, Vec<String>)> {
        let has_ended = match self.section {
            Section::Start => return Err("the file has no objective; it must start with Minimize or Maximize".into()),
            section => section == Section::End,
        };
        self.end_statement()?;
        if !has_ended {
            return Err(
                "the file has no End line, so it may be cut short; fetch it again, or add End if it is whole".into()
            );
        }
        let mut notices = Vec::new();
        if let Some(constant) = self.commented_constant {
            self.draft.constant += constant;
            notices.push(format!("the objective has the constant of {constant} that GLPK gives in a comment"));
        }
        let Draft { lower, upper, names, costs, entries, .. } = &mut self.draft;
        let is_unused = |&col: &usize| costs[col] == 0.0 && entries.iter().all(|entry| entry.0 as usize != col);
        if let Some(col) = self.stray_col.filter(is_unused) {
            notices.push(draft::stray_bound(&names.cols, col)?);
        }
        for col in (0..self.is_binary.len()).filter(|&col| self.is_binary[col]) {
            (lower.cols[col], upper.cols[col]) = (lower.cols[col].max(0.0), upper.cols[col].min(1.0));
        }
        Ok((self.draft, notices))
    }

    /// The section that a token begins. Variables and rows may be named as sections are.
    fn keyword(&mut self, token: Token, lexer: &mut Lexer, starts_line: bool) -> Option<Section> {
        let (Token::Word(word) | Token::Label(word)) = token else { return None };
        if self.section == Section::Start {
            self.draft.sense = draft::sense(word)?;
            return Some(Section::Objective);
        }
        if self.statement.is_waiting() || token == Token::Label(word) {
            return None;
        }
        if let Some((second, section)) = lookup(&PHRASES, word) {
            let mut ahead = lexer.clone();
            let mut next = ahead.next();
            if section == SEMI_CONTINUOUS && next == Ok(Some(Token::Sign(-1.0))) {
                next = ahead.next();
            }
            if matches!(next, Ok(Some(Token::Word(next) | Token::Label(next))) if next.eq_ignore_ascii_case(second)) {
                if word.eq_ignore_ascii_case("lazy") && is_lazy_level(ahead.rest().trim_ascii()) {
                    ahead.next().ok();
                }
                *lexer = ahead;
                return Some(section);
            }
        }
        let section = lookup(&KEYWORDS, word)?;
        let is_in_term = !starts_line
            && (self.statement.has_number() || self.statement.label.is_some() && !self.statement.has_begun());
        let ends_file = section == Section::End && starts_line && lexer.clone().next() == Ok(None);
        let is_variable = is_in_term || self.draft.names.cols.contains(word) && (!ends_file || self.lists_columns());
        (!is_variable).then_some(section)
    }

    fn lists_columns(&self) -> bool {
        matches!(self.section, Section::Integers | Section::Binaries)
    }

    /// The column of a word, whose place may be known.
    #[inline]
    fn column(&mut self, name: &str, place: Place) -> usize {
        place.map_or_else(|| self.draft.column(name), |col| col as usize)
    }

    #[inline(always)]
    fn token(&mut self, token: Token, starts_line: bool, place: Place) -> Parsed {
        match (self.section, token) {
            (Section::Start, _) => Err("expected Minimize or Maximize".into()),
            (Section::NotLinear(what), _) => Err(not_linear(what)),
            (Section::Integers | Section::Binaries, Token::Word(name)) => {
                let col = self.column(name, place);
                self.draft.integer[col] = true;
                self.is_binary.resize(self.draft.integer.len(), false);
                self.is_binary[col] |= self.section == Section::Binaries;
                Ok(())
            }
            (Section::Integers | Section::Binaries, _) => Err("expected only the names of variables here".into()),
            (Section::Objective, Token::Label(name)) if !self.statement.is_empty() => {
                Err(format!("{} starts a second objective, or Subject To is missing before it", quoted(name)))
            }
            (Section::Objective, Token::Relation(_)) => Err("expected Subject To before the first constraint".into()),
            (_, Token::Label(name)) => {
                self.end_statement()?;
                (self.statement.label, self.row_ended) = (Some(name.into()), false);
                Ok(())
            }
            _ if self.row_ended => Err(VARIABLE_ON_THE_RIGHT.into()),
            (Section::Bounds, Token::Word(word))
                if self.statement.terms.len() == 1 && word.eq_ignore_ascii_case("free") =>
            {
                self.add_statement(Limits { lower: Some(f64::NEG_INFINITY), upper: Some(f64::INFINITY) })
            }
            _ => self.expression(token, starts_line, place),
        }
    }

    #[inline(always)]
    fn expression(&mut self, token: Token, starts_line: bool, place: Place) -> Parsed {
        // Nothing marks the end of `1 <= x` but the start of the next statement.
        let starts_another = match token {
            Token::Relation(_) => false,
            _ if self.section == Section::Bounds => !self.statement.terms.is_empty(),
            Token::Word(_) => starts_line && !self.statement.has_number(),
            Token::Number(_) => starts_line,
            _ => false,
        };
        if starts_another && self.statement.may_end() {
            self.end_statement()?;
        }
        match token {
            Token::Sign(sign) => self.statement.sign(sign),
            Token::Relation(relation) => self.statement.relation(relation)?,
            Token::Word(name) | Token::Label(name) => {
                let (known, col) = (self.draft.costs.len(), self.column(name, place));
                if col == known && self.section == Section::Bounds {
                    self.stray_col.get_or_insert(col);
                }
                self.statement.variable(col)?;
                self.draft.pending = self.statement.terms.len();
                self.draft.most_pending = self.draft.most_pending.max(self.draft.pending);
            }
            Token::Number(value) => {
                if let Some(limits) = self.statement.number(value)? {
                    self.add_statement(limits)?;
                    self.row_ended = self.section != Section::Bounds;
                }
            }
        }
        Ok(())
    }

    fn end_statement(&mut self) -> Parsed {
        if self.statement.is_empty() {
            return Ok(());
        }
        let limits = self.statement.limits(None)?;
        if self.section != Section::Objective && limits == Limits::default() {
            return Err("the constraint or bound that ends here has no relation (<=, >= or =)".into());
        }
        self.add_statement(limits)
    }

    fn add_statement(&mut self, Limits { lower, upper }: Limits) -> Parsed {
        let Self { draft, statement, writer, .. } = self;
        match (self.section, &statement.terms[..]) {
            (Section::Objective, terms) => {
                terms.iter().for_each(|&(col, cost)| draft.costs[col] += cost);
                draft.constant = statement.constant;
            }
            (Section::Constraints, _) if writer.spaces_terms() && statement.constant != 0.0 => {
                return Err(NUMBER_AS_NAME.into());
            }
            (Section::Constraints, terms) => {
                let name = unused_row_name(draft, statement.label.take());
                // PuLP puts this variable into empty rows. As a fixed one, it leaves the blame with them.
                if let (&[(col, 1.0)], "_dummy", Some(0.0), Some(0.0)) = (terms, &*name, lower, upper)
                    && &draft.names.cols[col] == "__dummy"
                {
                    draft.upper.cols[col] = 0.0;
                }
                let row = draft.add_row(&name, lower.unwrap_or(f64::NEG_INFINITY), upper.unwrap_or(f64::INFINITY));
                terms.iter().for_each(|&(col, value)| draft.entries.push(col as u32, row as u32, value));
            }
            (Section::Bounds, &[(col, 1.0)]) => {
                draft.lower.cols[col] = lower.unwrap_or(draft.lower.cols[col]);
                draft.upper.cols[col] = upper.unwrap_or(draft.upper.cols[col]);
            }
            (Section::Bounds, _) => return Err("a bound takes one variable, without a coefficient".into()),
            _ => {}
        }
        statement.clear();
        draft.pending = 0;
        Ok(())
    }
}

/// For a number among the terms of a row, in the file of a tool that writes no constant there.
const NUMBER_AS_NAME: &str = "a number among the terms of this row could be a constant or a variable's name; move a \
                              constant to the right, or export the model as MPS";

/// Rows need no names in this format, nor different ones; but answers are listed by name.
fn unused_row_name(draft: &Draft, label: Option<String>) -> String {
    let number = draft.names.rows.len() + 1;
    let mut name = label.unwrap_or_else(|| format!("R{number}"));
    while draft.names.rows.contains(&name) {
        name = format!("{name}#{number}");
    }
    name
}
