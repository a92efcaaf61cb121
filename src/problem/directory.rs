//! Rows and columns by name: in a problem, and in one that is being edited.

use std::borrow::Cow;
use std::collections::HashMap;
use std::hash::{BuildHasher, RandomState};
use std::sync::{Arc, OnceLock};

use super::{NameList, Names, Problem};
use crate::cause::Cause;
use crate::dialect::{index, verbatim};
use crate::error::{Error, Result};
use crate::sparse::Side;

/// The names of one side. An empty name is none.
#[derive(Debug)]
pub(crate) struct Directory {
    pub names: Names,
    len: usize,
    hasher: RandomState,
    /// Each name's hash and place, in order. Most problems are never asked for a name, so the first lookup makes it.
    hashes: OnceLock<Vec<(u32, u32)>>,
}

impl Directory {
    /// Numbers are no names.
    pub fn new(names: Names, len: usize) -> Option<Arc<Self>> {
        let has_names = !matches!(names, Names::Numbered);
        has_names.then(|| Arc::new(Self { names, len, hasher: RandomState::new(), hashes: OnceLock::new() }))
    }

    pub fn listed(list: NameList) -> Option<Arc<Self>> {
        let len = list.len();
        Self::new(Names::Listed(Arc::new(list)), len)
    }

    fn get(&self, at: usize) -> Option<Cow<'_, str>> {
        (at < self.len).then(|| self.names.get(at)).filter(|name| !name.is_empty())
    }

    fn hash(&self, name: &str) -> u32 {
        self.hasher.hash_one(name) as u32
    }

    /// The places that have this name, in their order.
    fn places(&self, name: &str) -> impl Iterator<Item = usize> {
        let hashes = self.hashes.get_or_init(|| {
            let hashed = |at: usize| Some((self.hash(&self.get(at)?), at as u32));
            let mut hashes: Vec<_> = (0..self.len).filter_map(hashed).collect();
            hashes.sort_unstable();
            hashes
        });
        let hash = self.hash(name);
        let alike = hashes[hashes.partition_point(|it| it.0 < hash)..].iter().take_while(move |it| it.0 == hash);
        alike.map(|it| it.1 as usize).filter(move |&at| self.names.get(at) == name)
    }
}

/// A name for a message.
pub(super) fn quoted(name: &str) -> String {
    format!("'{}'", verbatim(name).replace(char::is_control, " "))
}

/// The one place among those that have a name.
fn only(side: Side, name: &str, mut places: impl Iterator<Item = usize>) -> Result<usize> {
    match (places.next(), places.next()) {
        (Some(at), None) => Ok(at),
        (Some(first), Some(second)) => Err(shared(side, name, [first, second])),
        (None, _) => {
            let cause = Cause::UnknownName { axis: side.axis(), name: name.into() };
            Err(Error::input(cause, format!("no {} is named {}", side.noun(), quoted(name))))
        }
    }
}

fn shared(side: Side, name: &str, [one, other]: [usize; 2]) -> Error {
    let indices = [one.min(other), one.max(other)];
    let ([first, second], noun) = (indices.map(index), side.noun());
    let words = format!("{noun}s {first} and {second} cannot both go by {}; give each its own name", quoted(name));
    Error::input(Cause::DuplicateName { axis: side.axis(), name: name.into(), indices }, words)
}

impl Problem {
    /// Gives each row a name of its own, or an empty one for none.
    pub fn with_row_names(self, names: impl IntoIterator<Item: AsRef<str>>) -> Result<Self> {
        self.with_distinct_names(Side::Rows, names.into_iter().collect())
    }

    /// Likewise each column.
    ///
    /// ```
    /// use poslp_gpu::{Problem, Settings, solve, sprs::CsMat};
    ///
    /// let problem = Problem::packing(&CsMat::<f64>::eye(2))?.with_column_names(["oats", "milk"])?;
    /// let solution = solve(&problem, &Settings::default())?;
    /// assert_eq!(solution.primal[problem.column_index("milk")?], 1.0);
    /// assert_eq!(problem.column_name(0).as_deref(), Some("oats"));
    /// # Ok::<(), poslp_gpu::Error>(())
    /// ```
    pub fn with_column_names(self, names: impl IntoIterator<Item: AsRef<str>>) -> Result<Self> {
        self.with_distinct_names(Side::Cols, names.into_iter().collect())
    }

    fn with_distinct_names(self, side: Side, list: NameList) -> Result<Self> {
        let named = self.with_names(side, list)?;
        let mut names = (0..named.matrix.whole_len(side)).filter_map(|at| named.name(side, at));
        names.try_for_each(|name| named.find(side, &name).map(drop))?;
        Ok(named)
    }

    pub(crate) fn with_names(mut self, side: Side, list: NameList) -> Result<Self> {
        self.check_len("name", side, list.len())?;
        self.names[side] = Directory::listed(list);
        Ok(self)
    }

    /// A row's name, if it has one. A problem from a file has the file's names.
    pub fn row_name(&self, row: usize) -> Option<Cow<'_, str>> {
        self.name(Side::Rows, row)
    }

    /// Likewise a column's.
    pub fn column_name(&self, col: usize) -> Option<Cow<'_, str>> {
        self.name(Side::Cols, col)
    }

    /// The row that has exactly this name. The first lookup indexes all the names, for this problem and its clones.
    ///
    /// # Errors
    ///
    /// [`Cause::UnknownName`], or [`Cause::DuplicateName`] if a file or a [`Model`](crate::Model) gave it to several.
    pub fn row_index(&self, name: &str) -> Result<usize> {
        self.find(Side::Rows, name)
    }

    /// Likewise the column.
    pub fn column_index(&self, name: &str) -> Result<usize> {
        self.find(Side::Cols, name)
    }

    pub(super) fn name(&self, side: Side, at: usize) -> Option<Cow<'_, str>> {
        self.names[side].as_ref()?.get(at)
    }

    fn find(&self, side: Side, name: &str) -> Result<usize> {
        only(side, name, self.names[side].iter().flat_map(|names| names.places(name)))
    }
}

/// The names of one side of a draft. `slots` has the slot of each of its lines, ascending.
#[derive(Debug, Default)]
pub(super) struct DraftNames {
    /// By slot, as of the last commit.
    kept: Option<Arc<Directory>>,
    /// The names that were given since, which replace those, and the way back from each to its slot.
    given: HashMap<u32, String>,
    slots: HashMap<String, u32>,
}

impl DraftNames {
    pub fn new(kept: Option<Arc<Directory>>) -> Self {
        Self { kept, ..Self::default() }
    }

    pub fn get(&self, slot: u32) -> Option<Cow<'_, str>> {
        match self.given.get(&slot) {
            Some(name) => (!name.is_empty()).then(|| name.into()),
            None => self.kept.as_ref()?.get(slot as usize),
        }
    }

    fn places(&self, slots: &[u32], name: &str) -> impl Iterator<Item = usize> {
        let kept = self.kept.iter().flat_map(move |kept| kept.places(name)).map(|slot| slot as u32);
        let named = kept.filter(|slot| !self.given.contains_key(slot)).chain(self.slots.get(name).copied());
        named.filter_map(|slot| slots.binary_search(&slot).ok())
    }

    pub fn find(&self, side: Side, slots: &[u32], name: &str) -> Result<usize> {
        only(side, name, self.places(slots, name))
    }

    pub fn set(&mut self, side: Side, slots: &[u32], at: usize, name: &str) -> Result<()> {
        if let Some(other) = self.places(slots, name).find(|&other| other != at) {
            return Err(shared(side, name, [other, at]));
        }
        if let Some(former) = self.given.insert(slots[at], name.into()) {
            self.slots.remove(&former);
        }
        if !name.is_empty() {
            self.slots.insert(name.into(), slots[at]);
        }
        Ok(())
    }

    /// The names of the lines that remain, whose places are their slots from now on.
    pub fn commit(&mut self, slots: &[u32]) -> Option<Arc<Directory>> {
        let are_all = |len: usize| slots.len() == len && slots.last().is_none_or(|&last| last as usize + 1 == len);
        if !(self.given.is_empty() && self.kept.as_ref().is_none_or(|kept| are_all(kept.len))) {
            *self =
                Self::new(Directory::listed(slots.iter().map(|&slot| self.get(slot).unwrap_or_default()).collect()));
        }
        self.kept.clone()
    }
}
