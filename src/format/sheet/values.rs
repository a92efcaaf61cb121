//! The cells of a sheet's current row, as numbers, ticks and labels.

use super::Sheet;
use super::cell::{self, is_letter_tick};
use crate::error::Result;
use crate::format::field::quoted;

impl Sheet<'_> {
    /// A cell of the current row as a finite number.
    pub fn number(&mut self, column: usize) -> Result<f64> {
        let cell = self.row.cell(column);
        let value = match cell {
            [] => Err("it is empty; fill it in".into()),
            _ => self.decimals.parse(cell, self.row.line).or_else(|reason| self.tick(cell).ok_or(reason)),
        };
        value.map_err(|reason| {
            let flags = match cell.contains(&b',') {
                true => self.cure(", or give --decimal"),
                false => self.cure(
                    ", or give --ignore with its column, --absent or --present with the word, or --skip above a header",
                ),
            };
            self.error(format!("in cell {}, {reason}{flags}", self.number_of(column)))
        })
    }

    /// As [`Self::number`], but `None` for a cell that is empty or says so.
    pub fn optional_number(&mut self, column: usize) -> Result<Option<f64>> {
        let cell = self.row.cell(column);
        if !self.is_absent(cell) {
            return self.number(column).map(Some);
        }
        if !cell.is_empty() && self.first_absent.is_none() {
            self.first_absent = Some((self.row.line, quoted(cell)));
        }
        Ok(None)
    }

    /// As [`Self::optional_number`], for a cell of the matrix. A letter is a tick there, unless other cells are amounts.
    pub fn entry(&mut self, column: usize) -> Result<Option<f64>> {
        let cell = self.row.cell(column);
        if is_letter_tick(cell) && !self.is_absent(cell) && self.tick(cell).is_none() {
            self.first_letter.get_or_insert_with(|| (self.row.line, quoted(cell)));
            return Ok(Some(f64::from(!cell.eq_ignore_ascii_case(b"n"))));
        }
        let value = self.optional_number(column)?;
        self.has_amounts |= value.is_some_and(|value| value != 0.0 && value != 1.0);
        Ok(value)
    }

    #[inline]
    pub fn is_absent(&self, cell: &[u8]) -> bool {
        cell::is_absent(cell) || self.given.is_some_and(|given| given.absent.iter().any(|word| word.as_bytes() == cell))
    }

    /// 1 or 0 for a word that says yes or no.
    pub fn tick(&self, cell: &[u8]) -> Option<f64> {
        let is_given = self.given.is_some_and(|given| given.present.iter().any(|word| word.as_bytes() == cell));
        is_given.then_some(1.0).or_else(|| cell::tick(cell))
    }

    /// A cell of the current row as a label.
    pub fn label(&self, column: usize) -> Result<&[u8]> {
        match self.row.cell(column) {
            [] => {
                let flag = if column == 0 { self.cure(", or give --fill-down if that is the one above") } else { "" };
                Err(self.error(format!("cell {} is empty; fill in its label{flag}", self.number_of(column))))
            }
            label => Ok(label),
        }
    }
}
