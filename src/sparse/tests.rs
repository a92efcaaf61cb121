use std::collections::BTreeMap;

use super::*;

/// Lines of `lengths` random entries, which are all 1 unless `is_valued`.
fn random_lines(lines: usize, width: u32, lengths: std::ops::Range<u32>, is_valued: bool) -> Csr {
    let mut random = fastrand::Rng::with_seed(3);
    let mut starts = vec![0];
    let mut indices = Vec::new();
    for _ in 0..lines {
        let len = random.u32(lengths.clone());
        let band = width / len.max(1);
        indices.extend((0..len).map(|nth| nth * band + random.u32(..band)));
        starts.push(indices.len());
    }
    let values = is_valued.then(|| indices.iter().map(|_| 0.5 + random.f64()).collect());
    Csr::from_sorted(width as usize, starts, indices, values)
}

/// Values from 0 to 1, of which half are 0.
fn random_vector(len: usize) -> Vec<f64> {
    let mut random = fastrand::Rng::with_seed(len as u64);
    (0..len).map(|_| (2.0 * random.f64() - 1.0).max(0.0)).collect()
}

/// Matrices of pairs, of ones and of values, stored either way round.
fn matrices(lines: usize) -> impl Iterator<Item = Matrix> {
    let kinds = [(2..3, false), (0..5, false), (0..5, true)];
    kinds.into_iter().flat_map(move |(lengths, is_valued)| {
        Side::BOTH.map(|major| Matrix::new(random_lines(lines, 50, lengths.clone(), is_valued), major))
    })
}

#[test]
fn passes_agree_with_a_loop_over_the_entries() {
    for matrix in matrices(700) {
        let x = random_vector(matrix.len(Side::Cols));
        let mut loads = vec![0.0; matrix.len(Side::Rows)];
        let mut largest = loads.clone();
        let mut counts = loads.clone();
        for (row, col, entry) in matrix.entries() {
            loads[row] += entry * x[col];
            largest[row] = x[col].max(largest[row]);
            counts[row] += 1.0;
        }
        assert!(matrix.times(Side::Rows, &x).iter().zip(&loads).all(|(found, load)| (found - load).abs() < 1e-12));
        assert_eq!(matrix.largest_where(Side::Rows, |col| x[col], &counts), largest);
        assert_eq!(matrix.counts(Side::Rows), counts);
        let lengths = Extent { least: matrix.shortest_line(Side::Rows), most: matrix.longest_line(Side::Rows) };
        assert_eq!(lengths, matrix.global_extent(Side::Rows, &counts));
    }
}

#[test]
fn results_have_the_same_bits_on_any_number_of_threads() {
    let results = |matrix: Matrix| {
        let point = Sides::new(|side| random_vector(matrix.len(side)));
        let long = &point[matrix.major()];
        let kept = Sides::new(|side| places(&tabulate(matrix.len(side), |at| at % 9 > 0)));
        let best = matrix.best_rows(&point.rows);
        let vectors = [
            matrix.largest(Side::Rows, &point.cols),
            matrix.counts(Side::Rows),
            matrix.onto_best_rows(&best, ReduceOp::Sum, |col, entry| point.cols[col] * entry),
            spread(&pick(&map(long, f64::sqrt), &kept[matrix.major()]), &kept[matrix.major()], long.len()),
            vec![sum_by(long.len(), |at| long[at]), matrix.global_max(matrix.major(), |at| long[at])],
        ];
        let first = matrix.global_first(matrix.major(), |at| at > 40_000 && long[at] > 0.99);
        (matrix.products(&point), vectors, first, matrix.restricted(&kept).lines().clone())
    };
    let on = |threads: usize| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| matrices(80_000).map(results).collect::<Vec<_>>())
    };
    assert!(on(1) == on(3));
}

#[test]
fn a_restriction_holds_the_kept_entries() {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap();
    for (lines, step) in [(0, 1), (1, 1), (300, 2), (90_000, 1), (90_000, 7)] {
        let whole = random_lines(lines, 50, 0..5, step > 1);
        let (kept, indices) = (Vec::from_iter((0..lines as u32).step_by(step)), Vec::from_iter((0..50).step_by(3)));
        let is_kept = |&(line, index, _): &(usize, usize, f64)| line % step == 0 && index % 3 == 0;
        let expected = whole.entries().filter(is_kept).map(|(line, index, value)| (line / step, index / 3, value));
        let part = pool.install(|| whole.restricted(&kept, &indices));
        assert!(part.lines() == kept.len() && part.entries().eq(expected));
    }
}

#[test]
fn edits_replace_add_and_remove_entries() {
    let mut random = fastrand::Rng::with_seed(1);
    for round in 0..200 {
        let old = random_lines(6, 8, 0..5, round % 2 == 0);
        let values = &[0.0, 1.0, 2.5][..2 + round % 3 / 2];
        let edit = |_| ((random.u32(..9), random.u32(..10)), values[random.usize(..values.len())]);
        let edits: BTreeMap<_, _> = (0..round % 20).map(edit).collect();
        let listed = |lines: &Csr| -> BTreeMap<_, _> {
            lines.entries().map(|(line, index, value)| ((line as u32, index as u32), value)).collect()
        };
        let mut expected = listed(&old);
        expected.extend(&edits);
        expected.retain(|_, value| *value != 0.0);

        let new = old.edited(9, 10, &edits.iter().map(|(place, &value)| (place.0, place.1, value)).collect::<Vec<_>>());
        assert_eq!((new.lines(), new.nonzeros()), (9, expected.len()));
        assert_eq!(new.values().is_some(), expected.values().any(|&value| value != 1.0));
        assert_eq!(listed(&new), expected);
    }
}

#[test]
fn a_share_of_the_largest_size_does_not_overflow() {
    assert_eq!(parallel::share(usize::MAX, 8, 16), usize::MAX / 2);
}

#[test]
fn a_permutation_is_undone_on_many_threads_and_missing_values_are_zero() {
    let mut order: Vec<u32> = (0..5 * TASK_SIZE as u32).collect();
    fastrand::Rng::with_seed(1).shuffle(&mut order);
    let by_position: Vec<f32> = order.iter().map(|&line| line as f32).collect();
    let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap();
    assert_eq!(pool.install(|| unpermuted(&order, &by_position)), tabulate(order.len(), |line| line as f64));
    assert_eq!(unpermuted(&[1, 0], &[]), [0.0; 2]);
}

#[test]
fn a_large_matrix_is_transposed_and_counted_alike_by_any_number_of_threads() {
    let (lines, length, width) = (2000, 1700, (1 << 20) + 5);
    let index = |at: usize| (at % length * 600 + at / length * 37 % 600) as u32;
    let (indices, values) = (0..lines * length).map(|at| (index(at), at as f64 + 1.0)).unzip();
    let starts: Vec<usize> = (0..=lines).map(|line| line * length).collect();
    let (indices, values): (Vec<u32>, Vec<f64>) = (indices, values);
    let [alone, together] = [1, 3].map(|threads| {
        let csr = Csr::from_sorted(width, starts.clone(), indices.clone(), Some(values.clone()));
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| csr.transposed())
    });
    assert!(alone == together && together.nonzeros() == lines * length);
    assert!(together.line(637).all(|(line, value)| line * 37 % 600 == 37 && value == (line * length + 2) as f64));
}
