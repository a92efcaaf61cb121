//! Finds a row or a column by its name, however another file spells that.

use std::borrow::Cow;
use std::collections::HashMap;

use super::Axis;
use crate::error::Result;
use crate::format::field::decode;
use crate::format::limits::Limits;
use crate::format::spelling::plain_spelling;
use crate::format::unicode::{Form, normalized};
use crate::problem::{EDGE_JOINT, Names};

pub(in crate::format) struct Lookup<'a> {
    names: &'a Names,
    places: HashMap<Cow<'a, str>, Option<usize>, foldhash::fast::RandomState>,
}

impl<'a> Lookup<'a> {
    pub fn new(&Axis { len, names, .. }: &Axis<'a>, limits: &Limits) -> Result<Self> {
        let mut places = HashMap::default();
        places.reserve(len);
        for at in 0..len {
            limits.proceed_at(at)?;
            places.entry(names.get(at)).and_modify(|place| *place = None).or_insert(Some(at));
        }
        Ok(Self { names, places })
    }

    /// The place of a name that is known, or within that `None` if several places have it.
    pub fn find(&self, name: &str) -> Option<Option<usize>> {
        self.spellings(name).find_map(|name| self.places.get(&*name)).copied()
    }

    /// A name as it stands, with an apostrophe of its own, as an edge the other way round, and with
    /// its accents composed or apart. Release f4a1d52 wrote in UTF-8 the names that a problem had in Windows-1252.
    fn spellings<'n>(&self, name: &'n str) -> impl Iterator<Item = Cow<'n, str>> {
        let joints = if matches!(self.names, Names::Edges { .. }) { 8 } else { 0 };
        let reversed = name
            .match_indices(EDGE_JOINT)
            .take(joints)
            .map(move |(at, _)| format!("{}{EDGE_JOINT}{}", &name[at + EDGE_JOINT.len()..], &name[..at]).into());
        let respellings: [fn(&str) -> String; 4] = [
            |name| format!("'{name}"),
            |name| plain_spelling(name).unwrap_or_else(|| name.into()),
            |name| normalized(name, Form::Decomposed),
            |name| decode(&encoding_rs::WINDOWS_1252.encode(name).0).into(),
        ];
        std::iter::once(name.into()).chain(reversed).chain(respellings.into_iter().map(move |spell| spell(name).into()))
    }
}
