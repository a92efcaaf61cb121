//! The tokens of one line of a CPLEX LP file.

use super::writer::Writer;
use crate::format::model::draft::{Parsed, not_linear, parse_number, quoted};
use crate::format::roster::Roster;
use crate::simd::bits_where;

/// The longest name that holds signs. Solvers allow 255 characters.
pub(super) const MAX_JOINED_BYTES: usize = 1024;

/// As wide as what other tokens hold: with a byte here, each copy of a token stalls on its misaligned parts.
#[derive(Clone, Copy, PartialEq)]
#[repr(u64)]
pub(super) enum Relation {
    AtMost,
    AtLeast,
    Equal,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Token<'a> {
    /// A name with a colon after it.
    Label(&'a str),
    /// A variable or a keyword.
    Word(&'a str),
    Number(f64),
    Sign(f64),
    Relation(Relation),
}

#[derive(Clone)]
pub(super) struct Lexer<'a> {
    rest: &'a str,
    /// Names that would otherwise be cut into several tokens.
    joined: Option<&'a Roster>,
}

impl<'a> Lexer<'a> {
    pub fn new(line: &'a str, joined: Option<&'a Roster>) -> Self {
        let code = memchr::memchr(b'\\', line.as_bytes()).map_or(line, |comment| &line[..comment]);
        Self { rest: code.trim_ascii(), joined }
    }

    /// What has not been read yet, without the comment.
    pub fn rest(&self) -> &'a str {
        self.rest
    }

    #[inline]
    fn joined_name(&self) -> Option<&'a str> {
        let names = self.joined?;
        // Looking no further keeps a long sum without blanks from being scanned once for each term.
        let head = (0..=MAX_JOINED_BYTES + 4).rev().find_map(|len| self.rest.get(..len.min(self.rest.len())))?;
        Some(&head[..word_len(head)]).filter(|&word| names.contains(word))
    }

    /// A label at the start of a line, which may hold any character but a blank. SCIP's may hold blanks too.
    pub fn leading_label(&mut self, writer: Writer) -> Option<Token<'a>> {
        if self.joined_name().is_some() {
            return None;
        }
        if writer.spaces_terms()
            && let Some((name, rest)) = self.rest.split_once(": ")
            && !name.is_empty()
            && (!name.contains([' ', '\t']) || writer == Writer::Scip && !name.contains(['<', '>', '=']))
        {
            self.rest = rest;
            return Some(Token::Label(name.trim_ascii_end()));
        }
        let end = memchr::memchr3(b' ', b'\t', b':', self.rest.as_bytes()).filter(|&end| end > 0)?;
        let name = &self.rest[..end];
        let rest = self.rest[end..].trim_ascii_start().strip_prefix(':')?;
        // A colon between brackets belongs to a name.
        if name_len(self.rest) > end {
            return None;
        }
        self.rest = rest;
        Some(Token::Label(name))
    }

    #[inline(always)]
    pub fn next(&mut self) -> Parsed<Option<Token<'a>>> {
        self.rest = self.rest.trim_ascii_start();
        if let Some(name) = self.joined_name() {
            self.rest = &self.rest[name.len()..];
            return Ok(Some(Token::Word(name)));
        }
        let (token, len) = match self.rest.as_bytes() {
            [] => return Ok(None),
            [b'-', b'>', ..] => return Err(not_linear("indicator constraints")),
            [b'[' | b'^', ..] => return Err(not_linear("quadratic terms")),
            [b';', ..] => {
                return Err("a semicolon marks lp_solve's format, not CPLEX LP; export the model as MPS".into());
            }
            [b'+', ..] => (Token::Sign(1.0), 1),
            [b'-', ..] => (Token::Sign(-1.0), 1),
            [b'<', b'=', ..] | [b'=', b'<', ..] => (Token::Relation(Relation::AtMost), 2),
            [b'>', b'=', ..] | [b'=', b'>', ..] => (Token::Relation(Relation::AtLeast), 2),
            [b'=', b'=', ..] => (Token::Relation(Relation::Equal), 2),
            [b'<', ..] => (Token::Relation(Relation::AtMost), 1),
            [b'>', ..] => (Token::Relation(Relation::AtLeast), 1),
            [b'=', ..] => (Token::Relation(Relation::Equal), 1),
            [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => return self.number().map(Some),
            _ => return self.word().map(Some),
        };
        self.rest = &self.rest[len..];
        Ok(Some(token))
    }

    #[inline(always)]
    fn number(&mut self) -> Parsed<Token<'a>> {
        let bytes = self.rest.as_bytes();
        let digits = |from: usize| len_until(&bytes[from..], |byte| !byte.is_ascii_digit());
        let mut mantissa = digits(0);
        while bytes.get(mantissa) == Some(&b'.') {
            mantissa += 1 + digits(mantissa + 1);
        }
        let exponent = match bytes[mantissa..] {
            [b'e' | b'E', b'0'..=b'9', ..] => 1 + digits(mantissa + 1),
            [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => 2 + digits(mantissa + 2),
            // Fortran's 1.5D+03; but `2d+3x` has a variable d.
            [b'd' | b'D', b'+' | b'-', b'0'..=b'9', b'0'..=b'9', ..] => 2 + digits(mantissa + 2),
            [b'd' | b'D', b'+' | b'-', b'0'..=b'9', ..] if bytes[..mantissa].contains(&b'.') => 3,
            [b',', b'0'..=b'9', ..] => return Err("a number holds a comma; write it with a decimal point".into()),
            _ => 0,
        };
        let (text, rest) = self.rest.split_at(mantissa + exponent);
        self.rest = rest.trim_ascii_start().strip_prefix('*').unwrap_or(rest);
        parse_number(text).map(Token::Number).ok_or_else(|| format!("{} is not a number", quoted(text)))
    }

    #[inline(always)]
    fn word(&mut self) -> Parsed<Token<'a>> {
        let (word, rest) = self.rest.split_at(name_len(self.rest));
        if word.is_empty() {
            return Err(format!("expected a name or a number at {}", quoted(rest)));
        }
        if let Some(rest) = rest.trim_ascii_start().strip_prefix(':') {
            self.rest = rest;
            return Ok(Token::Label(word));
        }
        self.rest = rest;
        let is_endless =
            word.starts_with(['i', 'I']) && (word.eq_ignore_ascii_case("inf") || word.eq_ignore_ascii_case("infinity"));
        Ok(if is_endless { Token::Number(f64::INFINITY) } else { Token::Word(word) })
    }
}

/// The parts of a line's code between blanks and relations.
pub(super) fn words(mut code: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        code = code.trim_start_matches(|letter: char| letter.is_ascii_whitespace() || "<>=".contains(letter));
        let word;
        (word, code) = code.split_at(word_len(code));
        (!word.is_empty()).then_some(word)
    })
}

/// Whether a word is just a number, a name or a label.
pub(super) fn is_one_token(word: &str) -> bool {
    match word.as_bytes() {
        digits if digits.iter().all(u8::is_ascii_digit) => true,
        [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => parse_number(word).is_some(),
        _ => matches!(&word[name_len(word)..], "" | ":"),
    }
}

fn word_len(text: &str) -> usize {
    len_before(text, |byte| matches!(byte, b'<' | b'>' | b'='))
}

/// The length of the name that `text` starts with.
#[inline]
fn name_len(text: &str) -> usize {
    len_before(text, |byte| matches!(byte, b'+' | b'-' | b'<' | b'>' | b'=' | b':' | b'*' | b'^'))
}

/// The length of the text before the first operator. Between brackets only a blank ends it.
#[inline]
fn len_before(text: &str, is_operator: impl Fn(u8) -> bool) -> usize {
    // Blanks, brackets and operators are all within these ranges, and letters and digits are not.
    let marks = |byte: u8| (byte <= b'+') | (byte == b'-') | within(byte, b':', b'>') | within(byte, b'[', b'^');
    let (mut at, mut depth) = (0, 0_usize);
    loop {
        at += len_until(&text.as_bytes()[at..], marks);
        match text.as_bytes().get(at) {
            None => return at,
            Some(b'(' | b'[') => depth += 1,
            Some(b')' | b']') => depth = depth.saturating_sub(1),
            Some(b';') if at > 0 && at + 1 == text.len() => return at,
            Some(&byte) if byte.is_ascii_whitespace() || depth == 0 && is_operator(byte) => return at,
            Some(_) => {}
        }
        at += 1;
    }
}

/// The length of the text before the first byte that `marks`. That is tried on sixteen at once, so it must not branch.
#[inline(always)]
fn len_until(bytes: &[u8], marks: impl Fn(u8) -> bool) -> usize {
    let (chunks, rest) = bytes.as_chunks::<16>();
    for (at, chunk) in chunks.iter().enumerate() {
        if let found @ 1.. = bits_where(chunk, &marks) {
            return 16 * at + found.trailing_zeros() as usize;
        }
    }
    16 * chunks.len() + rest.iter().take_while(|&&byte| !marks(byte)).count()
}

#[inline(always)]
fn within(byte: u8, least: u8, most: u8) -> bool {
    byte.wrapping_sub(least) <= most - least
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_ends_at_the_same_bytes_wherever_they_are() {
        for (letter, len) in ('\0'..='\u{17f}').flat_map(|letter| (1..40).map(move |len| (letter, len))) {
            let text = format!("{}{letter}yyy", "x".repeat(len));
            let ends = letter.is_ascii_whitespace() || "+-<>=:*^".contains(letter);
            assert_eq!(name_len(&text), if ends { len } else { text.len() }, "{text:?}");
        }
    }
}
