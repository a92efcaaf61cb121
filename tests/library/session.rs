//! Appendix B: self-stabilisation (P1) and robustness against edits (P2).

use std::future::Future;
use std::ops::ControlFlow;
use std::task::{Context, Waker};

use poslp_gpu::sprs::CsMat;
use poslp_gpu::{Backend, Error, Kind, Method, Problem, Session, Status};

use crate::dense::{BACKENDS, Dense, KINDS, line, moderate, settings};
use crate::papers::COMPLETED_GAP;

fn sparse(line: &[f64]) -> Vec<(usize, f64)> {
    line.iter().copied().enumerate().rev().collect()
}

/// A session, and the same problem edited by hand.
struct Twins {
    session: Session,
    dense: Dense,
    random: fastrand::Rng,
}

impl Twins {
    fn new(kind: Kind, method: Method, backend: Backend, eps: f64, seed: u64) -> Self {
        let dense = Dense::random(kind, 7, 6, seed);
        let session = Session::new(&dense.problem(), settings(method, backend, eps)).unwrap();
        Self { session, dense, random: fastrand::Rng::with_seed(seed) }
    }

    fn edit(&mut self) -> Result<(), Error> {
        let Self { session, dense, random } = self;
        let (rows, cols) = (dense.rhs.len(), dense.costs.len());
        let (row, col, value) = (random.usize(..rows), random.usize(..cols), moderate(random, 1)[0]);
        let wild = [0.0, 1e-300, 1e6, 1e300][random.usize(..4)];
        match random.u8(..13) {
            0 => {
                dense.rows.push(line(random, cols));
                dense.rhs.push(value);
                assert_eq!(session.add_row(&sparse(&dense.rows[rows]), value)?, rows);
            }
            1 => {
                let column = line(random, rows);
                dense.rows.iter_mut().zip(&column).for_each(|(row, &entry)| row.push(entry));
                dense.costs.push(value);
                dense.bounds.push((0.0, f64::INFINITY));
                assert_eq!(session.add_column(&sparse(&column), value)?, cols);
            }
            2 if rows > 5 && row > 0 => {
                for row in [row, 0] {
                    _ = (dense.rows.remove(row), dense.rhs.remove(row));
                }
                session.remove_rows(&[row, 0, row])?;
            }
            3 if cols > 4 => {
                dense.rows.iter_mut().for_each(|row| _ = row.remove(col));
                _ = (dense.costs.remove(col), dense.bounds.remove(col));
                session.remove_columns(&[col])?;
            }
            4 | 5 => {
                dense.rows[row][col] = if random.bool() { value } else { 0.0 };
                session.set_entry(row, col, 7.0)?;
                session.set_entry(row, col, dense.rows[row][col])?;
            }
            6 => session.set_cost(col, value).map(|()| dense.costs[col] = value)?,
            7 => session.set_rhs(row, value).map(|()| dense.rhs[row] = value)?,
            8 => {
                dense.bounds[col] = (value / 100.0, if random.bool() { value / 4.0 } else { f64::INFINITY });
                session.set_bounds(col, dense.bounds[col].0, dense.bounds[col].1)?;
                session.release(col)?;
            }
            9 => session.freeze(col, value / 50.0).map(|()| dense.bounds[col] = (value / 50.0, value / 50.0))?,
            10 => session.reset_dual(row, wild)?,
            _ => session.reset_primal(col, wild)?,
        }
        Ok(())
    }

    /// Solves, and checks that every bound reported on the way holds for the problem as it stands.
    fn solve(&mut self, gap: f64) {
        let optimum = self.dense.optimum();
        let solution = self.session.solve_with(|progress| {
            let optimum = optimum.unwrap();
            assert!(progress.lower_bound <= optimum * (1.0 + 1e-7) && optimum * (1.0 - 1e-7) <= progress.upper_bound);
            ControlFlow::Continue(())
        });
        self.dense.assert_certified(&solution.unwrap(), gap);
    }

    /// Solves `rounds` times, with `edits` edits after each.
    fn live(&mut self, rounds: usize, edits: usize, gap: f64) {
        for _ in 0..rounds {
            self.solve(gap);
            (0..edits).for_each(|_| self.edit().unwrap());
        }
    }
}

#[test]
fn auto_returns_to_its_gap_after_random_resets_and_edits() {
    for (backend, seeds) in BACKENDS.into_iter().zip([12, 12, 1]) {
        for (kind, seed) in KINDS.into_iter().flat_map(|kind| (0..seeds).map(move |seed| (kind, seed))) {
            Twins::new(kind, Method::Auto, backend, 1e-4, seed).live(25, 1 + (seed as usize + 3) % 7, 1e-4);
        }
    }
}

#[test]
fn a_released_variable_has_its_own_bounds_again() {
    let problem = Problem::packing(&CsMat::<f64>::eye(2)).unwrap().with_upper_bounds([0.5, 9.0]).unwrap();
    let mut session = Session::new(&problem, settings(Method::Auto, Backend::Cpu, 1e-6)).unwrap();
    session.freeze(0, 0.75).unwrap();
    assert_eq!(session.solve().unwrap().primal[0], 0.75);
    session.release(0).unwrap();
    assert!((session.solve().unwrap().objective - 1.5).abs() < 1e-5);
}

#[test]
fn a_rejected_edit_changes_nothing() {
    let Twins { mut session, dense, .. } = Twins::new(Kind::Packing, Method::Auto, Backend::Cpu, 1e-6, 1);
    let refusals = [
        session.add_row(&[(0, 9.0), (6, 1.0)], 1.0).map(drop),
        session.add_row(&[(0, 9.0), (1, -1.0)], 1.0).map(drop),
        session.add_row(&[(0, 9.0), (0, 9.0)], 1.0).map(drop),
        session.add_column(&[(0, 0.1)], f64::NAN).map(drop),
        session.remove_rows(&[0, 1, 7]),
        session.remove_columns(&[0, usize::MAX]),
        session.set_entry(0, 0, f64::INFINITY),
        session.set_entry(7, 0, 1.0),
        session.set_cost(0, -1.0),
        session.set_rhs(7, 1.0),
        session.set_bounds(0, 0.3, f64::NAN),
        session.set_bounds(0, -1.0, 0.0),
        session.freeze(0, f64::INFINITY),
        session.release(6),
        session.reset_primal(0, f64::NAN),
        session.reset_dual(0, -1.0),
        session.set_settings(settings(Method::Paper, Backend::Cpu, 0.5)),
    ];
    for (nth, refusal) in refusals.iter().enumerate() {
        assert!(matches!(refusal, Err(Error::Input { .. })), "edit {nth}: {refusal:?}");
    }
    assert_eq!(format!("{:?}", session.problem().unwrap()), format!("{:?}", dense.problem()));
    dense.assert_certified(&session.solve().unwrap(), 1e-6);
}

#[test]
fn a_problem_can_be_emptied_and_built_again() {
    let Twins { mut session, .. } = Twins::new(Kind::Covering, Method::Auto, Backend::Cpu, 1e-6, 2);
    session.solve().unwrap();
    session.remove_columns(&[0, 1, 2, 3, 4, 5]).unwrap();
    assert_eq!(session.solve().unwrap().status, Status::Infeasible);
    session.remove_rows(&[0, 1, 2, 3, 4, 5, 6]).unwrap();
    assert_eq!(session.solve().unwrap().objective, 0.0);
    let row = session.add_row(&[], 6.0).unwrap();
    session.add_column(&[(row, 2.0)], 5.0).unwrap();
    assert!((session.solve().unwrap().objective - 15.0).abs() < 1e-4);
}

#[test]
fn a_game_takes_new_moves_with_payoffs_of_any_sign() {
    let game = Problem::game(&CsMat::<f64>::eye(2)).unwrap();
    let mut session = Session::new(&game, settings(Method::Auto, Backend::Cpu, 1e-6)).unwrap();
    assert!((session.solve().unwrap().objective - 0.5).abs() < 1e-5);
    assert!(session.set_cost(0, 2.0).is_err() && session.add_column(&[], 2.0).is_err());
    session.add_column(&[(0, -1.0), (1, -2.0)], 1.0).unwrap();
    assert!((session.solve().unwrap().objective + 1.0).abs() < 1e-5);
    session.remove_rows(&[0, 1]).unwrap();
    assert!(matches!(session.solve(), Err(Error::Input { .. })));
}

#[test]
fn an_unchanged_problem_needs_no_iterations_until_it_is_reset() {
    let Twins { mut session, .. } = Twins::new(Kind::Packing, Method::Auto, Backend::Cpu, 1e-4, 3);
    let cold = session.solve().unwrap().iterations;
    assert_eq!(session.solve().unwrap().iterations, 0);
    session.reset();
    assert!(cold > 0 && session.solve().unwrap().iterations == cold);
}

#[test]
fn a_dropped_solve_leaves_the_session_usable() {
    fn sendable<T: Send>(future: T) -> T {
        future
    }
    let Twins { mut session, dense, .. } = Twins::new(Kind::Packing, Method::Paper, Backend::Cpu, 1e-3, 4);
    let mut endless = Box::pin(sendable(session.solve_async()));
    assert!(endless.as_mut().poll(&mut Context::from_waker(Waker::noop())).is_pending());
    drop(endless);
    session.set_settings(settings(Method::Auto, Backend::Cpu, 1e-3)).unwrap();
    dense.assert_certified(&session.solve().unwrap(), 1e-3);
}

#[test]
fn the_papers_methods_return_to_their_gap_after_random_resets_and_edits() {
    let methods = [Method::AutoStep, Method::AwerbuchKhandekarAutoStep, Method::LubyNisan];
    for (seed, method) in (0..).zip(methods) {
        for backend in [Backend::Reference, Backend::Cpu] {
            KINDS.into_iter().for_each(|kind| Twins::new(kind, method, backend, 0.1, seed).live(8, 6, COMPLETED_GAP));
        }
    }
}

#[test]
fn autostep_returns_to_its_gap_after_random_resets_and_edits_on_a_gpu() {
    Twins::new(Kind::Packing, Method::AutoStep, Backend::Gpu, 0.1, 5).live(2, 12, COMPLETED_GAP);
}
