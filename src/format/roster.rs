//! The names of rows, columns or vertices, and where each one is.
//!
//! A large model's reader spends most of its time waiting for this table's memory. So, unlike a general map, it keeps
//! each name's hash beside its place, grows in one sweep, and looks for many names at once. On
//! hashbrown's `HashTable`, which cannot fetch ahead, a million columns took 1.5 times as long in MPS and 1.2 in LP.

use std::hash::BuildHasher;
use std::ops::Deref;

use foldhash::quality::RandomState;

use crate::problem::NameList;
use crate::simd::prefetch;

/// Where a name is, if that is known.
pub(super) type Place = Option<u32>;

#[derive(Clone, Copy, Default)]
struct Slot {
    hash: u32,
    /// The name's place plus 1, or 0 if the slot is free.
    number: u32,
}

/// Different names, in the order they came.
pub(super) struct Roster<S = RandomState> {
    names: NameList,
    /// At most half full. A name is in the first slot from its hash's share of the length that was free.
    slots: Vec<Slot>,
    hasher: S,
}

impl<S: Default> Default for Roster<S> {
    fn default() -> Self {
        Self { names: NameList::default(), slots: vec![Slot::default(); 16], hasher: S::default() }
    }
}

impl<S: BuildHasher> Roster<S> {
    #[inline]
    pub fn place(&self, name: &str) -> Option<usize> {
        self.search(self.hash(name), |at| self.names.bytes(at) == name.as_bytes()).ok()
    }

    pub fn contains(&self, name: &str) -> bool {
        self.place(name).is_some()
    }

    /// The place of a name, which is added if it is new.
    #[inline]
    pub fn insert(&mut self, name: &str) -> usize {
        let hash = self.hash(name);
        self.search(hash, |at| self.names.bytes(at) == name.as_bytes()).unwrap_or_else(|free| {
            self.names.push(name);
            self.slots[free] = Slot { hash, number: self.names.len() as u32 };
            if self.names.len() > self.slots.len() / 2 {
                self.grow();
            }
            self.names.len() - 1
        })
    }

    /// The place of each word. Each step is a short loop of its own, in which the waits of many words overlap.
    pub fn places(&self, words: &[&str]) -> Vec<Place> {
        let mut places = self.guesses(words);
        let name_at = |place: &Place| place.map_or(&[][..], |at| self.names.bytes(at as usize));
        let guessed: Vec<&[u8]> = places.iter().map(name_at).collect();
        guessed.iter().for_each(|name| prefetch(name, 0));
        for ((place, &word), guessed) in places.iter_mut().zip(words).zip(guessed) {
            if place.is_some() && guessed != word.as_bytes() {
                *place = self.place(word).map(|at| at as u32);
            }
        }
        places
    }

    /// Brings the slots of names that are about to be added into the cache.
    pub fn prefetch(&self, names: &[&str]) {
        names.iter().for_each(|name| _ = self.hash_and_prefetch(name));
    }

    pub fn into_names(self) -> NameList {
        self.names
    }

    /// For each word, the first name with its hash.
    fn guesses(&self, words: &[&str]) -> Vec<Place> {
        let hashes: Vec<u32> = words.iter().map(|word| self.hash_and_prefetch(word)).collect();
        hashes.iter().map(|&hash| self.search(hash, |_| true).ok().map(|at| at as u32)).collect()
    }

    #[inline]
    fn hash_and_prefetch(&self, name: &str) -> u32 {
        let hash = self.hash(name);
        prefetch(&self.slots, self.home(hash));
        hash
    }

    #[inline]
    fn hash(&self, name: &str) -> u32 {
        self.hasher.hash_one(name) as u32
    }

    #[inline]
    fn home(&self, hash: u32) -> usize {
        ((u64::from(hash) * self.slots.len() as u64) >> 32) as usize
    }

    /// The first place with this hash that `is_wanted`, or else the free slot that ends the search.
    #[inline]
    fn search(&self, hash: u32, is_wanted: impl Fn(usize) -> bool) -> Result<usize, usize> {
        let mut at = self.home(hash);
        loop {
            let slot = self.slots[at];
            match (slot.number as usize).checked_sub(1) {
                None => return Err(at),
                Some(place) if slot.hash == hash && is_wanted(place) => return Ok(place),
                Some(_) => at = (at + 1) & (self.slots.len() - 1),
            }
        }
    }

    #[cold]
    fn grow(&mut self) {
        let doubled = vec![Slot::default(); 2 * self.slots.len()];
        let (mut old, mut taken) = (std::mem::replace(&mut self.slots, doubled), 0);
        // The taken slots are listed first, since a branch on each would be unpredictable.
        for at in 0..old.len() {
            let slot = old[at];
            old[taken] = slot;
            taken += usize::from(slot.number > 0);
        }
        for &slot in &old[..taken] {
            let (Ok(free) | Err(free)) = self.search(slot.hash, |_| false);
            self.slots[free] = slot;
        }
    }
}

impl<S> Deref for Roster<S> {
    type Target = NameList;

    fn deref(&self) -> &NameList {
        &self.names
    }
}

#[cfg(test)]
mod tests {
    use std::hash::{BuildHasherDefault, Hasher};

    use indexmap::IndexSet;

    use super::*;

    /// Gives eight hashes in all, of which one belongs in the last slot.
    #[derive(Default)]
    struct Colliding(u64);

    impl Hasher for Colliding {
        fn write(&mut self, bytes: &[u8]) {
            self.0 += bytes.iter().copied().map(u64::from).sum::<u64>();
        }

        fn finish(&self) -> u64 {
            !((self.0 % 8) << 29)
        }
    }

    fn check<S: BuildHasher + Default>() {
        let (mut roster, mut set) = (Roster::<S>::default(), IndexSet::new());
        let mut random = fastrand::Rng::with_seed(3);
        for _ in 0..40 {
            let names: Vec<String> = (0..20).map(|_| format!("x{}", random.u32(..600))).collect();
            let words: Vec<&str> = names.iter().map(String::as_str).collect();
            let places: Vec<Place> = words.iter().map(|&word| set.get_index_of(word).map(|at| at as u32)).collect();
            assert_eq!(roster.places(&words), places);
            for word in words {
                assert_eq!(roster.insert(word), set.insert_full(word.to_owned()).0);
            }
        }
        assert!(roster.into_names().iter().eq(&set));
    }

    #[test]
    fn names_keep_their_places_whatever_their_hashes() {
        check::<BuildHasherDefault<std::hash::DefaultHasher>>();
        check::<BuildHasherDefault<Colliding>>();
    }
}
