//! Solves driven from the application's frames.

use std::sync::atomic::AtomicBool;
use std::sync::{Arc, mpsc};
use std::time::Duration;

use poslp_gpu::sprs::{CsMat, TriMat};
use poslp_gpu::{Backend, Error, Kind, Live, Method, Problem, Result, Settings, Solution, Solver, Status, wgpu};

use super::faults::{assert_finished_on_the_cpu, fault};
use super::sharing::wait_until;
use super::{App, Case, random_matrix, settings};

impl App {
    fn encoder(&self) -> wgpu::CommandEncoder {
        self.device.create_command_encoder(&Default::default())
    }

    fn frame(&self, live: &mut Live, max_iterations: u32) -> u32 {
        let mut encoder = self.encoder();
        let recorded = live.record(&mut encoder, max_iterations);
        self.queue.submit([encoder.finish()]);
        assert!(recorded <= max_iterations);
        recorded
    }

    /// An encoder that holds one iteration and has not been submitted.
    fn held_iteration(&self, live: &mut Live) -> wgpu::CommandEncoder {
        let mut encoder = self.encoder();
        wait_until(|| {
            self.queue.submit([std::mem::replace(&mut encoder, self.encoder()).finish()]);
            live.record(&mut encoder, 1) == 1
        });
        encoder
    }

    fn shown(&self, live: &Live) -> Vec<f32> {
        let (size, usage) = (live.primal_buffer().size(), wgpu::BufferUsages::MAP_READ | wgpu::BufferUsages::COPY_DST);
        let copy =
            self.device.create_buffer(&wgpu::BufferDescriptor { label: None, size, usage, mapped_at_creation: false });
        let (mut encoder, (sender, mapped)) = (self.encoder(), mpsc::channel());
        encoder.copy_buffer_to_buffer(live.primal_buffer(), 0, &copy, 0, size);
        encoder.map_buffer_on_submit(&copy, wgpu::MapMode::Read, .., move |result| sender.send(result).unwrap());
        self.queue.submit([encoder.finish()]);
        self.device.poll(wgpu::PollType::wait_indefinitely()).unwrap();
        mapped.recv().unwrap().unwrap();
        bytemuck::cast_slice(&copy.get_mapped_range(..).unwrap()).to_vec()
    }

    #[track_caller]
    fn assert_shows(&self, live: &Live, solution: &Solution) {
        assert_eq!(self.shown(live), solution.primal.iter().map(|&value| value as f32).collect::<Vec<_>>());
    }
}

/// Calls `frame` until the solve ends.
fn drive(live: &mut Live, mut frame: impl FnMut(&mut Live)) -> Result<Arc<Solution>> {
    wait_until(|| {
        frame(live);
        !live.poll().is_ok_and(|state| state.solution.is_none())
    });
    Ok(live.poll()?.solution.unwrap())
}

fn without_presolve(eps: f64) -> Settings {
    let mut settings = settings(Backend::Gpu, eps);
    settings.presolve = false;
    settings
}

fn endless() -> Settings {
    let mut settings = settings(Backend::Gpu, 1e-3);
    settings.method = Method::Paper;
    settings
}

#[test]
fn frames_give_the_bits_of_a_blocking_solve_and_bounds_that_only_tighten() {
    let app = App::new();
    for case in [Case::small(Kind::Packing), Case::small(Kind::Covering)] {
        let solver = app.solver(without_presolve(1e-3));
        let (mut live, mut seen) = (solver.clone().solve_live(&case.problem).unwrap(), Vec::new());
        let solution = drive(&mut live, |live| {
            app.frame(live, 7);
            seen.push(live.poll().unwrap().progress);
        });
        let solution = solution.unwrap();
        case.assert_solved(&solution, 1e-3);
        assert_eq!(solution.primal, solver.solve(&case.problem).unwrap().primal);
        app.assert_shows(&live, &solution);
        assert_eq!((app.frame(&mut live, 7), live.poll().unwrap().progress.gap), (0, solution.gap));

        assert!(seen.iter().any(|progress| (1e-3..1.0).contains(&progress.gap)));
        assert!(seen.is_sorted_by(|before, after| after.gap <= before.gap + 1e-9));
        assert!(seen.iter().all(|at| at.lower_bound <= solution.upper_bound && solution.lower_bound <= at.upper_bound));
    }
    app.assert_undisturbed();
}

#[test]
fn the_buffer_follows_variables_of_any_sign() {
    let (app, (problem, optimum)) = (App::new(), crate::general::planted(3000, 2000, false, 1));
    let (mut live, mut frames) = (app.solver(settings(Backend::Gpu, 1e-3)).solve_live(&problem).unwrap(), Vec::new());
    let solution = drive(&mut live, |live| {
        if app.frame(live, 50) > 0 {
            frames.push(app.shown(live));
        }
    });
    let solution = solution.unwrap();
    assert!(solution.status == Status::Solved && (solution.objective / optimum - 1.0).abs() < 1e-3);
    let distance =
        |shown: &[f32]| -> f64 { shown.iter().zip(&solution.primal).map(|(&a, b)| (f64::from(a) - b).abs()).sum() };
    assert!(distance(&frames[frames.len() / 2]) < 0.2 * distance(&[0.0; 2000]));
    app.assert_shows(&live, &solution);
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
        let (mut live, mut frames) =
            (app.solver(settings(Backend::Auto, 1e-3)).solve_live(&problem).unwrap(), Vec::new());
        let solution = drive(&mut live, |live| {
            if app.frame(live, 3) > 0 {
                frames.push(app.shown(live));
            }
        });
        let solution = solution.unwrap();
        assert_eq!((solution.status, solution.backend), (Status::Solved, Backend::Gpu));
        let distance = |shown: &[f32]| -> f64 {
            (0..units.len()).map(|col| (f64::from(shown[col]) - solution.primal[col]).abs() * units[col]).sum()
        };
        let size = distance(&vec![0.0; units.len()]);
        let distances: Vec<f64> = frames.iter().map(|shown| distance(shown) / size).collect();
        // The first frames are of the multiplicative phase, and the last of a working set.
        assert!(distances[0] > 0.5 && distances[5] < 0.9 && distances[distances.len() - 2] < 0.2, "{distances:.2?}");
        // It stands still only during the trips that end a solve, which would take it far from the answer.
        let near = distances.iter().position(|&distance| distance < 0.05).unwrap_or(frames.len());
        assert!(frames[..near].windows(2).filter(|pair| pair[0] != pair[1]).count() >= near - 2);
        assert!(distances[near..].iter().all(|&distance| distance < 0.2), "{distances:.2?}");
        app.assert_shows(&live, &solution);
        app.assert_undisturbed();
    }
}

#[test]
fn the_buffer_holds_the_papers_iterate_after_exactly_the_recorded_iterations() {
    let (app, problem, mut limited) = (App::new(), Case::small(Kind::Packing).problem, endless());
    limited.eps = 0.1;
    let (mut live, mut recorded) = (app.solver(limited.clone()).solve_live(&problem).unwrap(), 0);
    wait_until(|| {
        recorded += app.frame(&mut live, (100 - recorded).min(9));
        recorded == 100
    });
    (limited.backend, limited.max_iterations) = (Backend::Reference, Some(100));
    for (shown, answer) in app.shown(&live).into_iter().zip(poslp_gpu::solve(&problem, &limited).unwrap().primal) {
        // The paper's answer is x / (1 + eps), and one more iteration would move x by 4e-5.
        assert!((f64::from(shown) / (1.1 * answer) - 1.0).abs() < 1e-5, "{shown} against {answer}");
    }
}

#[test]
fn dropped_repeated_and_refused_recordings_change_no_bit() {
    let (app, case, mut random) = (App::new(), Case::small(Kind::Covering), fastrand::Rng::with_seed(5));
    let solver = app.solver(without_presolve(1e-3));
    let mut live = solver.clone().solve_live(&case.problem).unwrap();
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
    assert_eq!(solution.unwrap().primal, solver.solve(&case.problem).unwrap().primal);
    app.assert_undisturbed();
}

#[test]
fn a_stop_needs_no_frames_and_a_late_submit_leaves_the_answer_in_place() {
    let (app, case, settings) = (App::new(), Case::small(Kind::Packing), endless());
    let mut live = app.solver(settings.clone()).solve_live(&case.problem).unwrap();
    let late = app.held_iteration(&mut live);
    settings.interrupt.raise();
    let solution = drive(&mut live, |_| ()).unwrap();
    assert_eq!(solution.status, Status::Interrupted);
    case.assert_certified(&solution);
    app.queue.submit([late.finish()]);
    app.assert_shows(&live, &solution);

    let mut limited = endless();
    limited.time_limit = Some(Duration::from_millis(100));
    let solution = drive(&mut app.solver(limited).solve_live(&case.problem).unwrap(), |_| ()).unwrap();
    assert_eq!(solution.status, Status::TimeLimit);
    case.assert_certified(&solution);
    app.assert_undisturbed();
}

#[test]
fn dropping_the_handle_ends_the_solve_and_spoils_no_encoder() {
    let (app, flag, mut settings) = (App::new(), Arc::new(AtomicBool::new(false)), endless());
    settings.interrupt = Arc::clone(&flag).into();
    let mut live = app.solver(settings).solve_live(&Case::small(Kind::Packing).problem).unwrap();
    let late = app.held_iteration(&mut live);
    drop(live);
    wait_until(|| Arc::strong_count(&flag) == 1);
    app.queue.submit([late.finish()]);
    app.device.poll(wgpu::PollType::wait_indefinitely()).unwrap();
    app.assert_undisturbed();
}

#[test]
fn a_loss_ends_the_solve_whether_or_not_frames_go_on() {
    let case = Case::small(Kind::Covering);
    for (backend, frames_go_on) in [Backend::Auto, Backend::Gpu].into_iter().flat_map(|on| [(on, false), (on, true)]) {
        let app = App::new();
        let mut live = app.solver(settings(backend, 1e-3)).solve_live(&case.problem).unwrap();
        drop(app.held_iteration(&mut live));
        app.device.destroy();
        let result = drive(&mut live, |live| _ = frames_go_on.then(|| app.frame(live, 5)));
        match backend {
            Backend::Auto => assert_finished_on_the_cpu(&case, &result.unwrap(), 1e-3, "lost"),
            _ => case.assert_certified(&fault(result).1),
        }
        assert_eq!(*app.errors.lock().unwrap(), [""; 0]);
    }
}

#[test]
fn a_problem_without_an_optimum_ends_without_frames() {
    let (app, uncoverable) = (App::new(), Problem::covering(&CsMat::<f64>::zero((2, 3))).unwrap());
    let mut live = app.solver(Settings::default()).solve_live(&uncoverable).unwrap();
    assert_eq!(drive(&mut live, |_| ()).unwrap().status, Status::Infeasible);
    assert_eq!(app.shown(&live), [0.0; 3]);
}

#[test]
fn what_cannot_be_live_is_refused() {
    let (app, wide) = (App::lowered(8192, 16), Case::new(Kind::Packing, random_matrix(10, 2049, 1, 6)).problem);
    let mut whole = Settings::default();
    whole.integer = true;
    for (solver, words) in [
        (app.solver(whole), "whole numbers"),
        (Solver::new(Settings::default()), "Solver::gpu"),
        (app.solver(settings(Backend::Cpu, 1e-3)), "use auto or gpu"),
        (app.solver(Settings::default()), "this device binds 2048"),
    ] {
        assert!(matches!(solver.solve_live(&wide), Err(Error::Input { message, .. }) if message.contains(words)));
    }
}
