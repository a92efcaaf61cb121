//! One line of a table, cut into cells.

/// What stands between cells.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Delimiter {
    Byte(u8),
    /// Any run of white space.
    Blanks,
}

impl Delimiter {
    /// No line holds this byte.
    pub const NONE: Self = Self::Byte(b'\n');

    pub fn of(letter: char) -> Self {
        if letter == ' ' { Self::Blanks } else { Self::Byte(letter as u8) }
    }

    /// As a flag takes it.
    pub fn name(self) -> String {
        match self {
            Self::Blanks => "space".into(),
            Self::NONE => "none".into(),
            Self::Byte(b'\t') => "tab".into(),
            Self::Byte(byte) => char::from(byte).into(),
        }
    }

    /// Whether it follows a name, as in `name: a, b`.
    pub fn is_sign(self) -> bool {
        matches!(self, Self::Byte(b':' | b'='))
    }

    /// Whether it stands in a line outside quotes and brackets.
    pub fn cuts(self, line: &[u8]) -> bool {
        self.first_cut(line, true, &mut true).is_some()
    }

    /// The members of a list in one cell, without the list's brackets or their own quotes.
    pub fn members(self, cell: &[u8]) -> impl Iterator<Item = &[u8]> {
        let list = if self == Self::NONE { cell } else { without_terminator(cell) };
        let parts = self.inside(list, &[*b"{}", *b"[]", *b"()"]).split(move |&byte| self.cuts_at(byte));
        parts.map(move |part| self.inside(trimmed(part), &[*b"''", *b"\"\""])).filter(|member| !member.is_empty())
    }

    /// Text without one of these pairs around it, unless it is not cut.
    fn inside<'a>(self, text: &'a [u8], pairs: &[[u8; 2]]) -> &'a [u8] {
        match text {
            &[open, ref inside @ .., close] if self != Self::NONE && pairs.contains(&[open, close]) => inside,
            _ => text,
        }
    }

    #[inline]
    fn cuts_at(self, byte: u8) -> bool {
        self == Self::Byte(byte) || (self == Self::Blanks && byte.is_ascii_whitespace())
    }

    /// Where it first cuts `text` outside brackets, and outside quotes if `heeds_quotes`. A bracket
    /// that stays open clears `may_group`, which keeps the work on a line linear.
    fn first_cut(self, text: &[u8], heeds_quotes: bool, may_group: &mut bool) -> Option<usize> {
        let (mut at, mut is_quoted) = (0, false);
        while let Some(&byte) = text.get(at) {
            match byte {
                b'"' if heeds_quotes => is_quoted = !is_quoted,
                _ if is_quoted => {}
                _ if self.cuts_at(byte) => return Some(at),
                b'(' | b'[' | b'{' if *may_group => match closing_bracket(&text[at..]) {
                    Some(close) => at += close,
                    None => *may_group = false,
                },
                _ => {}
            }
            at += 1;
        }
        None
    }
}

#[inline]
fn trimmed(text: &[u8]) -> &[u8] {
    const NO_BREAK_SPACE: &[u8] = "\u{a0}".as_bytes();
    let text = text.trim_ascii();
    let text = text.strip_prefix(NO_BREAK_SPACE).unwrap_or(text);
    text.strip_suffix(NO_BREAK_SPACE).unwrap_or(text)
}

/// A list without the comma or semicolon that follows its closing bracket in source code.
pub(crate) fn without_terminator(cell: &[u8]) -> &[u8] {
    match cell {
        [b'{' | b'[' | b'(', .., b'}' | b']' | b')', b',' | b';'] => &cell[..cell.len() - 1],
        _ => cell,
    }
}

/// The place of the bracket that closes the one with which `text` begins.
fn closing_bracket(text: &[u8]) -> Option<usize> {
    let mut depth = 0_isize;
    text.iter().position(|byte| {
        depth += isize::from(b"([{".contains(byte)) - isize::from(b")]}".contains(byte));
        depth == 0
    })
}

/// Cells without their quotes and the white space around them.
#[derive(Clone, Debug, Default)]
pub(crate) struct Row {
    pub line: u64,
    pub begins_with_quote: bool,
    bytes: Vec<u8>,
    ends: Vec<u32>,
}

impl Row {
    pub fn split(&mut self, line: &[u8], delimiter: Delimiter) -> Result<(), &'static str> {
        // A spreadsheet saves `name: a, b` with the sign inside quotes of its own.
        if delimiter.is_sign() && line.starts_with(b"\"") && !delimiter.cuts(line) {
            return self.split(&line.iter().copied().filter(|&byte| byte != b'"').collect::<Vec<_>>(), delimiter);
        }
        self.bytes.clear();
        self.ends.clear();
        self.begins_with_quote = line.starts_with(b"\"");
        let (mut rest, mut may_group) = (line, true);
        loop {
            if delimiter == Delimiter::Blanks {
                rest = rest.trim_ascii_start();
                // A comment, or the cost that SCIP puts after a value.
                if rest.is_empty() || rest.starts_with(b"# ") || rest.starts_with(b"(obj:") {
                    return Ok(());
                }
            }
            while let [b' ', after @ ..] = rest {
                rest = after;
            }
            // NetworkX writes tuples as labels, and ends an edge with a dictionary.
            let is_group = matches!(rest, [b'(' | b'[' | b'{', ..]);
            if let [b'"', inside @ ..] = rest {
                rest = self.unquote(inside)?;
            }
            let cut = match delimiter {
                Delimiter::Blanks if self.count() == 2 && rest.starts_with(b"{") => None,
                Delimiter::Byte(cut) if cut != b',' || !is_group => rest.iter().position(|&byte| byte == cut),
                _ => delimiter.first_cut(rest, false, &mut may_group),
            };
            let len = cut.unwrap_or(rest.len());
            self.bytes.extend_from_slice(&rest[..len]);
            self.ends.push(self.bytes.len() as u32);
            match rest.get(len + 1..) {
                Some(after) => rest = after,
                None => return Ok(()),
            }
        }
    }

    /// Copies a cell up to its closing quote, and returns what follows.
    fn unquote<'a>(&mut self, mut inside: &'a [u8]) -> Result<&'a [u8], &'static str> {
        loop {
            let quote = memchr::memchr(b'"', inside)
                .ok_or("a quote is not closed on this line; close it, or take the line break out of its cell")?;
            let is_doubled = inside.get(quote + 1) == Some(&b'"');
            self.bytes.extend_from_slice(&inside[..quote + usize::from(is_doubled)]);
            inside = &inside[quote + 1 + usize::from(is_doubled)..];
            if !is_doubled {
                return Ok(inside);
            }
        }
    }

    /// The number of cells, empty ones too.
    pub fn count(&self) -> usize {
        self.ends.len()
    }

    /// The number of cells up to the last that is not empty.
    pub fn filled(&self) -> usize {
        (0..self.count()).rfind(|&at| !self.cell(at).is_empty()).map_or(0, |last| last + 1)
    }

    /// Empty past the end.
    #[inline]
    pub fn cell(&self, at: usize) -> &[u8] {
        let Some(&end) = self.ends.get(at) else { return &[] };
        let start = at.checked_sub(1).map_or(0, |before| self.ends[before]);
        trimmed(&self.bytes[start as usize..end as usize])
    }

    pub fn cells(&self) -> impl Iterator<Item = &[u8]> + Clone {
        (0..self.count()).map(|at| self.cell(at))
    }

    /// The first cell that is one of `words`, whatever its case and punctuation.
    pub fn find(&self, words: &[&str]) -> Option<usize> {
        self.cells().position(|cell| is_one_of(cell, words))
    }

    /// The places of all the cells that are one of `words`.
    pub fn find_all(&self, words: &[&str]) -> Vec<usize> {
        (0..self.count()).filter(|&at| is_one_of(self.cell(at), words)).collect()
    }

    pub fn insert_empty_first(&mut self) {
        self.ends.insert(0, 0);
    }

    /// Puts text in the first cell if that is empty.
    pub(super) fn fill_first(&mut self, text: &[u8]) {
        if !text.is_empty() && self.cell(0).is_empty() {
            self.bytes.splice(..0, text.iter().copied());
            self.ends.iter_mut().for_each(|end| *end += text.len() as u32);
        }
    }

    /// Removes the first `margin` cells if they are all empty.
    pub(super) fn remove_margin(&mut self, margin: usize) -> bool {
        let is_empty = margin <= self.count() && self.ends[..margin].iter().all(|&end| end == 0);
        if is_empty && margin > 0 {
            self.ends.drain(..margin);
        }
        is_empty
    }
}

/// Whether a cell is one of the lower-case `words`, whatever its case and punctuation.
pub(crate) fn is_one_of(cell: &[u8], words: &[&str]) -> bool {
    let letters = || cell.iter().filter(|byte| !b" _-.#".contains(byte)).map(u8::to_ascii_lowercase);
    cell.len() < 40 && words.iter().any(|word| letters().eq(word.bytes()))
}

/// Whether a flag's `name` is this label, whatever its case and spaces.
pub(crate) fn is_named(label: &str, name: &str) -> bool {
    let letters = |text: &str| text.replace([' ', '_', ';'], "").to_lowercase();
    label.len() < 4 * name.len() && letters(label) == letters(name)
}
