//! A problem that the application edits between its frames.

use poslp_gpu::{Backend, Error, Kind, LiveStatus, Problem, Session, Status};

use super::super::{App, Case, optimum, random_matrix, settings};
use super::{assert_true_of, distance, narrowed};

#[test]
fn each_proof_is_of_its_frames_edits_and_the_buffers_keep_their_point() {
    let (app, case, mut random) = (App::new(), Case::small(Kind::Covering), fastrand::Rng::with_seed(3));
    let session = Session::new(&case.problem, settings(Backend::Gpu, 1e-4)).unwrap().gpu(&app.gpu());
    let mut live = session.live_with_room(450, 750).unwrap();
    let (primal, mut problems, mut proven) = (live.primal_buffer().clone(), vec![case.problem.clone()], Vec::new());
    let size = optimum(&case.problem);
    for frame in 1..=120 {
        let (row, col) = (random.usize(..live.rows()), random.usize(..live.cols()));
        match frame % 6 {
            0 => live.set_entry(row, col, 0.5 + random.f64()),
            1 => live.add_column(&[(row, 1.0)], 0.5).map(drop),
            2 => live.add_row(&[(col, 1.0)], 0.25).map(drop),
            3 => live.remove_rows(&[row]),
            4 => live.set_rhs(row, 2.0 * random.f64()),
            _ => live.set_cost(col, 0.5 + random.f64()),
        }
        .unwrap();
        problems.push(live.problem().unwrap().clone());
        assert_eq!(app.frame(&mut live, 20), 20);
        let total: f64 = app.read::<f32>(&primal).into_iter().map(f64::from).sum();
        assert!((0.8..1.3).contains(&(total / size)), "{total} in frame {frame}");
        let state = live.poll().unwrap();
        assert_eq!(state.frame, frame);
        proven.extend(state.proof);
    }
    let solution = app.solved(&mut live);
    assert_eq!((solution.status, live.poll().unwrap().proof.unwrap().frame), (Status::Solved, 120));
    assert_true_of(&problems[120], &solution);
    app.assert_shows(&live, &solution);
    assert_eq!((app.status(&live).rows, app.status(&live).cols), (400, 720));
    proven.iter().for_each(|proof| assert_true_of(&problems[proof.frame as usize], &proof.solution));
    app.assert_undisturbed();
}

#[test]
fn the_point_moves_up_with_the_columns_that_stay() {
    let (app, case) = (App::new(), Case::small(Kind::Packing));
    let mut live = app.live(&case.problem, settings(Backend::Gpu, 1e-3));
    let before = app.solved(&mut live);
    let used: Vec<usize> = (0..700).filter(|&col| before.primal[col] > 0.1).take(5).collect();
    live.remove_columns(&used).unwrap();
    assert!(live.poll().unwrap().solution.is_none());
    super::wait_until(|| app.frame(&mut live, 0) == 0 && app.status(&live).cols == 695);
    let mut kept: Vec<f64> = (0..700).filter(|col| !used.contains(col)).map(|col| before.primal[col]).collect();
    kept.resize(700, 0.0);
    assert_eq!(app.shown(&live), narrowed(&kept));
}

#[test]
fn a_new_problem_goes_on_from_the_old_point_and_a_reset_does_not() {
    let (app, case) = (App::new(), Case::small(Kind::Covering));
    let mut live = app.live(&case.problem, settings(Backend::Gpu, 1e-3));
    let before = app.solved(&mut live);
    let other = Case::new(Kind::Covering, case.matrix.map(|entry| entry * (0.95 + 0.05 * entry)));
    live.set_problem(&other.problem);
    app.frame(&mut live, 20);
    assert!(distance(&app.shown(&live), &before.primal) < 0.2);
    let after = app.solved(&mut live);
    other.assert_solved(&after, 1e-3);

    live.reset_primal(3, 50.0).unwrap();
    app.frame(&mut live, 0);
    let mut expected = narrowed(&after.primal);
    expected[3] = 50.0;
    assert_eq!(app.shown(&live), expected);
    live.reset();
    app.frame(&mut live, 0);
    assert_eq!(app.shown(&live), [0.0; 700]);
    other.assert_solved(&app.solved(&mut live), 1e-3);
}

#[test]
fn growing_past_the_buffers_is_an_error_until_it_is_undone() {
    let (app, case) = (App::new(), Case::small(Kind::Covering));
    let mut live = app.live(&case.problem, settings(Backend::Gpu, 1e-2));
    let added = live.add_column(&[(0, 1.0)], 1.0).unwrap();
    assert_eq!(app.frame(&mut live, 20), 0);
    assert!(matches!(live.poll(), Err(Error::Input { message, .. }) if message.contains("live_with_room")));
    live.remove_columns(&[added]).unwrap();
    case.assert_solved(&app.solved(&mut live), 1e-2);
    app.assert_undisturbed();
}

#[test]
fn whole_answers_arrive_in_their_buffer_while_the_edits_go_on() {
    let (app, mut whole) = (App::new(), settings(Backend::Auto, 1e-3));
    (whole.integer, whole.effort) = (true, Some(0.05));
    let problem = Problem::covering(&random_matrix(120, 200, 6, 1).map(|_| 1.0)).unwrap();
    let (mut live, mut problems, mut frames) = (app.live(&problem, whole), vec![problem], Vec::new());
    super::wait_until(|| {
        live.set_cost(problems.len() % 200, 1.0 + (problems.len() % 7) as f64).unwrap();
        problems.push(live.problem().unwrap().clone());
        app.frame(&mut live, 20);
        if let Some(whole) = live.poll().unwrap().whole {
            let checked = problems[whole.frame as usize].verify_integer(&whole.solution.primal, None, 0.0).unwrap();
            assert!(checked.is_feasible() && checked.upper_bound == whole.solution.objective);
            frames.extend(Some(whole.frame).filter(|frame| frames.last() != Some(frame)));
        }
        frames.len() == 3
    });
    assert!(app.read::<f32>(live.whole_buffer()).contains(&1.0));

    let solution = app.solved(&mut live);
    let (state, status) = (live.poll().unwrap(), app.status(&live));
    assert_eq!(app.read::<f32>(live.whole_buffer()), narrowed(&solution.primal));
    assert_eq!((status.whole_frame as usize, status.whole_objective), (problems.len() - 1, solution.objective as f32));
    assert_eq!((status.state, state.progress.upper_bound), (LiveStatus::SOLVED, solution.upper_bound));
    app.assert_shows(&live, &state.proof.unwrap().solution);
    app.assert_undisturbed();
}

#[test]
fn a_siting_problem_follows_its_edits_too() {
    let (app, mut whole) = (App::new(), settings(Backend::Auto, 1e-3));
    whole.integer = true;
    let problem = Problem::max_cover(&poslp_gpu::sprs::CsMat::<f64>::eye(4)).unwrap().with_count(1).unwrap();
    let mut live = app.live(&problem, whole);
    for heaviest in [2, 0] {
        live.set_rhs(heaviest, 9.0 - heaviest as f64).unwrap();
        assert_eq!(app.solved(&mut live).objective, 9.0 - heaviest as f64);
        assert_eq!(app.read::<f32>(live.whole_buffer())[heaviest], 1.0);
    }
}

#[test]
fn a_papers_answers_reach_the_buffers_while_the_edits_go_on() {
    let (app, case, mut of_a_paper) = (App::new(), Case::small(Kind::Packing), settings(Backend::Auto, 1e-2));
    of_a_paper.method = poslp_gpu::Method::Paper;
    let (mut live, mut seen) = (app.live(&case.problem, of_a_paper), Vec::new());
    super::wait_until(|| {
        live.set_cost(0, 1.0 + seen.len() as f64).unwrap();
        app.frame(&mut live, 20);
        let shown = app.shown(&live);
        seen.extend(Some(shown).filter(|shown| !seen.contains(shown)));
        seen.len() == 3
    });
}

#[test]
fn a_dropped_frame_does_not_leave_the_point_in_its_old_order() {
    let (app, case) = (App::new(), Case::small(Kind::Packing));
    let mut live = app.live(&case.problem, settings(Backend::Gpu, 1e-3));
    let before = app.solved(&mut live);
    live.set_settings(settings(Backend::Gpu, 1e-9)).unwrap();
    live.remove_columns(&[0]).unwrap();
    super::wait_until(|| {
        live.record(&mut app.encoder(), 0);
        app.status(&live).cols == 699
    });
    assert!(distance(&app.shown(&live), &before.primal[1..]) < 1e-3);
}
