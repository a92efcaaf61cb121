//! Words a doubt for the user: its cause, the rows around it, and a command for each way to read the table.

use std::path::Path;

use super::doubt::{Asked, Doubt, Flag, Halt};
use super::field::quoted;
use super::loaded::Loaded;
use super::options::ReadOptions;
use super::sheet::{Row, Sheet};
use super::text::Origin;
use crate::cause::Ambiguity;
use crate::dialect::{Dialect, Mention, shell_word, verbatim};
use crate::error::Error;
use crate::problem::{Kind, Problem, Sense};

const MOST_READINGS: usize = 6;
/// The most doubts that one reading may have to settle.
const MOST_DOUBTS: usize = 10;
/// Each reading is tried before it is offered, and so many bytes may be read again for that.
const TRIED_BYTES: usize = 50 << 20;
const MOST_TRIES: usize = 200;
const SHOWN_ROWS: usize = 4;
const SHOWN_COLUMNS: usize = 6;
const SHOWN_LETTERS: usize = 22;

/// The flags that settle every doubt, and what they make of the table.
struct Reading {
    flags: Vec<Flag>,
    meaning: String,
}

/// How many readings of a file of this size may be tried.
pub(super) fn tries_for(bytes: usize) -> usize {
    (TRIED_BYTES / bytes.max(1)).min(MOST_TRIES)
}

/// Reads the same file under other options.
pub(super) type Attempt<'a> = &'a dyn Fn(&ReadOptions) -> Asked<Loaded>;

pub(super) struct Refusal<'a> {
    pub doubt: Doubt,
    /// From [`excerpt`].
    pub excerpt: String,
    pub options: &'a ReadOptions,
    pub origin: &'a Origin,
}

impl Refusal<'_> {
    pub fn with_readings(self, attempt: Attempt, tries: usize) -> Error {
        let Self { doubt, excerpt, options, origin } = self;
        let mut search = Search { attempt, tries };
        let mut readings = search.readings(&doubt, &without_streams(options), MOST_READINGS, MOST_DOUBTS);
        readings.truncate(MOST_READINGS);
        let cures: Vec<_> = doubt.cures.iter().take(MOST_READINGS).map(|cure| command(&[], cure)).collect();
        let ambiguity = Ambiguity {
            reason: Dialect::Marks.say(&doubt.reason),
            line: doubt.line.map(|line| line as usize),
            column: doubt.column.map(|column| column + 1),
            cures: cures.clone(),
            readings: readings.iter().map(|it| (command(&[], &it.flags), it.meaning.clone())).collect(),
        };
        let mut message = doubt.reason;
        if !cures.is_empty() {
            message += &format!("; give {}", cures.join(" or "));
        }
        message += &excerpt;
        if !readings.is_empty() {
            let verb = if options.command.is_empty() { "add" } else { "run" };
            message += &format!("\n\nIf one of these readings is what you mean, {verb} its line:");
        }
        for Reading { flags, meaning } in readings {
            message += &format!("\n  # {meaning}\n  {}", command(&options.command, &flags));
        }
        let error = match doubt.line {
            Some(line) => origin.error_at(line.into(), message),
            None => origin.error(message),
        };
        error.with_ambiguity(ambiguity)
    }
}

/// The options without the vectors that can be read only once.
fn without_streams(options: &ReadOptions) -> ReadOptions {
    let mut kept = options.clone();
    let is_stream = |path: &Path| {
        let is_pipe = path == Path::new("-") || path.metadata().is_ok_and(|found| !found.is_file());
        is_pipe && !options.supplied.contains_key(path)
    };
    for file in [&mut kept.cost, &mut kept.rhs, &mut kept.at_least, &mut kept.at_most, &mut kept.lower, &mut kept.upper]
    {
        file.take_if(|path| is_stream(path));
    }
    kept
}

struct Search<'a> {
    attempt: Attempt<'a>,
    tries: usize,
}

impl Search<'_> {
    /// About `wanted` readings, shared among the doubt's cures.
    fn readings(&mut self, doubt: &Doubt, options: &ReadOptions, wanted: usize, depth: usize) -> Vec<Reading> {
        let mut found = Vec::new();
        for cure in &doubt.cures {
            if self.tries == 0 || depth == 0 || found.len() >= wanted {
                break;
            }
            self.tries -= 1;
            let mut cured = options.clone();
            cure.iter().for_each(|flag| flag.apply(&mut cured));
            if cured.table.keep.iter().any(|name| cured.table.ignore.contains(name)) {
                continue;
            }
            let further = match cured.validate().map_err(Halt::from).and_then(|()| (self.attempt)(&cured)) {
                Ok(loaded) if plainly_lacks_optimum(&loaded.problem) => Vec::new(),
                Ok(loaded) => vec![Reading { flags: Vec::new(), meaning: loaded.reading.join("; ") }],
                Err(Halt::Doubt(next)) if next.cures != doubt.cures => {
                    self.readings(&next, &cured, (wanted / doubt.cures.len()).max(2), depth - 1)
                }
                Err(_) => Vec::new(),
            };
            found.extend(further.into_iter().map(|it| Reading { flags: [cure.clone(), it.flags].concat(), ..it }));
        }
        found
    }
}

/// Whether a row's limits are beyond what its columns can give, or a column gains without end.
fn plainly_lacks_optimum(problem: &Problem) -> bool {
    let bound = |col: usize| problem.bounds_of(col).1;
    let (mut reach, mut is_held) = (vec![(0.0, 0.0); problem.rows()], vec![false; problem.cols()]);
    for (row, col, value) in problem.entries() {
        reach[row] = (reach[row].0 + value * problem.bounds_of(col).0, reach[row].1 + value * bound(col));
        is_held[col] |= problem.limits_of(row).1.is_finite();
    }
    let sign = if problem.sense() == Sense::Maximize { 1.0 } else { -1.0 };
    let is_endless = |col: usize| !is_held[col] && bound(col).is_infinite() && sign * problem.costs()[col] > 0.0;
    let is_unmet = |row: usize| {
        let ((least, most), (floor, ceiling)) = (reach[row], problem.limits_of(row));
        floor.max(least) > ceiling.min(most)
    };
    !matches!(problem.kind(), Kind::Game | Kind::General | Kind::Siting)
        && ((0..problem.rows()).any(is_unmet) || (0..problem.cols()).any(is_endless))
}

/// The words of a command with more flags, as a shell takes them, or without a command the flags' marks.
fn command(given: &[String], flags: &[Flag]) -> String {
    if given.is_empty() {
        return flags.iter().map(|flag| format!("⟦{}⟧", flag.mark())).collect();
    }
    let (options, operands) = given.split_at(given.iter().position(|word| word == "--").unwrap_or(given.len()));
    let mut words = options.to_vec();
    for flag in flags {
        let mark = flag.mark();
        let mention = Mention::of(&mark);
        let (name, value) = mention.flag();
        let is_replaced = |word: &String| !flag.accumulates() && word.split('=').next() == Some(&name);
        if let Some(at) = words.iter().position(is_replaced) {
            let has_next = value.is_some() && words[at] == name && at + 1 < words.len();
            words.drain(at..=at + usize::from(has_next));
        }
        words.extend(mention.words());
    }
    verbatim(&words.iter().chain(operands).map(|word| shell_word(word)).collect::<Vec<_>>().join(" "))
}

/// The first rows and the doubtful one, with its cell or column marked.
pub(super) fn excerpt(sheet: &Sheet, doubt: &Doubt) -> String {
    let later = sheet.rows().skip(SHOWN_ROWS).find(|row| Some(row.line) == doubt.line);
    let rows: Vec<Row> = sheet.rows().take(SHOWN_ROWS).chain(later).collect();
    let left = rows.iter().map(Row::indent).min().unwrap_or(0);
    let is_used = |column: &usize| rows.iter().any(|row| row.filled() > *column);
    let far = doubt.column.filter(|&column| column >= left + SHOWN_COLUMNS);
    let columns: Vec<usize> = (left..left + SHOWN_COLUMNS).filter(is_used).chain(far).collect();
    let shown = |row: &Row, column: usize| {
        let text = quoted(row.cell(column));
        let mut text: String = text[1..text.len() - 1].into();
        if let Some((end, _)) = text.char_indices().nth(SHOWN_LETTERS) {
            text.replace_range(end.., "...");
        }
        let is_marked = doubt.column == Some(column) && doubt.line.is_none_or(|line| line == row.line);
        if is_marked { format!(">{text}<") } else { text }
    };
    let width = |column: usize| rows.iter().map(|row| shown(row, column).chars().count()).max().unwrap_or(0);
    let line = |row: &Row| {
        let cells = columns.iter().map(|&column| format!(" | {:1$}", shown(row, column), width(column)));
        let mark = if Some(row.line) == doubt.line { '>' } else { ' ' };
        format!("\n {mark}{:>4}{}", row.line, cells.collect::<String>().trim_end())
    };
    let lines: String = rows.iter().map(line).collect();
    if lines.is_empty() { lines } else { format!("\n{lines}") }
}
