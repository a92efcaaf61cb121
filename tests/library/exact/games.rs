//! Each strategy, scaled to sum to exactly 1, guarantees its bound.

use num_rational::BigRational;
use poslp_gpu::sprs::TriMat;
use poslp_gpu::{Method, Problem};
use proptest::prelude::*;

use super::{dot, exact, seeded, solve_problem};
use crate::dense::{BACKENDS, settings};

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn strategies_guarantee_the_bounds(
        seed: u64,
        least_payoff in prop::sample::select(&[0.0, -0.5, -0.99, 3.0][..]),
        scale in prop::sample::select(&[1.0, 1e-9, 1e12][..]),
        backend in prop::sample::select(&BACKENDS[..]),
        limit in 0..200_u64,
        is_whole: bool,
    ) {
        let random = &mut fastrand::Rng::with_seed(seed);
        let (rows, cols) = (random.usize(1..9), random.usize(1..9));
        let mut payoffs = vec![vec![0.0; cols]; rows];
        let mut entries = TriMat::new((rows, cols));
        for (row, payoffs) in payoffs.iter_mut().enumerate() {
            for (col, payoff) in payoffs.iter_mut().enumerate() {
                // Few whole payoffs often give round strategies.
                let drawn = least_payoff + random.f64();
                *payoff = scale * if is_whole { (3.0 * drawn).round() } else { drawn } * f64::from(random.u8(..4) > 0);
                entries.add_triplet(row, col, *payoff);
            }
        }
        let mut settings = settings(Method::Auto, backend, 1e-9);
        (settings.max_iterations, settings.vertex) = (Some(limit), super::unasked(seed.is_multiple_of(2)));
        let solution = solve_problem(&Problem::game(&entries.to_csr::<usize>()).unwrap(), settings);

        let total = |strategy: &[f64]| strategy.iter().copied().map(exact).sum::<BigRational>();
        prop_assert!(solution.primal.iter().chain(&solution.dual).all(|&weight| weight >= 0.0));
        let most = exact(solution.upper_bound) * total(&solution.primal);
        prop_assert!(payoffs.iter().all(|row| dot(row.iter().copied(), &solution.primal) <= most));
        let least = exact(solution.lower_bound) * total(&solution.dual);
        prop_assert!((0..cols).all(|col| dot(payoffs.iter().map(|row| row[col]), &solution.dual) >= least));
    }
}

#[test]
fn a_huge_payoff_that_is_hardly_played_does_not_widen_the_bounds() {
    for (diagonal, value) in [([-1.0, -1e12], -1.0), ([1.0, 1e12], 1.0)] {
        let payoffs = poslp_gpu::sprs::CsMat::new((2, 2), vec![0, 1, 2], vec![0, 1], diagonal.to_vec());
        let solution = solve_problem(&Problem::game(&payoffs).unwrap(), settings(Method::Auto, BACKENDS[0], 1e-8));
        assert!(solution.gap <= 1e-8 && (solution.objective - value).abs() < 1e-7, "{solution:?}");
    }
}
