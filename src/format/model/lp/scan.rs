//! Cuts the lines of an LP file into tokens, and finds their variables, ahead of their turn.

use std::ops::Range;

use super::joined::has_doubt;
use super::lexer::{Lexer, Token};
use super::writer::Writer;
use super::{KEYWORDS, PHRASES, Parser};
use crate::format::model::draft::{Parsed, lookup};
use crate::format::roster::Place;

#[derive(Clone, Copy)]
enum Item<'a> {
    Token(Token<'a>),
    /// The next word, which follows another on its line, and the product of the sign and any number between them.
    Term(f64),
}

pub(in crate::format::model) struct Scan<'a> {
    /// The items and the first word of each line that has no keyword, no doubt and no bad token.
    lines: Vec<Option<(Range<usize>, usize)>>,
    items: Vec<Item<'a>>,
    words: Vec<&'a str>,
    /// The column of each word, if it had one before the block.
    cols: Vec<Place>,
    new_words: Vec<&'a str>,
}

impl<'a> Scan<'a> {
    pub(super) fn new(writer: Writer, text: &str, lines: &[&'a str]) -> Self {
        let (items, words) = (Vec::with_capacity(text.len() / 8), Vec::with_capacity(text.len() / 8));
        let mut scan =
            Self { lines: Vec::with_capacity(lines.len()), items, words, cols: Vec::new(), new_words: Vec::new() };
        for line in lines.iter().map(|line| line.trim_ascii_end()) {
            let (first_item, first_word) = (scan.items.len(), scan.words.len());
            let is_plain = !has_doubt(line, writer) && scan.push_line(writer, line).is_some();
            scan.lines.push(is_plain.then_some((first_item..scan.items.len(), first_word)));
        }
        scan
    }

    pub(super) fn look_up(&mut self, parser: &Parser) {
        self.cols = parser.draft.names.cols.places(&self.words);
        self.new_words.extend(self.words.iter().zip(&self.cols).filter(|(_, col)| col.is_none()).map(|(word, _)| word));
    }

    fn push_line(&mut self, writer: Writer, line: &'a str) -> Option<()> {
        let mut lexer = Lexer::new(line, None);
        self.items.extend(lexer.leading_label(writer).map(Item::Token));
        // Where the items after the line's last word begin.
        let mut after_word = None;
        while let Some(token) = lexer.next().ok()? {
            let Token::Word(word) = token else {
                self.items.push(Item::Token(token));
                continue;
            };
            if is_keyword(word) {
                return None;
            }
            let coefficient = after_word.and_then(|from| match self.items[from..] {
                [Item::Token(Token::Sign(sign))] => Some((from, sign)),
                [Item::Token(Token::Sign(sign)), Item::Token(Token::Number(size))] => Some((from, sign * size)),
                _ => None,
            });
            match coefficient {
                Some((from, coefficient)) => {
                    self.items.truncate(from);
                    self.items.push(Item::Term(coefficient));
                }
                None => self.items.push(Item::Token(token)),
            }
            self.words.push(word);
            after_word = Some(self.items.len());
        }
        Some(())
    }

    pub(super) fn prefetch(&self, parser: &Parser) {
        parser.draft.names.cols.prefetch(&self.new_words);
    }

    /// Whether the line at this place was scanned.
    pub(super) fn has(&self, at: usize) -> bool {
        self.lines[at].is_some()
    }

    pub(super) fn give(&self, parser: &mut Parser, line: &str, at: usize) -> Parsed {
        let (items, mut word) = self.lines[at].clone().unwrap_or_default();
        parser.begin_line(line)?;
        for (at, &item) in self.items[items].iter().enumerate() {
            match item {
                Item::Term(coefficient) => {
                    parser.token(Token::Sign(coefficient), false, None)?;
                    parser.token(Token::Word(self.words[word]), false, self.cols[word])?;
                    word += 1;
                }
                Item::Token(token) => {
                    let is_word = matches!(token, Token::Word(_));
                    parser.token(token, at == 0, if is_word { self.cols[word] } else { None })?;
                    word += usize::from(is_word);
                }
            }
        }
        Ok(())
    }
}

/// Whether a word could begin a section.
fn is_keyword(word: &str) -> bool {
    word.bytes().rev().all(|byte| byte.is_ascii_alphabetic() || byte == b'.')
        && (lookup(&KEYWORDS, word).is_some() || lookup(&PHRASES, word).is_some())
}
