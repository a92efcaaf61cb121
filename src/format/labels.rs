//! Numbers the labels of vertices, rows or columns: numeric ones first and in their order, then the
//! others as they first came.

use std::sync::Arc;

use super::field::decode;
use super::limits::Limits;
use super::number;
use super::roster::Roster;
use crate::error::Result;
use crate::problem::{NameList, Names};
use crate::sparse::{Side, Triplets, sort_in_steps};

/// An integer below this is its own key, and needs no hashing.
const SMALL: u32 = 1 << 27;
/// What a label costs besides its text, in the table and then as a name.
const BYTES_PER_LABEL: u64 = 100;

#[derive(Default)]
pub(super) struct Labels {
    /// A bit for each small integer that has come.
    small: Vec<u64>,
    small_count: usize,
    others: Roster,
}

impl Labels {
    pub fn len(&self) -> usize {
        self.small_count + self.others.len()
    }

    /// The memory that the labels take.
    pub fn bytes(&self) -> u64 {
        BYTES_PER_LABEL * self.others.len() as u64 + 3 * self.others.text_len() as u64
    }

    /// A label that is no plain integer, among mostly such: perhaps a number that went wrong.
    pub fn odd_one(&self) -> Option<&str> {
        let is_integer = |label: &str| !label.starts_with('0') && label.parse::<i128>().is_ok();
        let others = self.others.iter().take(1000);
        others.filter(|_| self.small_count >= self.others.len()).find(|label| !is_integer(label))
    }

    /// A key that stands for `label` until [`Self::finish`].
    #[inline]
    pub fn key(&mut self, label: &[u8]) -> u32 {
        match number::leading_digits(label) {
            Some((value, [])) if value < u64::from(SMALL) && (label.len() == 1 || label[0] != b'0') => {
                let (word, bit) = (value as usize / 64, 1 << (value % 64));
                if word >= self.small.len() {
                    self.small.resize(word + 1, 0);
                }
                self.small_count += usize::from(self.small[word] & bit == 0);
                self.small[word] |= bit;
                value as u32
            }
            _ => SMALL + self.others.insert(&decode(label)) as u32,
        }
    }

    /// Replaces the keys on the given sides of `entries` with places, and names the places.
    pub fn finish(self, entries: &mut Triplets, sides: &[Side], limits: &Limits) -> Result<Names> {
        let proceed = &|| limits.proceed();
        let (mut integers, mut ranks) = (Vec::with_capacity(self.small_count), Vec::with_capacity(self.small.len()));
        for (first, &(mut word)) in (0..).step_by(64).zip(&self.small) {
            ranks.push(integers.len() as u32);
            while word != 0 {
                integers.push(first + u64::from(word.trailing_zeros()));
                word &= word - 1;
            }
        }
        let rank = |key: u32| match key.checked_sub(SMALL) {
            Some(other) => self.small_count as u32 + other,
            None => ranks[key as usize / 64] + (self.small[key as usize / 64] & ((1 << (key % 64)) - 1)).count_ones(),
        };
        if self.others.len() == 0 {
            sides.iter().try_for_each(|&side| entries.renumber(side, rank, proceed))?;
            return Ok(Names::Integers(Arc::new(integers)));
        }
        let name = |rank: usize| match integers.get(rank) {
            Some(integer) => integer.to_string(),
            None => self.others[rank - integers.len()].to_owned(),
        };
        let mut order = Vec::with_capacity(self.len());
        for rank in 0..self.len() {
            limits.proceed_at(rank)?;
            order.push((numeric_order(&name(rank)), rank as u32));
        }
        sort_in_steps(&mut order, proceed)?;
        let (mut places, mut names) = (vec![0; order.len()], NameList::default());
        for (place, &(_, rank)) in order.iter().enumerate() {
            limits.proceed_at(place)?;
            places[rank as usize] = place as u32;
            names.push(&name(rank as usize));
        }
        sides.iter().try_for_each(|&side| entries.renumber(side, |key| places[rank(key) as usize], proceed))?;
        Ok(Names::Listed(Arc::new(names)))
    }
}

/// A key that puts whole numbers in their order, however written, and all else after them.
fn numeric_order(label: &str) -> i128 {
    let as_float = || label.parse().ok().filter(|value: &f64| value.fract() == 0.0).map(|value| value as i128);
    label.parse().ok().or_else(as_float).unwrap_or(i128::MAX)
}
