//! The curve of value against count, and how it stops.

use std::time::Duration;

use poslp_gpu::{Curve, Problem, Settings, Status};

/// Sites and clients at 0, 1, 4 and 9 on a line. The best costs for 1 to 4 sites are 12, 4, 1 and 0.
fn curve(settings: &Settings) -> Curve {
    let places = [0.0_f64, 1.0, 4.0, 9.0];
    let pairs = (0..16).map(|at| (at / 4, at % 4, (places[at / 4] - places[at % 4]).abs()));
    let mut settings = settings.clone();
    settings.integer = true;
    Curve::new(&Problem::facility_location((4, 4), pairs).unwrap(), 1..=usize::MAX, settings).unwrap()
}

fn values(curve: &Curve) -> Vec<f64> {
    curve.points().iter().map(|point| point.1.objective).collect()
}

#[test]
fn it_ends_at_the_number_of_sites() {
    let curve = curve(&Settings::default()).solve().unwrap();
    assert_eq!((values(&curve), curve.status(), curve.next_count()), (vec![12.0, 4.0, 1.0, 0.0], Status::Solved, None));
}

#[test]
fn a_stop_keeps_the_points_so_far() {
    for status in [Status::Interrupted, Status::TimeLimit] {
        let mut settings = Settings::default();
        let limit = Duration::from_millis(500);
        settings.time_limit = (status == Status::TimeLimit).then_some(limit);
        let mut curve = curve(&settings);
        let (_, problem) = curve.next_solve().unwrap();
        let mut unhurried = Settings::default();
        unhurried.integer = true;
        let first = poslp_gpu::solve(&problem, &unhurried);
        if status == Status::TimeLimit {
            std::thread::sleep(limit)
        } else {
            settings.interrupt.raise()
        }
        curve.record(first).unwrap();
        let curve = curve.solve().unwrap();
        assert_eq!((values(&curve), curve.status(), curve.next_count()), (vec![12.0], status, Some(2)));
    }
}
