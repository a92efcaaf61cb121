//! Cuts the lines of an MPS file into fields, reads their numbers and finds their rows, ahead of their turn.

use super::fields::{Fields, MOST_FIELDS, starts_comment};
use super::record::{Row, Values};
use super::{Parser, Section};
use crate::format::model::draft::{Parsed, parse_number};
use crate::format::model::marks::word_edges;

#[derive(Clone, Copy)]
enum Card {
    /// A name, and one or two pairs of a name and a finite number, as most lines of a large file are.
    Values {
        name: u32,
        first_pair: u32,
        pairs: u8,
        repeats_name: bool,
    },
    /// Any other words without a comment.
    Words {
        first: u32,
        count: u8,
    },
    Unscanned,
}

pub(in crate::format::model) struct Scan<'a> {
    text: &'a str,
    edges: Vec<u32>,
    /// One for each line.
    cards: Vec<Card>,
    /// The two halves of the pairs. A row is absent if the lines before the block did not settle it.
    rows: Vec<Option<Row>>,
    numbers: Vec<f64>,
    row_names: Vec<&'a str>,
    /// The names that these lines would bring in under ROWS or COLUMNS.
    names: Vec<&'a str>,
}

impl<'a> Scan<'a> {
    pub(super) fn new(text: &'a str, lines: &[&str]) -> Self {
        let edges = word_edges(text);
        let word = |&[start, end]: &[u32; 2]| &text[start as usize..end as usize];
        let may_have_comments = memchr::memchr2(b'$', b'*', text.as_bytes()).is_some();
        let (spans, mut end, mut next) = (edges.as_chunks().0, 0, 0);
        let (mut rows, mut numbers) = (Vec::with_capacity(spans.len() / 2), Vec::with_capacity(spans.len() / 2));
        let (mut cards, mut names) = (Vec::with_capacity(lines.len()), Vec::with_capacity(lines.len()));
        let mut last_name = "";
        for line in lines {
            end += line.len() as u32;
            let (first, count) = (next, spans[next..].iter().take_while(|span| span[0] < end).count());
            next += count;
            let (spans, name_before) = (&spans[first..next], std::mem::take(&mut last_name));
            let first_pair = rows.len() as u32;
            let push_pair = |[row, number]: &[[u32; 2]; 2]| {
                let Some(number) = parse_number(word(number)).filter(|number| number.is_finite()) else { return false };
                rows.push(word(row));
                numbers.push(number);
                true
            };
            if count > MOST_FIELDS || may_have_comments && spans.iter().map(word).any(starts_comment) {
                cards.push(Card::Unscanned);
            } else if matches!(count, 3 | 5)
                && !line.starts_with("CSECTION")
                && spans[1..].as_chunks().0.iter().all(push_pair)
            {
                last_name = word(&spans[0]);
                let repeats_name = last_name == name_before;
                if !repeats_name {
                    names.push(last_name);
                }
                let name = names.len() as u32 - 1;
                cards.push(Card::Values { name, first_pair, pairs: count as u8 / 2, repeats_name });
            } else {
                names.extend(spans.last().filter(|_| count == 2).map(word));
                cards.push(Card::Words { first: first as u32, count: count as u8 });
            }
        }
        Self { text, edges, cards, rows: Vec::new(), numbers, row_names: rows, names }
    }

    pub(super) fn look_up(&mut self, parser: &Parser) {
        // Until the first column, OBJNAME can change what a free row is.
        let free_row = |name| if parser.given.is_empty() { None } else { parser.free_row(name) };
        let places = parser.draft.names.rows.places(&self.row_names).into_iter().zip(&self.row_names);
        self.rows = places.map(|(place, &name)| place.map(Row::Constraint).or_else(|| free_row(name))).collect();
    }

    pub(super) fn prefetch(&self, parser: &Parser) {
        match parser.section {
            Section::Rows => parser.draft.names.rows.prefetch(&self.names),
            Section::Columns => parser.draft.names.cols.prefetch(&self.names),
            _ => {}
        }
    }

    #[inline]
    pub(super) fn give(&self, parser: &mut Parser, line: &str, at: usize) -> Parsed<Option<bool>> {
        match self.cards[at] {
            Card::Values { name, first_pair, pairs, repeats_name } if parser.has_rows && !parser.is_fixed => {
                let mut values = Values::default();
                for (value, pair) in values.iter_mut().zip(first_pair as usize..).take(pairs.into()) {
                    let Some(row) = self.rows[pair] else { return Ok(None) };
                    *value = Some((row, self.numbers[pair]));
                }
                match parser.section {
                    Section::Columns => {
                        let col = if repeats_name { parser.col } else { parser.column(self.names[name as usize]) };
                        parser.add_entries(col, &values)?;
                    }
                    Section::Rhs | Section::Ranges => parser.set_limits(&values)?,
                    _ => return Ok(None),
                }
                parser.look_for_pulp_4(line);
                Ok(Some(false))
            }
            Card::Words { first, count } => {
                let spans = &self.edges.as_chunks().0[first as usize..][..count.into()];
                let words = spans.iter().map(|&[start, end]| &self.text[start as usize..end as usize]);
                parser.fields(&Fields::free(words, |_| true), line.trim_ascii_end()).map(Some)
            }
            _ => Ok(None),
        }
    }
}
