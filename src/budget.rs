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
    /// The bytes that a step may take.
    most_bytes: usize,
    /// Whether a step is given up half way once the work is used.
    is_strict: bool,
}

impl<'a> Budget<'a> {
    pub fn new(limit: u64, is_stopped: IsStopped<'a>) -> Self {
        Self { spent: 0, limit, next_look: 0, is_stopped, most_bytes: usize::MAX, is_strict: false }
    }

    /// One that only the outside stop ends.
    pub fn endless(is_stopped: IsStopped<'a>) -> Self {
        Self::new(u64::MAX, is_stopped)
    }

    pub fn within(self, most_bytes: usize) -> Self {
        Self { most_bytes, ..self }
    }

    pub fn strict(self) -> Self {
        Self { is_strict: true, ..self }
    }

    /// Whether a step that cannot pause, and now holds `bytes`, is to be given up. The budget is then over.
    pub fn refuses(&mut self, bytes: usize) -> bool {
        if bytes > self.most_bytes {
            self.limit = 0;
        }
        self.is_over() && (self.limit == 0 || self.is_strict)
    }

    /// Another allowance with the same outside stop and memory.
    pub fn beside(&self, limit: u64) -> Self {
        Self::new(limit, self.is_stopped).within(self.most_bytes)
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
