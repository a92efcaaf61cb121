//! Recognising positive LPs in general models, with the simplex method as the oracle.

use microlp::{ComparisonOp, OptimizationDirection};
use poslp_gpu::sprs::TriMat;
use poslp_gpu::{Backend, Kind, Model, PositiveModel, Sense, Settings, Solution, Solver, Status, Witness, solve};

const INF: f64 = f64::INFINITY;

fn settings() -> Settings {
    let mut settings = Settings::with_eps(1e-5);
    settings.backend = Backend::Reference;
    settings
}

#[derive(Clone, Debug)]
pub struct Dense {
    pub sense: Sense,
    pub constant: f64,
    /// `(cost, lower, upper)`.
    pub cols: Vec<(f64, f64, f64)>,
    /// `(lower, entries, upper)`.
    pub rows: Vec<(f64, Vec<f64>, f64)>,
}

impl Dense {
    pub fn new<const N: usize>(sense: Sense, cols: [(f64, f64, f64); N], rows: &[(f64, [f64; N], f64)]) -> Self {
        let rows = rows.iter().map(|&(lower, entries, upper)| (lower, entries.to_vec(), upper)).collect();
        Self { sense, constant: 0.0, cols: cols.to_vec(), rows }
    }

    pub fn recognize(&self) -> poslp_gpu::Result<PositiveModel> {
        let mut matrix = TriMat::new((self.rows.len(), self.cols.len()));
        for (row, (_, entries, _)) in self.rows.iter().enumerate() {
            entries.iter().enumerate().for_each(|(col, &entry)| matrix.add_triplet(row, col, entry));
        }
        let (costs, lower, upper): (Vec<_>, Vec<_>, Vec<_>) = self.cols.iter().copied().collect();
        let (row_lower, row_upper): (Vec<_>, Vec<_>) = self.rows.iter().map(|row| (row.0, row.2)).collect();
        Model::new(self.sense, costs, &matrix.to_csr::<usize>())?
            .with_constant(self.constant)?
            .with_bounds(lower, upper)?
            .with_row_limits(row_lower, row_upper)?
            .recognize()
    }

    pub fn solve(&self) -> (PositiveModel, Solution) {
        let model = self.recognize().unwrap_or_else(|error| panic!("{error} in {self:?}"));
        let solution = solve(model.problem(), &settings()).unwrap();
        (model, solution)
    }

    pub fn simplex(&self) -> Result<f64, microlp::Error> {
        let maximize = self.sense == Sense::Maximize;
        let mut lp = microlp::Problem::new(if maximize {
            OptimizationDirection::Maximize
        } else {
            OptimizationDirection::Minimize
        });
        let variables: Vec<_> =
            self.cols.iter().map(|&(cost, lower, upper)| lp.add_var(cost, (lower, upper))).collect();
        for (lower, entries, upper) in &self.rows {
            let terms = || variables.iter().copied().zip(entries.iter().copied()).filter(|term| term.1 != 0.0);
            for (relation, limit) in [(ComparisonOp::Ge, *lower), (ComparisonOp::Le, *upper)] {
                if limit.is_finite() {
                    lp.add_constraint(terms(), relation, limit);
                }
            }
        }
        Ok(lp.solve()?.solution().unwrap().objective() + self.constant)
    }

    /// The bound that signed row duals prove, with each limit taken on the side that its sign says.
    fn dual_bound(&self, rows: &[f64], reduced_costs: &[f64]) -> f64 {
        let term = |price: f64, lower: f64, upper: f64| match price {
            0.0 => 0.0,
            _ => price * if (price > 0.0) == (self.sense == Sense::Minimize) { lower } else { upper },
        };
        for (col, (&(cost, ..), reduced)) in self.cols.iter().zip(reduced_costs).enumerate() {
            let paid: f64 = self.rows.iter().zip(rows).map(|(row, price)| row.1[col] * price).sum();
            assert!((cost - paid - reduced).abs() < 1e-9, "column {col} of {self:?}");
        }
        let by_rows: f64 = self.rows.iter().zip(rows).map(|(row, &price)| term(price, row.0, row.2)).sum();
        let by_cols: f64 = self.cols.iter().zip(reduced_costs).map(|(col, &price)| term(price, col.1, col.2)).sum();
        self.constant + by_rows + by_cols
    }
}

/// A packing or covering LP in every disguise. It may be infeasible or unbounded.
pub fn disguised(seed: u64) -> Dense {
    let mut random = fastrand::Rng::with_seed(seed);
    let (packs, maximize, cols) = (random.bool(), random.bool(), random.usize(2..7));
    let mut tenths = {
        let mut random = random.fork();
        move |range: std::ops::Range<i32>| f64::from(random.i32(range)) / 10.0
    };
    let sense = if maximize { Sense::Maximize } else { Sense::Minimize };
    let mut model = Dense { sense, constant: tenths(-50..50), cols: Vec::new(), rows: Vec::new() };
    let (mut lowers, mut fixed) = (Vec::new(), Vec::new());
    for col in 0..cols {
        let cost = tenths(-8..40) * if packs == maximize { 1.0 } else { -1.0 };
        let lower = if random.bool() { 0.0 } else { tenths(-15..8) };
        let upper = [INF, INF, lower + tenths(1..40), lower + 1.0, lower][random.usize(..5)];
        let as_row = random.u8(..3) == 0;
        model.cols.push(if as_row { (cost, -INF, INF) } else { (cost, lower, upper) });
        if as_row {
            let mut entries = vec![0.0; cols];
            entries[col] = [1.0, 2.0, 0.5][random.usize(..3)];
            model.rows.push((lower * entries[col], entries.clone(), upper * entries[col]));
            model.rows.push((lower * entries[col] - 1.0, entries, INF));
        }
        lowers.push(lower);
        fixed.push(lower == upper);
    }
    for _ in 0..random.usize(..7) {
        let mut entry =
            |col: usize| if random.u8(..4) == 0 { 0.0 } else { tenths(if fixed[col] { -20 } else { 1 }..30) };
        let entries: Vec<f64> = (0..cols).map(&mut entry).collect();
        let least: f64 = entries.iter().zip(&lowers).map(|(entry, lower)| entry * lower).sum();
        let limit = least + tenths(-3..50) + 0.013;
        model.rows.push(match (random.u8(..8), packs) {
            (0, _) => (-INF, entries, INF),
            (1, true) => (least - 1.0, entries, limit),
            (_, true) => (-INF, entries, limit),
            (_, false) => (limit, entries, INF),
        });
    }
    for (lower, entries, upper) in model.rows.iter_mut().filter(|_| random.bool()) {
        entries.iter_mut().for_each(|entry| *entry = -*entry);
        (*lower, *upper) = (-*upper, -*lower);
    }
    random.shuffle(&mut model.rows);
    model
}

#[test]
pub fn disguised_models_agree_with_the_simplex_method() {
    let mut seen = [0; 3];
    for seed in 0..1500 {
        let dense = disguised(seed);
        let (model, solution) = dense.solve();
        let context = format!("seed {seed}: {dense:?} gave {solution:?}");
        let (outcome, status) = match dense.simplex() {
            Ok(optimum) if optimum.is_finite() => {
                check_answer(&dense, &model, &solution, optimum, &context);
                (0, Status::Solved)
            }
            Err(microlp::Error::Infeasible) => (1, Status::Infeasible),
            _ => (2, Status::Unbounded),
        };
        assert_eq!(solution.status, status, "{context}");
        seen[outcome] += 1;
    }
    assert!(seen.iter().all(|&count| count > 50), "{seen:?}");
}

fn check_answer(dense: &Dense, model: &PositiveModel, solution: &Solution, optimum: f64, context: &str) {
    assert!(solution.lower_bound - 1e-8 <= optimum && optimum <= solution.upper_bound + 1e-8, "{optimum} {context}");
    for (&(_, lower, upper), value) in dense.cols.iter().zip(&solution.primal) {
        assert!((lower..=upper).contains(value), "{context}");
    }
    for (lower, entries, upper) in &dense.rows {
        let activity: f64 = entries.iter().zip(&solution.primal).map(|(entry, value)| entry * value).sum();
        assert!(lower - 1e-12 <= activity && activity <= upper + 1e-12, "{context}");
    }
    let marginals = model.marginals(&solution.dual).unwrap();
    let proven = dense.dual_bound(&marginals.rows, &marginals.reduced_costs);
    let width = solution.upper_bound - solution.lower_bound;
    assert!((proven - optimum).abs() <= width + 1e-8, "{marginals:?} prove {proven}; {context}");

    let dual = model.dual(&model.multipliers(&solution.dual).unwrap()).unwrap();
    let warm = Solver::new(settings()).start_primal(&*solution.primal).start_dual(&*dual);
    assert_eq!(warm.solve(model.problem()).unwrap().status, Status::Solved, "{context}");
    assert!(model.problem().verify(&solution.primal, Some(&dual), 1e-9).unwrap().is_feasible(), "{context}");
}

#[test]
fn rows_that_are_bounds_get_their_duals() {
    // min x + 5y + 9z with x + y + z >= 3, 2x <= 2, z >= 0 and y >= 0: 11, at (1, 2, 0).
    let free = |cost| (cost, -INF, INF);
    let rows = [
        (3.0, [1.0, 1.0, 1.0], INF),
        (0.0, [2.0, 0.0, 0.0], 2.0),
        (-INF, [0.0, 0.0, -1.0], 0.0),
        (0.0, [0.0, 1.0, 0.0], INF),
    ];
    let (model, solution) = Dense::new(Sense::Minimize, [free(1.0), free(5.0), free(9.0)], &rows).solve();
    assert_eq!(model.problem().kind(), Kind::Covering);
    let (signed, sizes) = (model.marginals(&solution.dual).unwrap().rows, model.multipliers(&solution.dual).unwrap());
    for (row, expected) in [5.0, -2.0, -4.0, 0.0_f64].into_iter().enumerate() {
        assert!((signed[row] - expected).abs() < 1e-3 && (sizes[row] - expected.abs()).abs() < 1e-3, "{signed:?}");
    }
}

#[test]
fn bounds_from_rows_are_rounded_inward() {
    let (_, solution) = Dense::new(Sense::Minimize, [(1.0, 0.0, INF)], &[(1.0, [3.0], INF)]).solve();
    assert_eq!(solution.primal, [(1.0_f64 / 3.0).next_up()]);
    let (_, solution) = Dense::new(Sense::Maximize, [(1.0, 0.0, INF)], &[(-1.0, [-10.0], INF)]).solve();
    assert!(solution.primal[0] <= 0.1_f64.next_down() && solution.primal[0] > 0.0999);
}

#[test]
fn rounding_alone_makes_no_model_infeasible() {
    let cols = [(1.0, 0.1, 0.1), (1.0, 0.2, 0.2), (1.0, 0.0, INF)];
    let (_, solution) =
        Dense::new(Sense::Maximize, cols, &[(0.3, [1.0, 1.0, 0.0], 0.3), (1.0, [0.0, 0.0, 3.0], 1.0)]).solve();
    assert_eq!(solution.status, Status::Solved);
    assert!((solution.objective - (0.3 + 1.0 / 3.0)).abs() < 1e-15);
    // No f64 meets those rows, so only the dual's bound is proven.
    assert!(solution.worst_violation > 0.0 && solution.worst_violation < 1e-15 && solution.lower_bound == -INF);
}

#[test]
fn rows_that_are_bounds_and_cross_by_rounding_are_met_in_either_order() {
    let mut rows = [(-4.8, [2.5, 1.6], INF), (0.0, [1.0, 0.0], 0.0)];
    for _ in 0..2 {
        let (_, solution) = Dense::new(Sense::Minimize, [(1.0, 0.0, INF), (0.0, -3.0, -3.0)], &rows).solve();
        assert!(solution.status == Status::Solved && solution.primal == [0.0, -3.0], "{solution:?}");
        rows.reverse();
    }
}

#[test]
fn bounds_that_cancel_leave_their_row_its_room() {
    let cols = [(0.0, 1e16, 1e16), (0.0, 1e16, 1e16), (1.0, 0.0, INF)];
    let (_, solution) =
        Dense { constant: 1.0, ..Dense::new(Sense::Maximize, cols, &[(-INF, [1.0, -1.0, 1.0], 1.0)]) }.solve();
    assert_eq!((solution.status, solution.lower_bound, solution.upper_bound), (Status::Solved, 2.0, 2.0));
    let cols = [(0.0, 1e16 + 2.0, 1e16 + 2.0), cols[1], cols[2]];
    assert_eq!(
        Dense::new(Sense::Maximize, cols, &[(-INF, [1.0, -1.0, 1.0], 1.0)]).solve().1.status,
        Status::Infeasible
    );
}

#[test]
fn a_long_row_that_its_bounds_nearly_fill_is_solved() {
    let cols = [vec![(1.0, 0.0, INF)], vec![(0.0, 1e9, INF); 5000]].concat();
    let (_, solution) =
        Dense { sense: Sense::Maximize, constant: 0.0, cols, rows: vec![(-INF, vec![1.0; 5001], 5e12 + 1.0)] }.solve();
    assert!(solution.status == Status::Solved && solution.lower_bound <= 1.0 && 1.0 <= solution.upper_bound);
}

#[test]
fn a_slack_is_folded_into_its_row_and_gets_its_value() {
    // max 3x + 2y with x + y + s = 4, x + 3y - r = 0, 0 <= s <= 4, 0 <= r <= 7 and x <= 3: 11, at (3, 1).
    let cols = [(3.0, 0.0, 3.0), (2.0, 0.0, INF), (0.0, 0.0, 4.0), (0.0, 0.0, 7.0)];
    let rows = [(4.0, [1.0, 1.0, 1.0, 0.0], 4.0), (0.0, [1.0, 3.0, 0.0, -1.0], 0.0)];
    let (model, solution) = Dense::new(Sense::Maximize, cols, &rows).solve();
    assert_eq!((model.problem().kind(), solution.worst_violation), (Kind::Packing, 0.0));
    assert!(solution.lower_bound <= 11.0 && 11.0 <= solution.upper_bound && solution.gap <= 1e-5);
    assert!(solution.primal.iter().zip([3.0, 1.0, 0.0, 6.0]).all(|(found, expected)| (found - expected).abs() < 1e-3));
    assert!(model.problem().verify(&solution.primal, Some(&solution.dual), 1e-12).unwrap().is_feasible());
    let wrong_slack = [&solution.primal[..3], &[5.0]].concat();
    assert!(!model.problem().verify(&wrong_slack, None, 1e-9).unwrap().is_feasible());
}

#[test]
fn a_slack_may_have_its_bounds_as_rows() {
    // min 2x + 3y with x + y - s = 4 and s >= 1: 10, at (5, 0, 1).
    let (cols, balance) = ([(2.0, 0.0, INF), (3.0, 0.0, INF), (0.0, 0.0, INF)], (4.0, [1.0, 1.0, -1.0], 4.0));
    for bound in [(1.0, [0.0, 0.0, 1.0], INF), (-7.0, [0.0, 0.0, -2.0], -2.0)] {
        let (model, solution) = Dense::new(Sense::Minimize, cols, &[balance, bound]).solve();
        assert_eq!((solution.status, solution.worst_violation), (Status::Solved, 0.0));
        assert!(solution.lower_bound <= 10.0 && solution.upper_bound < 10.001, "{solution:?}");
        let mut whole = settings();
        whole.integer = true;
        assert_eq!(solve(model.problem(), &whole).unwrap().primal, [5.0, 0.0, 1.0]);
    }
}

#[test]
fn a_ray_is_no_proof_where_only_rounding_makes_the_rows_feasible() {
    let cols = [(1.0, 0.1, INF), (1.0, 0.2, INF), (1.0, 0.0, INF)];
    for (limit, is_proven) in [(0.3, false), (0.4, true)] {
        let (_, solution) = Dense::new(Sense::Maximize, cols, &[(-INF, [1.0, 1.0, 0.0], limit)]).solve();
        assert_eq!((solution.status, solution.proven), (Status::Unbounded, is_proven));
    }
}

#[test]
fn an_equality_with_an_idle_side_and_a_zero_objective_are_solved() {
    let rows = [(0.0, [1.0, 1.0, 0.0], 0.0), (-INF, [0.0, 1.0, 1.0], 2.0)];
    let (_, solution) = Dense::new(Sense::Maximize, [(1.0, 0.0, INF); 3], &rows).solve();
    assert!(solution.primal[..2] == [0.0, 0.0] && (solution.objective - 2.0).abs() < 1e-4);
    let (_, solution) = Dense::new(Sense::Maximize, [(0.0, 0.0, 1.0); 2], &[(1.5, [1.0, 1.0], INF)]).solve();
    assert_eq!((solution.status, solution.objective), (Status::Solved, 0.0));
    assert!(solution.primal[0] + solution.primal[1] >= 1.5);
}

#[test]
fn a_model_without_an_optimum_names_its_witness() {
    let witness = |sense, cols, rows: &[_]| {
        let (_, solution) = Dense::new::<2>(sense, cols, rows).solve();
        (solution.status, solution.witness.unwrap())
    };
    let (binary, pack, cover) = ((1.0, 0.0, 1.0), (-INF, [1.0, 1.0], 1.0), (1.0, [1.0, 1.0], INF));
    let infeasible = (Status::Infeasible, Witness::Row(1));
    assert_eq!(witness(Sense::Minimize, [binary; 2], &[cover, (3.0, [1.0, 1.0], INF)]), infeasible);
    assert_eq!(witness(Sense::Maximize, [binary; 2], &[pack, (1.0, [0.0, 0.0], INF)]), infeasible);
    assert_eq!(witness(Sense::Maximize, [binary; 2], &[pack, (2.0, [1.0, 1.0], 1.0)]), infeasible);
    assert_eq!(witness(Sense::Maximize, [(1.0, 2.0, 1.0), binary], &[pack]), (Status::Infeasible, Witness::Column(0)));
    // A row that is only a bound is still the one at fault.
    let (_, blocked) = Dense::new(Sense::Maximize, [binary; 2], &[pack, (-INF, [1.0, 0.0], -1.0)]).solve();
    assert_eq!((blocked.witness, blocked.conflict), (Some(Witness::Conflict), vec![(1, -1.0)]));
    let caps = [(3.0, [1.0, 1.0], INF), (-INF, [1.0, 0.0], 1.0), (-INF, [0.0, 1.0], 1.0)];
    let (_, capped) = Dense::new(Sense::Minimize, [(1.0, 0.0, INF); 2], &caps).solve();
    assert_eq!((capped.witness, capped.conflict), (Some(Witness::Conflict), vec![(0, 1.0), (1, -1.0), (2, -1.0)]));
    let unbounded = (Status::Unbounded, Witness::Column(1));
    assert_eq!(witness(Sense::Minimize, [binary, (-1.0, 0.0, INF)], &[cover]), unbounded);
    assert_eq!(witness(Sense::Minimize, [binary, (1.0, -INF, 4.0)], &[]), unbounded);
}
