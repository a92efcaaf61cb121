//! An approximate minimum degree ordering of the unknowns, and the work of a sparse factor in that order.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::perm::PermRef;
use faer::sparse::linalg::amd;

use super::pattern::Pattern;
use super::work;
use crate::sparse::{Csr, places};

/// An ordering may take this many times the most work of a factor.
const MOST_ANALYSIS: f64 = 2.0;
/// An ordering that could take more than this share of the most work is first tried on parts of the system.
const PROBED_ANALYSIS: f64 = 0.05;
/// The unknowns in the first such part.
const FIRST_PART: usize = 1000;
/// A hub has this many times the mean degree.
const HUB_DEGREES: f64 = 4.0;
/// The most entries in a factor, which leaves 32-bit places room for the zeros in its supernodes.
const MOST_FILL: f64 = 5e8;
/// The bytes for each entry of the system, and for each of its factor with the workspace.
const BYTES_PER_ENTRY: f64 = 40.0;
const BYTES_PER_FILL: f64 = 24.0;

pub(super) struct Ordering {
    pub pattern: Pattern,
    order: Vec<u32>,
    inverse: Vec<u32>,
    pub work: f64,
}

impl Ordering {
    /// A bound below the work in any order: the longest term fills a dense block.
    pub fn least_work(terms: &Csr) -> f64 {
        let block = terms.length_extent().most.saturating_sub(1) as f64;
        work::sparse_forming(terms)
            + work::sparse_factor(terms.width(), terms.width(), block * block / 2.0, block.powi(3) / 6.0)
    }

    /// Gives up once it is clear that the work would exceed `most_work`.
    pub fn within(terms: &Csr, unknowns: &Csr, most_work: f64, most_bytes: f64) -> Option<Self> {
        let size = unknowns.lines();
        // The ordering cannot be interrupted, and is slowest where the fill is hopeless. A part has less fill,
        // so try growing parts first, each just large enough that it might exceed the limit.
        let mut count = FIRST_PART;
        while count <= size / 2 && work::hopeless_ordering(size) > PROBED_ANALYSIS * most_work {
            let part = neighbourhood(terms, unknowns, count);
            let work = Self::of_all(&part, &part.transposed(), most_work, most_bytes)?.work;
            count = (count as f64 * (most_work / work).cbrt().max(2.0)) as usize;
        }
        Self::of_all(terms, unknowns, most_work, most_bytes)
    }

    fn of_all(terms: &Csr, unknowns: &Csr, most_work: f64, most_bytes: f64) -> Option<Self> {
        let (size, forming) = (unknowns.lines(), work::sparse_forming(terms));
        let fits = |entries: usize, fill: f64| BYTES_PER_ENTRY * entries as f64 + BYTES_PER_FILL * fill <= most_bytes;
        let is_affordable = |entries: usize| {
            // The factor holds at least these entries, and is cheapest if its columns share them evenly.
            let fill = entries.saturating_sub(size) as f64;
            forming + work::sparse_factor(size, entries, fill, fill * fill / size as f64 / 2.0) <= most_work
                && work::ordering(size, entries, 0.0) <= MOST_ANALYSIS * most_work
                && fits(entries, fill)
        };
        let pattern = Pattern::within(terms, unknowns, is_affordable)?;
        if work::ordering(size, pattern.entries(), hub_scans(&pattern)) > MOST_ANALYSIS * most_work {
            return None;
        }
        let (mut order, mut inverse) = (vec![0; size], vec![0; size]);
        let mut scratch = MemBuffer::try_new(amd::order_maybe_unsorted_scratch::<u32>(size, pattern.entries())).ok()?;
        let stack = MemStack::new(&mut scratch);
        let count = amd::order_maybe_unsorted(&mut order, &mut inverse, pattern.as_faer(), Default::default(), stack);
        let count = count.ok().filter(|count| count.n_div <= MOST_FILL && fits(pattern.entries(), count.n_div))?;
        let work = forming + work::sparse_factor(size, pattern.entries(), count.n_div, count.n_mult_subs_ldl);
        (work <= most_work).then_some(Self { pattern, order, inverse, work })
    }

    pub fn as_faer(&self) -> PermRef<'_, u32> {
        PermRef::new_checked(&self.order, &self.inverse, self.order.len())
    }
}

/// The entries that the ordering reads in the lists of hubs, which it scans whenever a neighbour is eliminated.
fn hub_scans(pattern: &Pattern) -> f64 {
    let size = pattern.size() as f64;
    // It sets the very longest lists aside.
    let hubs = HUB_DEGREES * 2.0 * pattern.entries() as f64 / size..amd::Control::default().dense * size.sqrt();
    pattern
        .degrees()
        .into_iter()
        .map(f64::from)
        .filter(|degree| hubs.contains(degree))
        .map(|degree| degree * degree)
        .sum()
}

/// The terms of the first `count` unknowns in a breadth-first search, restricted to those.
fn neighbourhood(terms: &Csr, unknowns: &Csr, count: usize) -> Csr {
    let (mut is_found, mut is_used) = (vec![false; unknowns.lines()], vec![false; terms.lines()]);
    let (mut found, mut root) = (Vec::new(), 0);
    for nth in 0..count {
        while nth == found.len() {
            if !std::mem::replace(&mut is_found[root], true) {
                found.push(root as u32);
            }
            root += 1;
        }
        for &term in unknowns.indices(found[nth] as usize) {
            if !std::mem::replace(&mut is_used[term as usize], true) && found.len() < count {
                let others = terms.indices(term as usize).iter();
                found.extend(others.filter(|&&other| !std::mem::replace(&mut is_found[other as usize], true)));
            }
        }
    }
    found.truncate(count);
    found.sort_unstable();
    terms.restricted(&places(&is_used), &found)
}
