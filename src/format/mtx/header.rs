//! The banner and the size line.

use crate::error::Result;
use crate::format::field::{decode, fields, lines, quoted};
use crate::format::limits::Size;
use crate::format::text::Text;
use crate::sparse::Sides;

const EXAMPLE: &str = "'%%MatrixMarket matrix coordinate real general'";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Symmetry {
    General,
    Symmetric,
    Skew,
}

#[derive(Clone, Debug)]
pub(crate) struct Header {
    pub rows: u64,
    pub cols: u64,
    /// The number of entry lines that are promised.
    pub listed: u64,
    pub symmetry: Symmetry,
    pub is_pattern: bool,
    /// Whether every value is listed, by columns and without indices.
    pub is_array: bool,
    /// Whether entries have one index only.
    pub(super) is_vector: bool,
    /// Whether a value may be infinite, as a limit that a row does not have.
    pub admits_infinity: bool,
    /// Whether an array's zeros are entries too.
    pub(super) keeps_zeros: bool,
    pub(super) size_line: u64,
}

/// What follows the word MatrixMarket, if `line` is a banner.
fn after_banner(line: &[u8]) -> Option<&[u8]> {
    let line = line.trim_ascii_start().strip_prefix(b"%")?;
    let (word, rest) = line.strip_prefix(b"%").unwrap_or(line).trim_ascii_start().split_at_checked(12)?;
    word.eq_ignore_ascii_case(b"MatrixMarket").then_some(rest)
}

/// Whether a banner is among the first lines.
pub(crate) fn is_likely(head: &[u8]) -> bool {
    lines(head).filter(|line| !line.is_empty()).take(100).any(|line| after_banner(line).is_some())
}

impl Header {
    /// Reads up to the size line, and refuses sizes past the limits.
    pub fn read(text: &mut Text) -> Result<Self> {
        let banner = loop {
            let found = text.advance_to_content(b"#")?;
            match after_banner(text.line()) {
                Some(banner) => break decode(banner).to_ascii_lowercase(),
                None if found && text.line().trim_ascii_start().starts_with(b"%") => {}
                None => return Err(text.error(format!("the Matrix Market banner is missing; begin with {EXAMPLE}"))),
            }
        };
        let mut header = Self::from_banner(&banner).map_err(|reason| text.error(reason))?;
        if !text.advance_to_content(b"%")? {
            return Err(text.error("the file ends before its size line; it may have been cut short"));
        }
        header.read_sizes(text)?;
        // The least that it can need: an array may be all zeros, and real values all ones.
        text.admit(header.size(if header.is_array { 0 } else { header.listed }, false))?;
        Ok(header)
    }

    fn from_banner(banner: &str) -> Result<Self, String> {
        let mut words = banner.split_whitespace();
        let mut choose = |what: &str, choices: &[&'static str], default: Option<&'static str>| {
            let word = words.next().or(default).ok_or(format!("the banner lacks its {what}; write it as {EXAMPLE}"))?;
            let known = choices.iter().copied().find(|choice| *choice == word);
            known.ok_or_else(|| match word {
                "complex" => "the matrix is complex; save its real part or its magnitudes as a real matrix".into(),
                _ => format!("the banner's {what} is {}; use one of {}", quoted(word.as_bytes()), choices.join(", ")),
            })
        };
        let is_vector = choose("object", &["matrix", "vector"], None)? == "vector";
        let is_array = choose("format", &["coordinate", "array"], None)? == "array";
        let is_pattern =
            choose("field", &["real", "double", "integer", "unsigned-integer", "pattern"], None)? == "pattern";
        let symmetries = ["general", "symmetric", "skew-symmetric", "hermitian"];
        let symmetry = match choose("symmetry", &symmetries, Some("general"))? {
            "general" => Symmetry::General,
            "skew-symmetric" => Symmetry::Skew,
            _ => Symmetry::Symmetric,
        };
        if is_array && is_pattern {
            return Err("an array lists values, so it cannot be a pattern; use coordinate or real".into());
        }
        Ok(Self {
            rows: 0,
            cols: 1,
            listed: 0,
            symmetry,
            is_pattern,
            is_array,
            is_vector,
            admits_infinity: false,
            keeps_zeros: false,
            size_line: 0,
        })
    }

    fn read_sizes(&mut self, text: &Text) -> Result<()> {
        let line = text.line().split(|&byte| byte == b'%').next().unwrap_or_default();
        let sizes = fields(line).take(4).map(|field| text.whole(field)).collect::<Result<Vec<_>>>()?;
        match (self.is_vector, self.is_array, &sizes[..]) {
            (false, false, &[rows, cols, listed]) => (self.rows, self.cols, self.listed) = (rows, cols, listed),
            (false, true, &[rows, cols]) => (self.rows, self.cols) = (rows, cols),
            (true, false, &[rows, listed]) => (self.rows, self.listed) = (rows, listed),
            (true, true, &[rows]) => self.rows = rows,
            _ => {
                let shape = if self.is_vector { "LENGTH" } else { "ROWS COLUMNS" };
                let count = if self.is_array { "" } else { " ENTRIES" };
                // Some collections of graphs put the size line in a comment.
                let cure = if sizes.len() == 2 && !self.is_vector {
                    ", or choose ⟦format edges⟧ if it is an edge"
                } else {
                    ""
                };
                return Err(
                    text.error(format!("the size line is {}; write it as '{shape}{count}'{cure}", quoted(line)))
                );
            }
        }
        let (rows, cols) = (self.rows, self.cols);
        if self.symmetry != Symmetry::General && rows != cols {
            return Err(
                text.error(format!("a symmetric matrix is square, not {rows} x {cols}; use general in the banner"))
            );
        }
        if self.is_array {
            self.listed = match self.symmetry {
                Symmetry::General => rows.saturating_mul(cols),
                Symmetry::Symmetric => rows.saturating_mul(rows.saturating_add(1)) / 2,
                Symmetry::Skew => rows.saturating_mul(rows.saturating_sub(1)) / 2,
            };
        }
        self.size_line = text.line_number();
        Ok(())
    }

    pub fn shape(&self) -> Sides<usize> {
        Sides { rows: self.rows as usize, cols: self.cols as usize }
    }

    pub fn size(&self, entries: u64, valued: bool) -> Size {
        Size { rows: self.rows, cols: self.cols, entries, valued, other_bytes: 0 }
    }
}
