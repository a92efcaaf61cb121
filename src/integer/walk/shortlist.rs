//! The savings of the highest merit, kept up to date so that the best is found without a look at all.

/// Every saving whose merit is above the threshold is listed.
pub(super) struct Shortlist {
    listed: Vec<(f64, u32)>,
    is_listed: Vec<bool>,
    threshold: f64,
}

/// With fewer than this, all might be resting.
const FEWEST: usize = 5;

impl Shortlist {
    pub fn new(cols: usize) -> Self {
        Self { listed: Vec::new(), is_listed: vec![false; cols], threshold: f64::INFINITY }
    }

    /// Must be told of each saving whose merit has risen.
    #[inline]
    pub fn offer(&mut self, col: usize, merit: f64) {
        if merit >= self.threshold && !std::mem::replace(&mut self.is_listed[col], true) {
            self.listed.push((merit, col as u32));
        }
    }

    /// `merit` is `None` for a column that is no saving. Returns the work.
    #[inline]
    pub fn refresh(
        &mut self,
        savings: impl ExactSizeIterator<Item = usize>,
        merit: impl Fn(usize) -> Option<f64>,
    ) -> usize {
        let Self { listed, is_listed, threshold } = self;
        let (mut work, size) = (4 * listed.len(), 2 * FEWEST + savings.len().isqrt() / 2);
        listed.retain_mut(|(known, col)| {
            let merit = merit(*col as usize).filter(|merit| merit >= threshold);
            (*known, is_listed[*col as usize]) = (merit.unwrap_or(0.0), merit.is_some());
            merit.is_some()
        });
        if listed.len() < FEWEST {
            work += 4 * savings.len();
            listed.extend(savings.filter(|&col| !is_listed[col]).filter_map(|col| Some((merit(col)?, col as u32))));
        } else if listed.len() <= 2 * size {
            return work;
        }
        *threshold = f64::NEG_INFINITY;
        if listed.len() > size {
            let (_, last, rest) = listed.select_nth_unstable_by(size - 1, |a, b| b.0.total_cmp(&a.0));
            rest.iter().for_each(|&(_, col)| is_listed[col as usize] = false);
            *threshold = last.0;
            listed.truncate(size);
        }
        listed.iter().for_each(|&(_, col)| is_listed[col as usize] = true);
        work
    }

    pub fn iter(&self) -> impl Iterator<Item = usize> {
        self.listed.iter().map(|&(_, col)| col as usize)
    }
}
