//! Work, counted and not timed, so that a search repeats.

/// The outside stop is looked at after this much work.
const BETWEEN_LOOKS: u64 = 1 << 20;

/// Says whether the user's time is up, or they have interrupted.
pub(crate) type IsStopped<'a> = &'a (dyn Fn() -> bool + Sync);

/// An allowance of work. One unit is about one entry of a matrix read in a tight loop.
pub(crate) struct Budget<'a> {
    spent: u64,
    limit: u64,
    next_look: u64,
    is_stopped: IsStopped<'a>,
    /// The bytes that a step may take, if it is to be given up as soon as those or the work are used.
    strict_bytes: Option<usize>,
}

impl<'a> Budget<'a> {
    pub fn new(limit: u64, is_stopped: IsStopped<'a>) -> Self {
        Self { spent: 0, limit, next_look: 0, is_stopped, strict_bytes: None }
    }

    /// One that only the outside stop ends.
    pub fn endless(is_stopped: IsStopped<'a>) -> Self {
        Self::new(u64::MAX, is_stopped)
    }

    /// One that also ends a step half way, and allows it so many bytes.
    pub fn strict(self, bytes: usize) -> Self {
        Self { strict_bytes: Some(bytes), ..self }
    }

    /// Whether a step that cannot pause, and now holds `bytes`, is to be given up. The budget is then over.
    pub fn refuses(&mut self, bytes: usize) -> bool {
        if self.strict_bytes.is_some_and(|most| bytes > most) {
            self.limit = 0;
        }
        self.is_over() && (self.limit == 0 || self.strict_bytes.is_some())
    }

    /// Another allowance with the same outside stop.
    pub fn beside(&self, limit: u64) -> Self {
        Self::new(limit, self.is_stopped)
    }

    #[inline]
    pub fn spend(&mut self, work: usize) {
        self.spent += work as u64;
    }

    pub fn spent(&self) -> u64 {
        self.spent
    }

    pub fn left(&self) -> u64 {
        self.limit.saturating_sub(self.spent)
    }

    #[inline]
    pub fn is_over(&mut self) -> bool {
        if self.spent >= self.next_look {
            self.next_look = self.spent + BETWEEN_LOOKS;
            if (self.is_stopped)() {
                self.limit = 0;
            }
        }
        self.spent >= self.limit
    }

    /// Runs `work` on an allowance of `limit`, and pays for what it used.
    pub fn lend<T>(&mut self, limit: u64, work: impl FnOnce(&mut Self) -> T) -> T {
        let mut loan = self.beside(limit);
        let outcome = work(&mut loan);
        self.spent += loan.spent;
        if loan.limit < limit {
            self.limit = 0;
        }
        outcome
    }
}
