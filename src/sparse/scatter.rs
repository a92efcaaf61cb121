//! Joins terms onto the places of a vector, in the order given.

use crate::simd::prefetch;

/// Values that fit the shared cache.
const CACHED_VALUES: usize = 1 << 20;
/// A value that is in no cache is asked for this many entries before it is used.
pub(super) const LEAD: usize = 64;

/// A vector that begins as zeros. If it is large, terms wait in a ring while their places are fetched.
pub(super) struct Scatter<T, J> {
    values: Vec<T>,
    join: J,
    waiting: [(usize, T); LEAD],
    count: usize,
}

impl<T: Copy + Default, J: Fn(T, T) -> T> Scatter<T, J> {
    /// Zero must be neutral for `join`, at least as the first term.
    #[inline(always)]
    pub fn new(len: usize, join: J) -> Self {
        Self { values: vec![T::default(); len], join, waiting: [(0, T::default()); LEAD], count: 0 }
    }

    #[inline(always)]
    pub fn add(&mut self, at: usize, term: T) {
        let mut due = (at, term);
        if self.values.len() > CACHED_VALUES {
            prefetch(&self.values, at);
            std::mem::swap(&mut due, &mut self.waiting[self.count % LEAD]);
            self.count += 1;
        }
        self.values[due.0] = (self.join)(self.values[due.0], due.1);
    }

    #[inline(always)]
    pub fn finish(mut self) -> Vec<T> {
        if self.count > 0 {
            (0..LEAD).for_each(|_| self.add(0, T::default()));
        }
        self.values
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn terms_that_wait_are_joined_once_and_in_order() {
        let mut random = fastrand::Rng::with_seed(1);
        for count in [0, 1, LEAD - 1, LEAD, LEAD + 1, 1000] {
            let (mut scatter, mut expected) = (Scatter::new(CACHED_VALUES + 1, |a, b| a + b), [0.0; 3]);
            for _ in 0..count {
                let (at, term) = (random.usize(..3), random.f64());
                scatter.add(at, term);
                expected[at] += term;
            }
            assert_eq!(scatter.finish()[..3], expected);
        }
    }
}
