//! A copy of some lines at some indices.
//!
//! Each thread fills its own room in the copy, and the gaps are then closed, so no entry is held twice.

use super::{Csr, parallel, take_front};

/// The new number of an index that is left out.
const DROPPED: u32 = u32::MAX;

/// A run of the kept lines, with room for all their entries and one more.
struct Room<'a> {
    lines: &'a [u32],
    /// Where each line ends in it.
    ends: &'a mut [usize],
    indices: &'a mut [u32],
    values: Option<&'a mut [f64]>,
}

impl Room<'_> {
    fn fill(&mut self, from: &Csr, new_index: &[u32]) {
        let (indices, mut values, mut end) = (&mut *self.indices, self.values.as_deref_mut(), 0);
        for (&line, line_end) in self.lines.iter().zip(&mut *self.ends) {
            // Always written and sometimes kept: a branch here would be unpredictable.
            from.for_line(line as usize, |index, value| {
                indices[end] = new_index[index];
                if let Some(values) = &mut values {
                    values[end] = value;
                }
                end += usize::from(new_index[index] != DROPPED);
            });
            *line_end = end;
        }
    }
}

impl Csr {
    /// The given lines and ascending indices, renumbered.
    pub fn restricted(&self, lines: &[u32], indices: &[u32]) -> Self {
        let mut new_index = vec![DROPPED; self.width()];
        (0..).zip(indices).for_each(|(new, &old)| new_index[old as usize] = new);
        let work = parallel::share(self.nonzeros(), lines.len(), self.lines().max(1));
        let count = parallel::threads_for(work);
        let run = |nth: usize| parallel::run_of(lines.len(), nth, count);
        let room_for = |nth| 1 + lines[run(nth)].iter().map(|&line| self.range(line as usize).len()).sum::<usize>();
        let sizes = parallel::collect(count, lines.len(), room_for);

        let mut starts = vec![0; lines.len() + 1];
        let mut kept = vec![0; sizes.iter().sum()];
        let mut values = self.values().map(|_| vec![0.0; kept.len()]);
        let mut left = (&mut starts[1..], &mut kept[..], values.as_deref_mut());
        let room = |nth: usize| Room {
            lines: &lines[run(nth)],
            ends: take_front(&mut left.0, run(nth).len()),
            indices: take_front(&mut left.1, sizes[nth]),
            values: left.2.as_mut().map(|values| take_front(values, sizes[nth])),
        };
        let mut rooms: Vec<Room> = (0..count).map(room).collect();
        parallel::for_runs(&mut rooms, count * parallel::TASK_SIZE, |_, rooms| {
            rooms.iter_mut().for_each(|room| room.fill(self, &new_index));
        });

        let (mut first, mut written) = (0, 0);
        for (nth, size) in sizes.into_iter().enumerate() {
            let ends = &mut starts[1..][run(nth)];
            let filled = first..first + ends.last().copied().unwrap_or(0);
            if nth > 0 {
                ends.iter_mut().for_each(|end| *end += written);
                kept.copy_within(filled.clone(), written);
                values.iter_mut().for_each(|values| values.copy_within(filled.clone(), written));
            }
            (first, written) = (first + size, written + filled.len());
        }
        Self::from_sorted(indices.len(), starts, cut_to(kept, written), values.map(|values| cut_to(values, written)))
    }
}

fn cut_to<T>(mut values: Vec<T>, len: usize) -> Vec<T> {
    values.truncate(len);
    values.shrink_to_fit();
    values
}
