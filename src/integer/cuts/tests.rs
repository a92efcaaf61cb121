use num_rational::BigRational;

use super::*;

fn exact(value: f64) -> BigRational {
    BigRational::from_float(value).unwrap()
}

/// Rows of any sign round a whole point. The last `fractional` columns need not be whole.
fn random_program(random: &mut Rng, fractional: usize) -> Program {
    let (width, height, has_decimals) = (random.usize(4..8), random.usize(2..9), random.bool());
    let upper: Vec<f64> = (0..width).map(|_| [1.0, 1.0, 1.0, 2.0][random.usize(..4)]).collect();
    let is_whole: Vec<bool> = (0..width).map(|col| col + fractional < width).collect();
    let point: Vec<f64> = upper.iter().map(|&upper| f64::from(random.u8(..=upper as u8))).collect();
    let (mut starts, mut indices, mut values, mut limits) = (vec![0], Vec::new(), Vec::new(), Vec::new());
    for _ in 0..height {
        let (most, density, unit) =
            ([1, 1, 9][random.usize(..3)], random.f64(), if has_decimals && random.bool() { 0.1 } else { 1.0 });
        let (mut load, mut margin) = (0.0, if unit < 1.0 { 1e-12 } else { 0.0 });
        for col in 0..width {
            if random.f64() < 0.2 + density / 2.0 {
                let entry = unit * f64::from(random.i8(1..=most)) * [1.0, 1.0, 1.0, -1.0][random.usize(..4)];
                (load, margin) = (load + entry * point[col], if is_whole[col] { margin } else { 1e-12 });
                indices.push(col as u32);
                values.push(entry);
            }
        }
        let [below, above] = [(); 2].map(|()| [0.0, unit, f64::INFINITY][random.usize(..3)]);
        limits.push(Limits { floor: load - below, ceiling: load + above, margin });
        starts.push(indices.len());
    }
    let cols = Csr::from_sorted(width, starts, indices, Some(values)).transposed();
    Program::new(Arc::new(cols), limits, vec![0.0; width], upper, is_whole)
}

/// The points that meet the rows exactly, with the continuous columns in quarters.
fn points(program: &Program) -> Vec<Vec<f64>> {
    let extend = |points: Vec<Vec<f64>>, col: usize| {
        let parts = if program.is_whole[col] { 1.0 } else { 4.0 };
        let values = || (0..=(parts * program.upper[col]) as u8).map(move |step| f64::from(step) / parts);
        points.iter().flat_map(|point| values().map(|value| [&point[..], &[value]].concat())).collect()
    };
    let mut points = (0..program.col_count()).fold(vec![Vec::new()], extend);
    points.retain(|point| {
        program.limits.iter().enumerate().all(|(row, limits)| {
            let mut load = crate::sparse::Sum::default();
            program.rows().for_line(row, |col, entry| load.add(entry, point[col]));
            limits.floor <= load.rounded(-1.0) && load.rounded(1.0) <= limits.ceiling
        })
    });
    points
}

#[test]
fn no_cut_removes_a_whole_point_in_exact_arithmetic() {
    let (mut counts, is_stopped) = ([0; 5], &|| false);
    for seed in 0..600 {
        let (random, budget) = (&mut Rng::with_seed(seed), &mut Budget::new(u64::MAX / 4, is_stopped));
        let program = &random_program(random, seed as usize % 3);
        let values: Vec<f64> =
            program.upper.iter().map(|upper| upper * (1.4 * random.f64() - 0.2).clamp(0.0, 1.0)).collect();
        let (target, rows) = (Target { program, domain: &Domain::new(program), values: &values }, program.row_count());
        let (knapsacks, mut rounder) = (knapsack::all(target, rows, budget), Rounder::new(target, budget));
        let mut found = [
            cliques::separate(target, &knapsacks, random, budget),
            Vec::new(),
            Vec::new(),
            Vec::new(),
            implied::separate(target, rows, budget),
        ];
        found[1].extend(knapsacks.iter().filter_map(|knapsack| covers::separate(target, knapsack, budget)));
        paths::separate(&mut rounder, rows, random, &mut found[2], budget);
        let sum: Vec<(u32, f64)> = (0..rows.min(3) as u32).map(|row| (row, random.f64() - 0.5)).collect();
        found[3].extend(rounder.cut(&sum, budget));
        let points = points(program);
        for (count, cuts) in counts.iter_mut().zip(found) {
            *count += cuts.iter().filter(|cut| cut.excess(&values) > 0.0 && !points.is_empty()).count();
            for (cut, point) in cuts.iter().flat_map(|cut| points.iter().map(move |point| (cut, point))) {
                let load = || {
                    cut.entries
                        .iter()
                        .map(|&(col, entry)| exact(entry) * exact(point[col as usize]))
                        .sum::<BigRational>()
                };
                assert!(
                    cut.excess(point) < -1e-6 || load() <= exact(cut.ceiling),
                    "{cut:?} cuts {point:?} off {program:?}"
                );
            }
        }
    }
    assert!(counts.iter().all(|&count| count >= 20), "{counts:?}");
}
