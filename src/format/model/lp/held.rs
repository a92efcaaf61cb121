//! Passes lines to the parser, but holds them back from the first word that could be a name or a sum,
//! until the whole file has shown which it is.

use std::sync::Arc;

use super::joined::{Spacing, Survey, has_doubt};
use super::scan::Scan;
use super::writer::{Opening, Writer};
use super::{Parser, Section};
use crate::format::limits::Size;
use crate::format::model::draft::{Admit, Draft, Fault, LINE_BYTES, Parsed, quoted};
use crate::format::model::parse::ModelParser;

/// So many lines before the first doubt are enough to show how a file is spaced.
const SAMPLED_LINES: u64 = 1000;

#[derive(Default)]
pub(in crate::format::model) struct Reader {
    parser: Parser,
    opening: Opening,
    lines_parsed: u64,
    spacing: Spacing,
    held: String,
}

impl Reader {
    /// Notes a line that is without doubt.
    fn count(&mut self, line: &str) {
        self.lines_parsed += 1;
        if self.lines_parsed <= SAMPLED_LINES {
            self.spacing.line(line, self.parser.writer);
        }
    }
}

impl ModelParser for Reader {
    const JOIN: fn(f64, f64) -> f64 = |sum, value| sum + value;

    type Dialect = Writer;
    type Scan<'a> = Scan<'a>;

    fn line(&mut self, line: &str, admit: Admit) -> Parsed<bool> {
        if self.held.is_empty() {
            self.opening.line(line);
            self.parser.writer = self.opening.writer;
            if !has_doubt(line, self.parser.writer) {
                self.count(line);
                return self.parser.line(line, admit);
            }
        }
        admit(self.size().plus_bytes(2 * line.len()))?;
        self.held.extend([line, "\n"]);
        Ok(false)
    }

    fn dialect(&self) -> Option<Writer> {
        let is_worth_it = self.opening.is_over() && self.parser.section != Section::Start && self.held.is_empty();
        is_worth_it.then_some(self.parser.writer)
    }

    fn scan<'a>(writer: Writer, text: &'a str, lines: &[&'a str]) -> Scan<'a> {
        Scan::new(writer, text, lines)
    }

    fn look_up(&self, scan: &mut Scan) {
        scan.look_up(&self.parser);
    }

    fn prefetch(&self, scan: &Scan) {
        scan.prefetch(&self.parser);
    }

    fn scanned_line(&mut self, line: &str, scan: &Scan, at: usize) -> Parsed<Option<bool>> {
        if !self.held.is_empty() || !scan.has(at) {
            return Ok(None);
        }
        let line = line.trim_ascii_end();
        self.count(line);
        scan.give(&mut self.parser, line, at).map(|()| Some(false))
    }

    fn size(&self) -> Size {
        // A growing buffer may hold twice its length.
        self.parser.draft.size().plus_bytes(2 * self.held.len())
    }

    fn finish(mut self, admit: Admit) -> Result<(Draft, Vec<String>), Fault> {
        let lines = || self.held.lines().zip(self.lines_parsed + 1..);
        let Parser { writer, section, draft, .. } = &self.parser;
        let (size, mut survey) = (self.size(), Survey::new(*writer, *section, &draft.names.cols, self.spacing));
        for (line, number) in lines() {
            survey.line(line, number, |bytes| admit(size.plus_bytes(bytes))).map_err(Fault::at(number))?;
        }
        let names = survey.names().map_err(|(number, reason)| Fault::at(number)(reason))?;
        drop(survey);
        let notice = names.get(0).map(|name| format!("{} and any words like it are read as names", quoted(name)));
        let bytes = self.held.capacity() + names.iter().map(|name| 2 * name.len() + LINE_BYTES).sum::<usize>();
        let admit = |size: Size| admit(size.plus_bytes(bytes));
        self.parser.joined = (names.len() > 0).then(|| Arc::new(names));
        for (line, number) in lines() {
            let has_ended = self.parser.line(line, &admit).map_err(Fault::at(number))?;
            admit(self.parser.draft.size()).map_err(Fault::at(number))?;
            if has_ended {
                break;
            }
        }
        let (draft, mut notices) = self.parser.finish()?;
        notices.extend(notice);
        Ok((draft, notices))
    }
}
