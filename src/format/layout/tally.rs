//! What a column holds, counted over all its cells.

use crate::format::sheet::Holding;

#[derive(Clone, Copy, Default)]
pub(super) struct Tally {
    pub bits: usize,
    pub wholes: usize,
    pub amounts: usize,
    pub ticks: usize,
    pub letters: usize,
    pub words: usize,
    /// Dashes, and words such as `N/A`.
    pub gaps: usize,
    pub errors: usize,
}

impl Tally {
    #[inline]
    pub fn add(&mut self, holding: Holding) {
        *match holding {
            Holding::Empty => return,
            Holding::Bit => &mut self.bits,
            Holding::Whole => &mut self.wholes,
            Holding::Amount => &mut self.amounts,
            Holding::Tick(_) => &mut self.ticks,
            Holding::Letter(_) => &mut self.letters,
            Holding::Word => &mut self.words,
            Holding::Dash | Holding::Unknown => &mut self.gaps,
            Holding::Error => &mut self.errors,
        } += 1;
    }

    pub fn plus(self, other: Self) -> Self {
        Self {
            bits: self.bits + other.bits,
            wholes: self.wholes + other.wholes,
            amounts: self.amounts + other.amounts,
            ticks: self.ticks + other.ticks,
            letters: self.letters + other.letters,
            words: self.words + other.words,
            gaps: self.gaps + other.gaps,
            errors: self.errors + other.errors,
        }
    }

    pub fn numbers(self) -> usize {
        self.bits + self.wholes + self.amounts
    }

    pub fn is_empty(self) -> bool {
        self.numbers() + self.ticks + self.letters + self.words + self.gaps + self.errors == 0
    }

    /// Some words among numbers do not make it so. They are refused when they are read.
    pub fn is_text(self) -> bool {
        self.words > 0 && self.words + self.letters > 2 * self.numbers() + self.ticks
    }

    /// Whether most of it says yes or no.
    pub fn is_ticks(self) -> bool {
        !self.is_text() && (self.bits + self.ticks + self.letters > self.wholes + self.amounts || self.numbers() == 0)
    }

    pub fn is_only_ticks(self) -> bool {
        self.words + self.wholes + self.amounts == 0
    }

    /// Whether a column of only ticks has them as digits, as words or signs, and as letters.
    pub fn spelling(self) -> Option<[bool; 3]> {
        let kinds = [self.bits, self.ticks, self.letters].map(|count| count > 0);
        (self.is_only_ticks() && kinds.contains(&true)).then_some(kinds)
    }

    /// Whether its cells may be names.
    pub fn may_name(self) -> bool {
        self.is_text() || (self.amounts + self.ticks + self.gaps == 0 && !self.is_empty())
    }
}
