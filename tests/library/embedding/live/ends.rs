//! Limits, faults and refusals.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use poslp_gpu::sprs::CsMat;
use poslp_gpu::{Backend, Error, Kind, Live, LiveStatus, Method, Problem, Settings, Solver, Status, wgpu};

use super::super::faults::{assert_finished_on_the_cpu, fault};
use super::super::sharing::wait_until;
use super::super::{App, Case, random_matrix, settings};
use super::drive;

/// An encoder that holds iterations and has not been submitted.
fn held_iterations(app: &App, live: &mut Live) -> wgpu::CommandEncoder {
    let mut encoder = app.encoder();
    assert_eq!(live.record(&mut encoder, 3), 3);
    encoder
}

#[test]
fn a_stop_needs_no_frames_and_a_late_submit_leaves_the_answer_in_place() {
    let (app, case, interrupted) = (App::new(), Case::small(Kind::Packing), settings(Backend::Gpu, 1e-3));
    let mut live = app.live(&case.problem, interrupted.clone());
    let late = held_iterations(&app, &mut live);
    interrupted.interrupt.raise();
    let solution = drive(&mut live, |_| ()).unwrap();
    assert_eq!(solution.status, Status::Interrupted);
    case.assert_certified(&solution);
    app.queue.submit([late.finish()]);
    app.assert_shows(&live, &solution);

    for method in [Method::Auto, Method::Paper] {
        let mut limited = settings(Backend::Gpu, 1e-3);
        (limited.method, limited.time_limit) = (method, Some(Duration::from_millis(100)));
        let solution = drive(&mut app.solver(limited).solve_live(&case.problem).unwrap(), |_| ()).unwrap();
        assert_eq!(solution.status, Status::TimeLimit);
        case.assert_certified(&solution);
    }
    app.assert_undisturbed();
}

#[test]
fn the_limit_on_iterations_counts_from_each_edit() {
    let (app, case, mut limited) = (App::new(), Case::small(Kind::Packing), settings(Backend::Gpu, 1e-6));
    limited.max_iterations = Some(33);
    let mut live = app.live(&case.problem, limited);
    for _ in 0..2 {
        let mut recorded = 0;
        let solution = drive(&mut live, |live| recorded += app.frame(live, 10)).unwrap();
        assert_eq!((solution.status, solution.iterations, recorded), (Status::IterationLimit, 33, 33));
        assert!(solution.gap < 0.5 && solution.device.unwrap().dispatches > 2 * 33, "{solution:?}");
        case.assert_certified(&solution);
        live.set_cost(0, 1.0).unwrap();
    }
}

#[test]
fn dropping_the_handle_ends_its_work_and_spoils_no_encoder() {
    for method in [Method::Auto, Method::Paper] {
        let (app, flag, mut settings) = (App::new(), Arc::new(AtomicBool::new(false)), settings(Backend::Gpu, 1e-3));
        (settings.method, settings.interrupt) = (method, Arc::clone(&flag).into());
        let (mut live, mut late) = (app.live(&Case::small(Kind::Packing).problem, settings), app.encoder());
        live.record(&mut late, 3);
        drop(live);
        wait_until(|| Arc::strong_count(&flag) == 1);
        app.queue.submit([late.finish()]);
        app.device.poll(wgpu::PollType::wait_indefinitely()).unwrap();
        app.assert_undisturbed();
    }
}

#[test]
fn a_loss_ends_the_solve_whether_or_not_frames_go_on() {
    let case = Case::small(Kind::Covering);
    for (backend, frames_go_on) in [Backend::Auto, Backend::Gpu].into_iter().flat_map(|on| [(on, false), (on, true)]) {
        let app = App::new();
        let mut live = app.live(&case.problem, settings(backend, 1e-3));
        drop(held_iterations(&app, &mut live));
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
    assert_eq!((app.shown(&live), app.status(&live).state), (vec![0.0; 3], LiveStatus::INFEASIBLE));
}

#[test]
fn a_conflict_that_takes_iterations_is_found_and_leaves_no_trace_once_it_is_mended() {
    let (app, matrix) = (App::new(), random_matrix(60, 30, 8, 2));
    let mut live = app.live(&Problem::partitioning(&matrix).unwrap(), settings(Backend::Auto, 1e-3));
    assert!(app.solved(&mut live).is_refuted());
    assert!(app.shown(&live).iter().all(|value| value.is_finite()));
    (0..60).for_each(|row| live.set_row_limits(row, 1.0, f64::INFINITY).unwrap());
    let solution = app.solved(&mut live);
    Case::new(Kind::Covering, matrix).assert_solved(&solution, 1e-3);
    app.assert_undisturbed();
}

#[test]
fn what_cannot_be_live_is_refused() {
    let (app, wide) = (App::lowered(8192, 16), Case::new(Kind::Packing, random_matrix(10, 2049, 1, 6)).problem);
    for (solver, words) in [
        (Solver::new(Settings::default()), "Solver::gpu"),
        (app.solver(settings(Backend::Cpu, 1e-3)), "use auto or gpu"),
        (app.solver(Settings::default()), "this device binds 2048"),
    ] {
        assert!(matches!(solver.solve_live(&wide), Err(Error::Input { message, .. }) if message.contains(words)));
    }
}

#[test]
fn edits_that_keep_coming_hide_no_loss() {
    let (app, case) = (App::new(), Case::small(Kind::Covering));
    let mut live = app.live(&case.problem, settings(Backend::Gpu, 1e-3));
    app.device.destroy();
    let result = drive(&mut live, |live| {
        app.frame(live, 5);
        live.set_cost(0, 2.0).unwrap();
    });
    assert!(matches!(result, Err(Error::Device { best: None, .. })));
}

#[test]
fn a_stop_does_not_wait_for_the_long_solves_of_other_sessions() {
    let (app, case) = (App::new(), Case::small(Kind::Packing));
    let gpu = app.gpu();
    let endless = || {
        let mut endless = settings(Backend::Auto, 1e-4);
        (endless.method, endless.threads) = (Method::Paper, Some(1));
        Solver::new(endless).gpu(&gpu).solve_live(&case.problem).unwrap()
    };
    let first = endless();
    wait_until(|| first.poll().unwrap().proof.is_some());
    let mut second = endless();
    second.settings().interrupt.raise();
    assert_eq!(drive(&mut second, |_| ()).unwrap().status, Status::Interrupted);
    assert!(first.poll().unwrap().solution.is_none());
}

#[test]
fn a_frame_has_at_most_2000_iterations() {
    let app = App::new();
    let mut live = app.live(&Case::small(Kind::Packing).problem, settings(Backend::Gpu, 1e-3));
    assert_eq!(live.record(&mut app.encoder(), u32::MAX), 2000);
}
