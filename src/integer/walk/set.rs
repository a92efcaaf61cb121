//! A set of small numbers from which one can be drawn at random.

const ABSENT: u32 = u32::MAX;

pub(in crate::integer) struct IndexSet {
    members: Vec<u32>,
    places: Vec<u32>,
}

impl IndexSet {
    /// Those of `0..len` that pass a test.
    pub fn of(len: usize, is_member: impl Fn(usize) -> bool) -> Self {
        let mut set = Self { members: Vec::new(), places: vec![ABSENT; len] };
        (0..len).for_each(|index| set.set(index, is_member(index)));
        set
    }

    #[inline]
    pub fn set(&mut self, index: usize, is_member: bool) {
        match self.places[index] {
            ABSENT if is_member => {
                self.places[index] = self.members.len() as u32;
                self.members.push(index as u32);
            }
            place if place != ABSENT && !is_member => {
                self.places[self.members[self.members.len() - 1] as usize] = place;
                self.members.swap_remove(place as usize);
                self.places[index] = ABSENT;
            }
            _ => {}
        }
    }

    #[inline]
    pub fn contains(&self, index: usize) -> bool {
        self.places[index] != ABSENT
    }

    pub fn len(&self) -> usize {
        self.members.len()
    }

    pub fn is_empty(&self) -> bool {
        self.members.is_empty()
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = usize> {
        self.members.iter().map(|&index| index as usize)
    }

    /// The set must not be empty.
    #[inline]
    pub fn random(&self, random: &mut fastrand::Rng) -> usize {
        self.members[((u64::from(random.u32(..)) * self.members.len() as u64) >> 32) as usize] as usize
    }
}
