//! A stable sort by a number. All callers share one copy of its code, where each `sort_by` would add 5 KB to the download.

/// Sorts by `key`, in the order of [`f64::total_cmp`]. Each key is worked out once.
pub(crate) fn sort_by<T>(items: &mut [T], key: impl Fn(&T) -> f64) {
    if items.len() < 2 {
        return;
    }
    let mut order: Vec<(i64, usize)> = items.iter().map(|item| ascending(key(item))).zip(0..).collect();
    if order.is_sorted() {
        return;
    }
    order.sort_unstable();
    for first in 0..order.len() {
        // Each cycle is followed once, and its places are marked as done.
        let mut at = first;
        loop {
            let source = std::mem::replace(&mut order[at].1, at);
            if source == first {
                break;
            }
            items.swap(at, source);
            at = source;
        }
    }
}

fn ascending(key: f64) -> i64 {
    let bits = key.to_bits() as i64;
    if bits < 0 { bits ^ i64::MAX } else { bits }
}

#[cfg(test)]
mod tests {
    #[test]
    fn it_is_the_standard_stable_sort() {
        let mut random = fastrand::Rng::with_seed(1);
        for len in 0..60 {
            let keys = [f64::NEG_INFINITY, -2.5, -0.0, 0.0, 1e-300, 7.0, f64::INFINITY];
            let mut ours: Vec<(f64, usize)> = (0..len).map(|at| (keys[random.usize(..keys.len())], at)).collect();
            let mut standard = ours.clone();
            super::sort_by(&mut ours, |item| item.0);
            standard.sort_by(|a, b| a.0.total_cmp(&b.0));
            assert_eq!(ours, standard);
        }
    }
}
