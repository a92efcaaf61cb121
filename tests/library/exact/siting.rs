//! Max-cover and facility location against enumeration, as they are posed and as the textbook writes them.

use fastrand::Rng;
use poslp_gpu::sprs::TriMat;
use poslp_gpu::{Backend, Condition, Problem, Sense, Session, Settings, Solution, Solver, Status, Witness};

use super::integer::{assert_finds, seeds, solve_whole};
use super::solve_problem;
use crate::model::Dense;

const INF: f64 = f64::INFINITY;

#[derive(Clone, Debug)]
struct Siting {
    is_cover: bool,
    /// For each client and each site; infinite if it is out of reach.
    service: Vec<Vec<f64>>,
    demands: Vec<f64>,
    costs: Vec<f64>,
    bounds: Vec<(f64, f64)>,
    count: Option<usize>,
    budget: Option<f64>,
}

impl Siting {
    fn random(seed: u64, sites: usize, clients: usize) -> Self {
        let random = &mut Rng::with_seed(seed);
        let (is_cover, has_fractions, limits) = (random.bool(), random.bool(), random.u8(..4));
        let reach = if is_cover { 0.25 } else { [1.0, 0.6][random.usize(..2)] };
        let figure =
            |random: &mut Rng, most: u8| f64::from(random.u8(..most)) + if has_fractions { random.f64() } else { 0.0 };
        let service = (0..clients)
            .map(|_| (0..sites).map(|_| if random.f64() < reach { figure(random, 30) } else { INF }).collect())
            .collect();
        let costs: Vec<f64> = (0..sites).map(|_| f64::from(random.u8(..40))).collect();
        Self {
            is_cover,
            service,
            demands: (0..clients).map(|_| figure(random, 4)).collect(),
            bounds: (0..sites)
                .map(|_| [(1.0, 1.0), (0.0, 0.0)].get(random.usize(..24)).copied().unwrap_or((0.0, 1.0)))
                .collect(),
            count: (limits % 2 == 1 || (is_cover && limits == 0)).then(|| random.usize(..=sites / 2)),
            budget: (limits >= 2).then(|| (costs.iter().sum::<f64>() * random.f64() / 2.0).round()),
            costs,
        }
    }

    fn problem(&self) -> Problem {
        let shape = (self.costs.len(), self.demands.len());
        let of_client = |client: usize| (0..shape.0).map(move |site| (site, client, self.service[client][site]));
        let pairs = (0..shape.1).flat_map(of_client).filter(|pair| pair.2 < INF);
        let mut members = TriMat::new((shape.1, shape.0));
        pairs.clone().for_each(|(site, client, _)| members.add_triplet(client, site, 1.0));
        let problem = if self.is_cover {
            Problem::max_cover(&members.to_csc::<usize>())
        } else {
            Problem::facility_location(shape, pairs)
        };
        let (lower, upper): (Vec<_>, Vec<_>) = self.bounds.iter().copied().unzip();
        let problem = problem.unwrap().with_costs(self.costs.clone()).unwrap().with_rhs(self.demands.clone()).unwrap();
        let problem = problem.with_lower_bounds(lower).unwrap().with_upper_bounds(upper).unwrap();
        let problem = self.count.into_iter().fold(problem, |problem, count| problem.with_count(count).unwrap());
        self.budget.into_iter().fold(problem, |problem, budget| problem.with_budget(budget).unwrap())
    }

    /// As one to minimise. It is infinite if the sites are no answer.
    fn cost_of(&self, open: &[f64]) -> f64 {
        let spent: f64 = self.costs.iter().zip(open).map(|(cost, open)| cost * open).sum();
        let is_allowed = self.bounds.iter().zip(open).all(|(bounds, open)| (bounds.0..=bounds.1).contains(open))
            && self.count.is_none_or(|count| open.iter().sum::<f64>() <= count as f64)
            && self.budget.is_none_or(|budget| spent <= budget);
        let payment = |(costs, demand): (&Vec<f64>, &f64)| match costs
            .iter()
            .zip(open)
            .filter(|it| *it.1 == 1.0)
            .map(|it| *it.0)
            .fold(INF, f64::min)
        {
            least if self.is_cover => -demand * f64::from(least < INF),
            INF => INF,
            least => demand * least,
        };
        let paid: f64 = self.service.iter().zip(&self.demands).map(payment).sum();
        if is_allowed { paid + if self.is_cover { 0.0 } else { spent } } else { INF }
    }

    fn least_cost(&self) -> f64 {
        let sites = |bits: u32| (0..self.costs.len()).map(|site| f64::from(bits >> site & 1)).collect::<Vec<_>>();
        (0..1 << self.costs.len()).map(|bits| self.cost_of(&sites(bits))).fold(INF, f64::min)
    }

    /// The textbook's model, in the first of its forms or the second: with one row for each pair or for each site, and
    /// with a variable for being covered or for being left out.
    fn model(&self, is_second: bool) -> Dense {
        let (sites, clients) = (self.costs.len(), self.demands.len());
        let opening = |site: usize| {
            (if self.is_cover { 0.0 } else { self.costs[site] }, self.bounds[site].0, self.bounds[site].1)
        };
        let mut model =
            Dense { sense: Sense::Minimize, constant: 0.0, cols: (0..sites).map(opening).collect(), rows: Vec::new() };
        let (mut rows, mut links) = (Vec::new(), vec![Vec::new(); sites]);
        for (costs, &demand) in self.service.iter().zip(&self.demands) {
            let near = (0..sites).filter(|&site| costs[site] < INF);
            if self.is_cover {
                let (sign, floor) = if is_second { (1.0, 1.0) } else { (-1.0, 0.0) };
                rows.push((floor, near.map(|site| (site, 1.0)).chain([(model.cols.len(), sign)]).collect(), INF));
                model.cols.push((sign * demand, 0.0, 1.0));
                model.constant -= floor * demand;
                continue;
            }
            let share = |site: usize| {
                model.cols.push((demand * costs[site], 0.0, INF));
                links[site].push((model.cols.len() - 1, 1.0));
                (model.cols.len() - 1, 1.0)
            };
            rows.push((1.0, near.map(share).collect::<Vec<_>>(), 1.0));
        }
        for (site, shares) in links.iter().enumerate() {
            let (together, most) = if is_second { (clients, clients as f64) } else { (1, 1.0) };
            rows.extend(shares.chunks(together).map(|shares| (-INF, [shares, &[(site, -most)]].concat(), 0.0)));
        }
        rows.extend(self.count.map(|count| (-INF, (0..sites).map(|site| (site, 1.0)).collect(), count as f64)));
        rows.extend(self.budget.map(|budget| (-INF, self.costs.iter().copied().enumerate().collect(), budget)));
        for (floor, entries, ceiling) in rows {
            let mut dense = vec![0.0; model.cols.len()];
            entries.into_iter().for_each(|(col, entry)| dense[col] = entry);
            model.rows.push((floor, dense, ceiling));
        }
        model
    }

    /// A solution's objective and proven bound, as ones to minimise.
    fn figures(&self, solution: &Solution) -> (f64, f64) {
        if self.is_cover {
            (-solution.objective, -solution.upper_bound)
        } else {
            (solution.objective, solution.lower_bound)
        }
    }
}

fn settings(integer: bool) -> Settings {
    let mut settings = Settings::with_eps(1e-6);
    (settings.integer, settings.backend, settings.threads) = (integer, Backend::Cpu, Some(1));
    settings
}

#[test]
fn the_sites_are_the_best_of_enumeration() {
    let mut refuted = 0;
    for siting in seeds(200).map(|seed| Siting::random(seed, 3 + seed as usize % 8, 2 + seed as usize % 23)) {
        let (problem, least) = (siting.problem(), siting.least_cost());
        let solution = solve_problem(&problem, settings(true));
        let context = format!("{least} for {siting:?}\n{solution:?}");
        if least == INF {
            assert!(solution.is_refuted(), "{context}");
            refuted += 1;
            continue;
        }
        let ((objective, bound), room) = (siting.figures(&solution), 1e-13 * least.abs());
        assert!(solution.status == Status::Solved && solution.proven && bound <= least + room, "{context}");
        assert!(
            (objective - least).abs() <= room && (siting.cost_of(&solution.primal) - least).abs() <= room,
            "{context}"
        );
        let verdict = problem.verify_integer(&solution.primal, Some(&solution.dual), 0.0).unwrap();
        let proven = if siting.is_cover { -verdict.upper_bound } else { verdict.lower_bound };
        assert!(
            verdict.is_feasible() && verdict.primal.objective == solution.objective && proven <= least + room,
            "{context}"
        );
    }
    assert!((10..seeds(200).end / 2).contains(&refuted), "{refuted}");
}

#[test]
fn the_relaxation_is_the_lp_of_the_model_with_a_row_for_each_pair() {
    for siting in seeds(60).map(|seed| Siting::random(seed, 8, 12)) {
        let solution = solve_problem(&siting.problem(), settings(false));
        let context = format!("{siting:?}\n{solution:?}");
        let Ok(optimum) = siting.model(false).simplex() else {
            assert!(solution.is_refuted(), "{context}");
            continue;
        };
        let (objective, bound) = siting.figures(&solution);
        assert!(solution.status == Status::Solved && bound <= optimum + 1e-9, "{optimum} for {context}");
        assert!((objective - optimum).abs() <= 1e-5 * optimum.abs() + 1e-9, "{optimum} for {context}");
    }
}

#[test]
fn the_textbooks_models_have_the_same_optimum() {
    for seed in seeds(120) {
        let siting = Siting::random(seed, 7, 10);
        let (model, least) = (siting.model(seed % 2 == 1), siting.least_cost());
        assert_finds(&model, 7, (least, least), &solve_whole(&model, 7));
    }
}

#[test]
fn a_model_with_a_capacity_or_an_exact_count_is_not_taken_for_one_without() {
    for seed in seeds(40) {
        let siting = Siting { is_cover: false, count: Some(3), budget: None, ..Siting::random(seed, 5, 6) };
        let mut model = siting.model(true);
        match seed % 3 {
            0 => model
                .rows
                .iter_mut()
                .flat_map(|row| &mut row.1)
                .filter(|entry| **entry < 0.0)
                .for_each(|entry| *entry = -2.0),
            1 => model.cols[..5].iter_mut().for_each(|col| col.0 = 7.0),
            _ => {}
        }
        model.rows.last_mut().unwrap().0 = 3.0;
        let least = super::integer::optimum_with_fractions(&model, 5);
        assert_finds(&model, 5, (least, least), &solve_whole(&model, 5));
    }
}

#[test]
fn the_bound_is_found_on_the_backend_and_holds_however_early_the_stop() {
    let siting = Siting { is_cover: false, count: Some(6), budget: None, ..Siting::random(3, 60, 150) };
    let problem = Siting {
        bounds: vec![(0.0, 1.0); 60],
        service: siting.service.iter().map(|costs| costs.iter().map(|cost| cost.min(40.0)).collect()).collect(),
        ..siting
    }
    .problem();
    let mut rough = settings(false);
    rough.eps = 1e-2;
    let lp = solve_problem(&problem, rough.clone());
    (rough.backend, rough.vertex) = (Backend::Gpu, Some(false));
    let on_gpu = solve_problem(&problem, rough);
    assert!(on_gpu.backend == Backend::Gpu && on_gpu.device.unwrap().dispatches > on_gpu.iterations);
    assert!(
        on_gpu.status == Status::Solved && on_gpu.lower_bound <= lp.objective && lp.lower_bound <= on_gpu.objective
    );

    let mut brief = settings(true);
    brief.max_iterations = Some(0);
    let stopped = solve_problem(&problem, brief.clone());
    assert!(stopped.status == Status::Feasible && stopped.lower_bound <= lp.objective);
    (brief.max_iterations, brief.effort) = (None, Some(0.02));
    let found = solve_problem(&problem, brief.clone());
    brief.threads = Some(3);
    assert_eq!(solve_problem(&problem, brief.clone()).primal, found.primal);
    brief.max_iterations = Some(0);
    assert!(Solver::new(brief).start_primal(found.primal).solve(&problem).unwrap().objective <= found.objective);
}

#[test]
fn with_no_costs_at_all_the_question_is_whether_so_many_sites_reach_everyone() {
    // Each of the first 20 sites reaches 6 clients of its own, and the others as many at random.
    let random = &mut Rng::with_seed(1);
    let mut pairs: Vec<_> = (0..1200).map(|at| (at / 6, if at < 120 { at } else { random.usize(..120) })).collect();
    pairs.sort_unstable();
    pairs.dedup();
    let problem =
        Problem::facility_location((200, 120), pairs.into_iter().map(|(site, client)| (site, client, 0.0))).unwrap();
    let mut brief = settings(true);
    brief.effort = Some(0.01);
    let within = |count: usize| solve_problem(&problem.clone().with_count(count).unwrap(), brief.clone());
    assert!(within(19).is_refuted() && !within(20).is_refuted() && within(30).status == Status::Solved);
}

#[test]
fn a_budget_is_met_as_it_is_typed_and_each_fault_is_named() {
    let members = TriMat::from_triplets((3, 3), vec![0, 1, 2], vec![0, 1, 2], vec![1.0; 3]).to_csr::<usize>();
    let problem = Problem::max_cover(&members).unwrap().with_costs([0.1, 0.2, 0.3]).unwrap().with_budget(0.3).unwrap();
    assert_eq!(solve_problem(&problem, settings(true)).primal, [1.0, 1.0, 0.0]);
    let fault =
        |problem: &Problem, sites: [f64; 3]| problem.verify_integer(&sites, None, 0.0).unwrap().primal.worst_violation;
    assert_eq!(fault(&problem, [1.0, 1.0, 0.0]), None);
    assert_eq!(fault(&problem, [1.0, 0.0, 1.0]).unwrap().condition, Condition::Budget);
    assert_eq!(fault(&problem.with_count(1).unwrap(), [1.0, 1.0, 0.0]).unwrap().condition, Condition::Count);

    let problem = Problem::facility_location((3, 2), [(0, 0, 1.0), (1, 1, 2.0), (2, 1, 1.0)]).unwrap();
    assert_eq!(fault(&problem, [1.0, 0.0, 0.0]).unwrap().condition, Condition::Row(1));
    let large = Problem::facility_location((300, 300), (0..90_000).map(|at| (at / 300, at % 300, 1.0))).unwrap();
    let mut cramped = settings(true);
    cramped.max_memory = Some(2 << 20);
    assert!(poslp_gpu::solve(&large, &cramped).unwrap_err().to_string().contains("memory"));
    let mut session = Session::new(&problem, settings(true)).unwrap();
    assert_eq!(session.solve().unwrap().objective, 2.0);
    session.set_cost(2, 5.0).unwrap();
    session.set_rhs(1, 3.0).unwrap();
    assert_eq!(session.solve().unwrap().objective, 7.0);
    session.freeze(0, 0.0).unwrap();
    assert_eq!(session.solve().unwrap().witness, Some(Witness::Row(0)));
    assert!(
        session.add_row(&[], 1.0).is_err()
            && session.remove_columns(&[0]).is_err()
            && session.set_entry(0, 1, 1.0).is_err()
    );
}
