//! A problem that stays as it is.

use poslp_gpu::sprs::TriMat;
use poslp_gpu::{Backend, Context, Kind, LiveStatus, Method, Problem, Session, Status, wgpu};

use super::super::{App, Case, optimum, random_matrix, settings};
use super::{distance, drive};

#[test]
fn the_frames_alone_solve_it_with_bounds_that_only_tighten() {
    let app = App::new();
    for case in [Case::small(Kind::Packing), Case::small(Kind::Covering)] {
        let (mut live, mut seen) = (app.live(&case.problem, settings(Backend::Auto, 1e-2)), Vec::new());
        // The first iterations are proven before any more run, however slow the host is.
        assert_eq!(app.frame(&mut live, 7), 7);
        super::wait_until(|| {
            app.frame(&mut live, 0);
            let state = live.poll().unwrap();
            seen.push(state.progress);
            state.proof.is_some_and(|proof| proof.solution.iterations == 7)
        });
        let solution = drive(&mut live, |live| {
            app.frame(live, 7);
            seen.push(live.poll().unwrap().progress);
        });
        let solution = solution.unwrap();
        case.assert_solved(&solution, 1e-2);
        // The host would have taken over on the CPU.
        assert_eq!(solution.backend, Backend::Gpu);
        app.assert_shows(&live, &solution);
        assert_eq!((app.frame(&mut live, 7), live.poll().unwrap().progress.gap), (0, solution.gap));

        assert!(seen.iter().any(|progress| (1e-2..10.0).contains(&progress.gap)));
        assert!(seen.is_sorted_by(|before, after| after.gap <= before.gap + 1e-9));
        assert!(seen.iter().all(|at| at.lower_bound <= solution.upper_bound && solution.lower_bound <= at.upper_bound));

        let status = app.status(&live);
        assert_eq!((status.state, status.frame, status.rows, status.cols), (LiveStatus::SOLVED, 0, 400, 700));
        assert!((solution.lower_bound * (1.0 - 1e-6)..=solution.lower_bound).contains(&status.lower_bound.into()));
        assert!((solution.upper_bound..solution.upper_bound * (1.0 + 1e-6)).contains(&status.upper_bound.into()));
    }
    app.assert_undisturbed();
}

/// The point in the buffers after so many iterations, of which the host hears nothing before the last.
fn iterated(app: &App, problem: &Problem, iterations: &[u32]) -> Vec<(Vec<f32>, Vec<f32>)> {
    let mut live = app.live(problem, settings(Backend::Gpu, 1e-9));
    // The session asks for one copy at a time, and this encoder, which is never submitted, keeps that one.
    let mut held = app.encoder();
    live.record(&mut held, 1);
    // An edit makes the restart that was lost with it.
    live.set_settings(settings(Backend::Gpu, 1e-9)).unwrap();
    let after = |&count: &u32| {
        assert_eq!(app.frame(&mut live, count), count);
        (app.shown(&live), app.read(live.dual_buffer()))
    };
    iterations.iter().map(after).collect()
}

#[test]
fn the_buffers_follow_variables_and_prices_of_any_sign() {
    let (app, (problem, optimum)) = (App::new(), crate::general::planted(300, 200, false, 1));
    let solution = app.solved(&mut app.live(&problem, settings(Backend::Gpu, 1e-6)));
    assert!(solution.status == Status::Solved && (solution.objective / optimum - 1.0).abs() < 1e-5);
    let (primal, dual) = &iterated(&app, &problem, &[1500])[0];
    let distances = [distance(primal, &solution.primal), distance(dual, &solution.dual)];
    assert!(distances.iter().all(|&distance| distance < 0.2), "{distances:?}");
}

#[test]
fn the_buffers_of_a_game_hold_both_strategies() {
    let (app, payoffs) = (App::new(), random_matrix(12, 15, 8, 3).map(|payoff| payoff - 1.0));
    let problem = Problem::game(&payoffs).unwrap();
    let mut live = app.live(&problem, settings(Backend::Gpu, 1e-6));
    let solution = app.solved(&mut live);
    app.assert_shows(&live, &solution);
    let (primal, dual) = &iterated(&app, &problem, &[1000])[0];
    let distances = [distance(primal, &solution.primal), distance(dual, &solution.dual)];
    assert!(distances.iter().all(|&distance| distance < 0.05), "{distances:?}");
}

/// Columns in units from 1e-12 to 1e12, some with lower bounds, some free and some empty.
fn awkward(kind: Kind, cols: usize) -> (Problem, Vec<f64>) {
    let unit = |col: usize| 10f64.powi((col * 7 % 25) as i32 - 12);
    let mut entries = TriMat::new((cols / 3, cols));
    for (entry, (row, col)) in &random_matrix(cols / 3, cols, 5, 4) {
        if col % 50 != 1 {
            entries.add_triplet(row, col, entry * unit(col));
        }
    }
    let per_col = |value: &dyn Fn(usize) -> f64| (0..cols).map(value).collect::<Vec<f64>>();
    let costs = per_col(&|col| if col % 50 == 1 || col == 2 { 0.0 } else { unit(col) * (1 + col % 5) as f64 });
    let lower = per_col(&|col| if col % 10 == 1 { 0.05 / unit(col) } else { 0.0 });
    let problem = Case::new(kind, entries.to_csr()).problem;
    (problem.with_costs(costs).unwrap().with_lower_bounds(lower).unwrap(), per_col(&unit))
}

#[test]
fn the_buffer_follows_the_iterate_in_the_users_order_and_units() {
    for (kind, app) in [(Kind::Packing, App::new()), (Kind::Covering, App::lowered(8192, 2))] {
        let (problem, units) = awkward(kind, 1500);
        let mut live = app.live(&problem, settings(Backend::Auto, 1e-3));
        let solution = app.solved(&mut live);
        assert_eq!(solution.status, Status::Solved);
        app.assert_shows(&live, &solution);

        let in_units = |values: &[f64]| values.iter().zip(&units).map(|(value, unit)| value * unit).collect::<Vec<_>>();
        let frames = iterated(&app, &problem, &[[3; 10].as_slice(), &[270]].concat());
        let of_frame = |(shown, _): &(Vec<f32>, _)| {
            let shown = in_units(&shown.iter().map(|&value| value.into()).collect::<Vec<_>>());
            distance(&super::narrowed(&shown), &in_units(&solution.primal))
        };
        let distances: Vec<f64> = frames.iter().map(of_frame).collect();
        assert!(distances[0] > 0.5 && distances[9] < 0.8 * distances[0] && distances[10] < 0.1, "{distances:.2?}");
        assert!(distances.iter().all(|&distance| distance < 1.5), "{distances:.2?}");
        assert!(frames.windows(2).all(|pair| pair[0] != pair[1]));
        app.assert_undisturbed();
    }
}

#[test]
fn frames_record_all_their_iterations_before_any_has_run() {
    let (app, case) = (App::new(), Case::small(Kind::Covering));
    let mut live = app.live(&case.problem, settings(Backend::Gpu, 1e-3));
    let record = |_| {
        let mut encoder = app.encoder();
        assert_eq!(live.record(&mut encoder, 20), 20);
        encoder.finish()
    };
    app.queue.submit((0..10).map(record).collect::<Vec<_>>());
    let objective: f64 = app.shown(&live).into_iter().map(f64::from).sum();
    assert!((objective / optimum(&case.problem) - 1.0).abs() < 0.01, "{objective}");
}

#[test]
fn dropped_repeated_and_refused_recordings_do_no_harm() {
    let (app, case, mut random) = (App::new(), Case::small(Kind::Covering), fastrand::Rng::with_seed(5));
    let mut live = app.live(&case.problem, settings(Backend::Gpu, 1e-3));
    let solution = drive(&mut live, |live| {
        let (mut first, mut second) = (app.encoder(), app.encoder());
        live.record(&mut first, 4);
        match random.u8(..5) {
            0 => drop(first),
            1 => drop(first.finish()),
            2 => {
                let scope = app.device.push_error_scope(wgpu::ErrorFilter::Validation);
                first.clear_buffer(live.primal_buffer(), 1, None);
                app.queue.submit([first.finish()]);
                assert!(pollster::block_on(scope.pop()).is_some());
            }
            _ => {
                live.record(&mut first, 4);
                live.record(&mut second, 4);
                app.queue.submit([second.finish()]);
                app.queue.submit([first.finish()]);
            }
        }
    });
    case.assert_solved(&solution.unwrap(), 1e-3);
    app.assert_undisturbed();
}

#[test]
fn a_gap_beyond_f32_and_a_papers_method_are_reached_beside_the_frames() {
    let (app, case) = (App::new(), Case::new(Kind::Packing, random_matrix(40, 60, 4, 1)));
    let mut of_a_paper = settings(Backend::Gpu, 0.1);
    of_a_paper.method = Method::LubyNisan;
    for settings in [settings(Backend::Gpu, 1e-10), of_a_paper] {
        let mut live = app.solver(settings.clone()).solve_live(&case.problem).unwrap();
        let solution = app.solved(&mut live);
        case.assert_certified(&solution);
        assert!(solution.gap <= settings.eps && solution.method == settings.method, "{solution:?}");
        assert_eq!(solution.backend, Backend::Gpu);
        app.assert_shows(&live, &solution);
    }
    app.assert_undisturbed();
}

#[test]
fn a_warm_session_shows_its_answer_before_the_first_frame() {
    let (app, case, settings) = (App::new(), Case::small(Kind::Covering), settings(Backend::Auto, 1e-3));
    let context = Context::from(&app.gpu());
    context.warm_up(&settings).unwrap();
    let mut session = Session::new(&case.problem, settings).unwrap().context(&context);
    let solution = session.solve().unwrap();
    assert!(distance(&app.shown(&session.live().unwrap()), &solution.primal) < 1e-6);
}
