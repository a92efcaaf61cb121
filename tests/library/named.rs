//! The builders of the problems that have names.

use poslp_gpu::sprs::CsMat;
use poslp_gpu::{Backend, Graph, Problem, Sense, Settings, solve};

fn whole_answer(problem: &Problem) -> Vec<f64> {
    let mut settings = Settings::with_eps(1e-9);
    (settings.integer, settings.backend) = (true, Backend::Cpu);
    solve(problem, &settings).unwrap().primal
}

#[test]
fn an_empty_set_is_taken_once() {
    let members = CsMat::new((1, 3), vec![0, 2], vec![1, 2], vec![1.0; 2]);
    let packing = Problem::set_packing(&members).unwrap().with_costs([5.0, 1.0, 2.0]).unwrap();
    let partitioning = Problem::set_partitioning(&members).unwrap().with_costs([-5.0, 1.0, 2.0]).unwrap();
    assert_eq!([packing, partitioning].map(|it| whole_answer(&it)), [[1.0, 0.0, 1.0], [1.0, 1.0, 0.0]]);
}

#[test]
fn an_assignment_matches_its_shorter_side_and_refuses_what_is_outside_it() {
    let pairs = [(0, 0, 4.0), (1, 0, 0.0), (2, 0, 7.0)];
    let best = |sense| whole_answer(&Problem::assignment(sense, (3, 1), pairs).unwrap());
    assert_eq!([Sense::Minimize, Sense::Maximize].map(best), [[0.0, 1.0, 0.0], [0.0, 0.0, 1.0]]);
    for (shape, cost) in [((2, 1), 1.0), ((3, 1), f64::NAN), ((usize::MAX, 9), 1.0)] {
        assert!(Problem::assignment(Sense::Minimize, shape, [(2, 0, cost)]).is_err(), "{shape:?}");
    }
}

#[test]
fn a_loop_decides_its_vertex_and_is_no_edge() {
    let star = Graph::from_pairs(4, [(0, 1), (2, 0), (1, 0), (1, 1), (3, 3)]).unwrap();
    assert_eq!(star.edges().collect::<Vec<_>>(), [(0, 1), (0, 2)]);
    let costs = [1.0, 1.0, 2.0, 1.0];
    assert_eq!(whole_answer(&star.vertex_cover().unwrap().with_costs(costs).unwrap()), [1.0, 1.0, 0.0, 1.0]);
    assert_eq!(whole_answer(&star.independent_set().unwrap().with_costs(costs).unwrap()), [0.0, 0.0, 1.0, 0.0]);
    assert!(Graph::from_pairs(2, [(0, 2)]).is_err());
}
