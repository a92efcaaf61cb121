//! Words such as `dc-1`, `a+b` and `3M`. To CPLEX they are sums and products, but Gurobi, SCIP and
//! PuLP write names so. Only the whole file can tell which is meant.

use foldhash::HashSet;
use foldhash::fast::RandomState;
use indexmap::IndexMap;

use super::lexer::{Lexer, MAX_JOINED_BYTES, Token, is_one_token, words};
use super::writer::Writer;
use super::{Section, section_of};
use crate::format::model::draft::quoted;
use crate::format::roster::Roster;

/// What the survey holds for each different word, while its table grows.
const WORD_BYTES: usize = 200;

/// Whether a line has a word that this writer may have meant as a name, though it is no single token.
pub(super) fn has_doubt(line: &str, writer: Writer) -> bool {
    may_hold_name(line, writer) && terms(line, writer).any(|word| may_hold_name(word, writer) && is_joined(word))
}

/// People put only hyphens into names.
fn may_hold_name(text: &str, writer: Writer) -> bool {
    writer.spaces_terms() || memchr::memchr(b'-', text.as_bytes()).is_some()
}

/// The words of a line, without its label and their leading signs.
fn terms(line: &str, writer: Writer) -> impl Iterator<Item = &str> {
    unsigned_words(unlabelled(line, writer))
}

fn unlabelled(line: &str, writer: Writer) -> &str {
    let mut lexer = Lexer::new(line, None);
    lexer.leading_label(writer);
    lexer.rest().trim_ascii_start()
}

fn unsigned_words(code: &str) -> impl Iterator<Item = &str> {
    words(code).map(|word| word.trim_start_matches(['+', '-'])).filter(|word| !word.is_empty())
}

fn is_joined(word: &str) -> bool {
    !is_one_token(word) && word.contains(char::is_alphanumeric) && !word.eq_ignore_ascii_case("semi-continuous")
}

/// The variables of a word that is read as a sum, each with any whole number that is subtracted next, as in `dc-1`.
fn variables(word: &str) -> impl Iterator<Item = (&str, Option<&str>)> {
    let mut lexer = Lexer::new(word, None);
    std::iter::from_fn(move || {
        loop {
            if let Token::Word(name) = lexer.next().ok()?? {
                let suffix = lexer.rest().strip_prefix('-').and_then(|rest| rest.split(['+', '-']).next());
                return Some((name, suffix.filter(|number| number.parse::<u64>().is_ok())));
            }
        }
    })
}

/// Whether a word is a name and more parts, with only hyphens between them.
fn is_hyphenated(word: &str) -> bool {
    matches!(Lexer::new(word, None).next(), Ok(Some(Token::Word(_))))
        && word.contains('-')
        && !word.contains(['+', '*'])
}

/// How a file spaces its operators.
#[derive(Clone, Copy, Default)]
pub(super) struct Spacing {
    has_spaced_sign: bool,
    has_tight_relation: bool,
    /// Whether it has a word such as `2x` or `a+b` that is read as terms.
    has_tight_term: bool,
}

impl Spacing {
    /// Takes a line that is without doubt.
    pub fn line(&mut self, line: &str, writer: Writer) {
        self.operators(unlabelled(line, writer));
        self.has_tight_term = self.has_tight_term || terms(line, writer).any(is_joined);
    }

    fn operators(&mut self, code: &str) {
        let is_sign = |pair: &[u8]| matches!(pair, [b'+' | b'-', b' '] | [b' ', b'+']);
        let has_relation = |text: &str| !text.ends_with(':') && words(text).next().is_some_and(|word| word != text);
        self.has_spaced_sign = self.has_spaced_sign || code.as_bytes().windows(2).any(is_sign);
        self.has_tight_relation = self.has_tight_relation || code.split_ascii_whitespace().any(has_relation);
    }
}

#[derive(Clone, Copy)]
struct Word {
    first_line: u64,
    is_repeated: bool,
    /// Whether it is under Bounds, Generals or Binaries, which take no sums.
    is_declared: bool,
}

/// Where a variable is found if every joined word is a sum.
#[derive(Clone, Copy, Default)]
struct Variable<'a> {
    is_alone: bool,
    joined_words: usize,
    /// Whether it is ever seen without a suffix such as `-1`.
    is_bare: bool,
    first_suffix: Option<&'a str>,
    /// Whether it has different suffixes, as in `dc-1` and `dc-2`.
    is_numbered: bool,
}

enum Meaning {
    Name,
    Sum,
    Either,
}

/// The evidence in the lines from the first doubt on.
pub(super) struct Survey<'a> {
    writer: Writer,
    section: Section,
    /// The variables of the lines before.
    known: &'a Roster,
    words: IndexMap<&'a str, Word, RandomState>,
    variables: IndexMap<&'a str, Variable<'a>, RandomState>,
    spacing: Spacing,
}

impl<'a> Survey<'a> {
    pub fn new(writer: Writer, section: Section, known: &'a Roster, spacing: Spacing) -> Self {
        let (words, variables) = Default::default();
        Self { writer, section, known, words, variables, spacing }
    }

    /// Takes a line. `admit` is asked for the bytes that the survey has grown to.
    pub fn line<E>(&mut self, line: &'a str, number: u64, admit: impl Fn(usize) -> Result<(), E>) -> Result<(), E> {
        let code = Lexer::new(line, None).rest();
        if let Some(section) = section_of(code) {
            self.section = section;
            return Ok(());
        }
        if self.section == Section::End {
            return Ok(());
        }
        let is_declared = matches!(self.section, Section::Bounds | Section::Integers | Section::Binaries);
        // There a colon is more likely in a name than after a label.
        let code = if is_declared && self.writer.spaces_terms() { code } else { unlabelled(line, self.writer) };
        self.spacing.operators(code);
        for word in unsigned_words(code) {
            let is_joined = is_joined(word);
            if let Some(seen) = self.words.get_mut(word) {
                (seen.is_repeated, seen.is_declared) = (true, seen.is_declared || is_declared);
                continue;
            }
            if is_joined {
                self.words.insert(word, Word { first_line: number, is_repeated: false, is_declared });
            }
            for (name, suffix) in variables(word) {
                let variable = self.variables.entry(name).or_default();
                variable.is_alone |= !is_joined;
                variable.joined_words += usize::from(is_joined);
                variable.is_bare |= suffix.is_none();
                variable.is_numbered |= suffix.is_some_and(|it| *variable.first_suffix.get_or_insert(it) != it);
                admit(self.bytes())?;
            }
            admit(self.bytes())?;
        }
        Ok(())
    }

    fn bytes(&self) -> usize {
        (self.words.len() + self.variables.len()) * WORD_BYTES
    }

    /// The joined words that are names, or the line and the refusal of the first that could be either.
    pub fn names(&self) -> Result<Roster, (u64, String)> {
        let all_alone = |word: &str| {
            let mut parts = self.parts(word).peekable();
            parts.peek().is_some() && parts.all(|part| part.is_alone)
        };
        let Spacing { has_spaced_sign, has_tight_relation, has_tight_term } = self.spacing;
        let is_by_tool = match self.writer {
            // Its layout is also a model for files that are written by hand.
            Writer::Pulp => !has_tight_relation && !self.words.keys().all(|word| all_alone(word)),
            writer => writer.spaces_terms(),
        };
        let is_tight = has_tight_relation
            || has_tight_term
            || !has_spaced_sign
            || self.words.iter().any(|(word, seen)| !seen.is_declared && !is_hyphenated(word));
        let mut names = Roster::default();
        for (&word, seen) in &self.words {
            let meaning = match seen.is_declared && (seen.is_repeated || !all_alone(word)) && !word.contains(':') {
                _ if !may_hold_name(word, self.writer) => Meaning::Sum,
                true => Meaning::Name,
                false if is_by_tool => self.among_spaced_terms(word),
                false if is_tight => self.among_sums(word),
                false if self.parts(word).any(|part| part.is_alone) => Meaning::Either,
                false => Meaning::Name,
            };
            match meaning {
                Meaning::Name if word.len() <= MAX_JOINED_BYTES => _ = names.insert(word),
                Meaning::Sum => {}
                Meaning::Name | Meaning::Either => return Err((seen.first_line, either(word))),
            }
        }
        self.refuse_names_within_sums(&names).map(|()| names)
    }

    fn parts(&self, word: &str) -> impl Iterator<Item = Variable<'a>> {
        variables(word).map(|(name, _)| {
            let variable = self.variables.get(name).copied().unwrap_or_default();
            let is_known = self.known.contains(name);
            Variable { is_alone: variable.is_alone || is_known, is_bare: variable.is_bare || is_known, ..variable }
        })
    }

    /// The tool wrote no sum so, but someone may have added one since.
    fn among_spaced_terms(&self, word: &str) -> Meaning {
        let is_name = match is_hyphenated(word) {
            true => self.parts(word).count() == 1 || !self.parts(word).any(|part| part.is_alone),
            false => {
                word.trim_start_matches(|letter: char| letter.is_ascii_digit()).starts_with('_')
                    || !self.parts(word).any(|part| part.is_alone || part.joined_words > 1)
            }
        };
        if is_name { Meaning::Name } else { Meaning::Either }
    }

    /// Other sums have no blanks, so this is one too, unless its variables are found nowhere else.
    fn among_sums(&self, word: &str) -> Meaning {
        let is_whole = is_hyphenated(word) && self.parts(word).all(|part| !part.is_alone && part.joined_words == 1);
        let is_numbered = self.parts(word).any(|part| !part.is_bare && (part.is_numbered || is_hyphenated(word)));
        let is_like_a_date = word.bytes().all(|byte| byte.is_ascii_digit() || byte == b'-');
        if is_whole || is_numbered || is_like_a_date { Meaning::Either } else { Meaning::Sum }
    }

    /// With a name `dc-1`, the sum `x+dc-1` could end in either way.
    fn refuse_names_within_sums(&self, names: &Roster) -> Result<(), (u64, String)> {
        let stems: HashSet<&str> = names.iter().filter_map(|name| Some(variables(name).next()?.0)).collect();
        let mut sums = self.words.iter().filter(|(word, _)| !names.contains(word));
        match sums.find(|(word, _)| variables(word).any(|(name, _)| stems.contains(name))) {
            Some((word, seen)) => Err((seen.first_line, either(word))),
            None => Ok(()),
        }
    }
}

fn either(word: &str) -> String {
    format!(
        "{} could be one name or several terms; put blanks between terms, list a name under Bounds, or export the \
         model as MPS",
        quoted(word)
    )
}
