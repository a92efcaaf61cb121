//! Unknowns of which no two share a term, so that their block of the system is diagonal.

use crate::sparse::{Csr, sort_by};

/// A numbering of the unknowns with the disjoint ones first. The default has none, and changes nothing.
#[derive(Default)]
pub(super) struct Disjoint {
    pub count: usize,
    /// Each unknown's new number. Both kinds keep their order.
    places: Vec<u32>,
}

impl Disjoint {
    /// A maximal set, taken greedily from the unknowns with the fewest terms, which exclude the fewest others.
    pub fn among(unknowns: &Csr) -> Self {
        let mut by_length: Vec<u32> = (0..unknowns.lines() as u32).collect();
        sort_by(&mut by_length, |&unknown| unknowns.range(unknown as usize).len() as f64);
        let (mut is_disjoint, mut is_taken) = (vec![false; unknowns.lines()], vec![false; unknowns.width()]);
        for unknown in by_length {
            let terms = unknowns.indices(unknown as usize);
            if !terms.iter().any(|&term| is_taken[term as usize]) {
                terms.iter().for_each(|&term| is_taken[term as usize] = true);
                is_disjoint[unknown as usize] = true;
            }
        }
        let count = is_disjoint.iter().filter(|&&is_disjoint| is_disjoint).count();
        let mut next = [count as u32, 0];
        let place = |is_disjoint: bool| {
            let next = &mut next[usize::from(is_disjoint)];
            std::mem::replace(next, *next + 1)
        };
        Self { count, places: is_disjoint.into_iter().map(place).collect() }
    }

    /// A bound on any set's count that needs no transpose: no term is used twice.
    pub fn most_among(terms: &Csr) -> usize {
        let mut counts = terms.cross_counts().to_vec();
        counts.sort_unstable();
        counts
            .iter()
            .scan(terms.lines(), |left, &count| left.checked_sub(count as usize).map(|now| *left = now))
            .count()
    }

    /// The terms in the new numbering, where only a first entry can be a disjoint unknown's.
    pub fn renumbered(&self, terms: &Csr) -> Csr {
        let mut indices: Vec<u32> = terms.all_indices().iter().map(|&index| self.places[index as usize]).collect();
        let mut values = terms.values().map(<[f64]>::to_vec);
        for range in (0..terms.lines()).map(|term| terms.range(term)) {
            if let Some(nth @ 1..) = indices[range.clone()].iter().position(|&place| (place as usize) < self.count) {
                indices[range.clone()][..=nth].rotate_right(1);
                values.iter_mut().for_each(|values| values[range.clone()][..=nth].rotate_right(1));
            }
        }
        Csr::from_sorted(terms.width(), terms.starts().to_vec(), indices, values)
    }

    /// A vector over the unknowns, in the new numbering.
    pub fn forward(&self, values: Vec<f64>) -> Vec<f64> {
        let mut moved = values.clone();
        self.places.iter().zip(values).for_each(|(&place, value)| moved[place as usize] = value);
        moved
    }

    /// The inverse of [`Self::forward`].
    pub fn back(&self, values: Vec<f64>) -> Vec<f64> {
        let mut moved = values.clone();
        moved.iter_mut().zip(&self.places).for_each(|(value, &place)| *value = values[place as usize]);
        moved
    }
}
