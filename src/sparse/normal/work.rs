//! The work of each plan, in about nanoseconds on two cores. It is counted from sizes, so every run decides alike.

use crate::sparse::Csr;

/// Dense multiply-adds that take the time of one scattered one.
const DENSE_SPEED: f64 = 12.0;
/// What the second core gains.
pub(super) const SPEEDUP: f64 = 1.7;
/// One multiply-add in a dense product, on one core.
const PRODUCT: f64 = 0.055;
/// Forming a system: each term, each of its entries, and each pair of them.
const TERM: f64 = 2.0;
const ENTRY: f64 = 2.0;
const PAIR: f64 = 0.7;
/// A sparse system is formed by columns, so each entry looks its term up anew.
const SPARSE_ENTRY: f64 = 5.0;
/// The multiply-adds for each entry of a sparse factor above which faer works by supernodes.
const SUPERNODAL_RATIO: f64 = 40.0;

/// The time to add a line to a dense system of this size by a product, in scattered multiply-adds.
/// Otherwise it takes half its length squared.
pub(crate) fn dense_line_cost(size: f64) -> f64 {
    size * size / 2.0 / DENSE_SPEED + size
}

/// Likewise the time to scale and factor a dense system, and to solve with it.
pub(crate) fn factor_cost(size: f64) -> f64 {
    size.powi(3) / 6.0 / DENSE_SPEED + 3.0 * size * size
}

/// The length above which a term is added to a dense system by a product.
pub(super) fn longest_scattered(size: usize) -> usize {
    (2.0 * dense_line_cost(size as f64)).sqrt() as usize
}

pub(super) fn transposing(entries: usize) -> f64 {
    3.0 * entries as f64
}

/// A bound below every plan, since each reads all entries.
pub(super) fn least(entries: usize) -> f64 {
    ENTRY * entries as f64 / SPEEDUP
}

fn pairs(length: usize) -> f64 {
    (length as f64).powi(2) / 2.0
}

/// Adding a term of a given length, on one core, where `size` unknowns are not disjoint.
fn dense_term(size: usize) -> impl Fn(usize) -> f64 {
    let (longest, product) = (longest_scattered(size), PRODUCT * pairs(size) + size as f64);
    move |length| TERM + ENTRY * length as f64 + if length > longest { product } else { PAIR * pairs(length) }
}

/// Summing them all.
pub(super) fn dense_forming(terms: &Csr, size: usize) -> f64 {
    terms.lengths().map(dense_term(size)).sum()
}

/// How many of the first terms in `order` make half of that work.
pub(super) fn first_half(terms: &Csr, order: &[u32], size: usize) -> usize {
    let (work_of, mut left) = (dense_term(size), dense_forming(terms, size) / 2.0);
    let is_in_half = |&&term: &&u32| {
        left -= work_of(terms.range(term as usize).len());
        left > 0.0
    };
    order.iter().take_while(is_in_half).count()
}

/// Waking a thread, and clearing and adding its copy of a dense system.
pub(super) fn second_part(others: usize, disjoint: usize) -> f64 {
    3e4 + 0.7 * dense_entries(others, disjoint)
}

fn dense_entries(others: usize, disjoint: usize) -> f64 {
    others as f64 * (others as f64 / 2.0 + disjoint as f64)
}

/// Scaling and factoring a dense system, and two solves.
pub(super) fn dense_factor(others: usize, disjoint: usize) -> f64 {
    let products = PRODUCT * (others as f64).powi(2) * (others as f64 / 6.0 + disjoint as f64 / 2.0);
    let serial = 1e3 + 15.0 * disjoint as f64 + 150.0 * others as f64 + 4.0 * dense_entries(others, disjoint);
    serial + products / SPEEDUP
}

/// Summing the terms into a sparse system.
pub(super) fn sparse_forming(terms: &Csr) -> f64 {
    SPARSE_ENTRY * terms.nonzeros() as f64 + PAIR * terms.lengths().map(pairs).sum::<f64>()
}

/// Scaling and factoring a sparse system, and two solves. The factor has `fill` entries below its diagonal.
pub(super) fn sparse_factor(size: usize, entries: usize, fill: f64, multiply_adds: f64) -> f64 {
    // Each supernode is a call of several dense kernels, however small it is.
    let unknown = if multiply_adds > SUPERNODAL_RATIO * fill { 350.0 } else { 40.0 };
    unknown * size as f64 + 10.0 * entries as f64 + 12.0 * fill + 0.07 * multiply_adds
}

/// Ordering a system with little fill.
pub(super) fn ordering(size: usize, entries: usize, hub_scans: f64) -> f64 {
    60.0 * size as f64 + 40.0 * entries as f64 + 2.0 * hub_scans
}

/// Ordering a system whose factor fills up, as a random graph's does.
pub(super) fn hopeless_ordering(size: usize) -> f64 {
    0.2 * (size as f64).powi(2)
}
