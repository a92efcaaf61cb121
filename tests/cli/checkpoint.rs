//! `--checkpoint`: saving, resuming and refusing.

use std::fs;
use std::thread::sleep;
use std::time::Duration;

use crate::integer::TRIANGLE;
use crate::sandbox::{LAMPS, Sandbox, assert_brackets, figure, wait_until};

#[test]
fn the_same_command_resumes_where_it_ended() {
    let sandbox = Sandbox::new();
    let [first, second] = [(); 2].map(|()| sandbox.run("run lamps.mtx --checkpoint saved --json", 0));
    assert!(first.json()["resumed"] == false && figure(&first.json(), "iterations") > 0.0);
    let report = second.says("resuming from saved").json();
    assert!(report["resumed"] == true && report["iterations"] == 0);
    assert_brackets(&report, LAMPS);
}

#[test]
fn a_checkpoint_that_does_not_fit_is_refused_and_left_untouched() {
    let sandbox = Sandbox::new();
    sandbox.run("run small.mtx --checkpoint saved", 0);
    let good = fs::read(sandbox.path("saved")).unwrap();
    let mut flipped = good.clone();
    flipped[50] ^= 1;
    for (content, flags, words) in [
        (&good[..], "lamps.mtx", "another problem"),
        (&good, "small.mtx --problem covering", "another problem"),
        (&good, "small.mtx --cost c.txt", "another problem"),
        (&flipped, "small.mtx", "damaged"),
        (&good[..60], "small.mtx", "damaged"),
        (b"", "small.mtx", "damaged"),
        (b"a letter that matters", "small.mtx", "not a checkpoint"),
    ] {
        sandbox.write("saved", content);
        sandbox.run(&format!("run {flags} --checkpoint saved"), 2).says("saved: ").says(words);
        assert_eq!(fs::read(sandbox.path("saved")).unwrap(), content);
    }
    for name in ["-", "saved.gz"] {
        sandbox.run(&format!("run small.mtx --checkpoint {name}"), 2).says("plain file");
    }
}

#[test]
fn after_a_kill_at_any_of_20_moments_the_run_resumes_with_no_loss() {
    let sandbox = Sandbox::new();
    sandbox.run("generate random --nonzeros 100k -o random.mtx", 0);
    let run = "run random.mtx --backend cpu --eps 1e-14 --checkpoint saved --checkpoint-interval 0 --json";
    let saved_at = || sandbox.path("saved").metadata().and_then(|file| file.modified()).ok();
    let (mut moments, mut gap) = (fastrand::Rng::with_seed(6), f64::INFINITY);
    for _ in 0..20 {
        let before = saved_at();
        let mut running = sandbox.start(run);
        wait_until(|| saved_at() != before);
        sleep(Duration::from_micros(moments.u64(..60_000)));
        assert!(running.child().try_wait().unwrap().is_none(), "the run ended before its kill");
        drop(running);

        let report = sandbox.run(&format!("{run} --max-iterations 0"), 4).json();
        let resumed_gap = report["gap"].as_f64().unwrap_or(f64::INFINITY);
        assert!(report["resumed"] == true && resumed_gap <= gap * (1.0 + 1e-9) + 1e-11, "{gap} became {report}");
        gap = resumed_gap;
    }
    assert!(gap < 1.0, "the killed runs saved no progress: {gap}");
    sandbox.run("run random.mtx --checkpoint saved", 0).says("resuming");
}

#[test]
fn a_model_with_ranges_resumes_with_no_doubt_of_its_signs() {
    let sandbox = Sandbox::new();
    sandbox.write("m.lp", "min\n - 3 x - 4 y\nst\n a: 0 <= x + 2 y <= 10\n b: 0 <= 3 x + y <= 13\nend\n");
    let [_, again] = [(); 2].map(|()| sandbox.run("run m.lp --checkpoint saved --json", 0).json());
    assert!(again["iterations"] == 0 && again["notices"].as_array().unwrap().len() == 1, "{again}");
}

#[test]
fn a_relaxed_run_never_replaces_a_whole_answer() {
    let sandbox = Sandbox::new();
    sandbox.write("m.lp", TRIANGLE);
    sandbox.run("run m.lp --relax --checkpoint saved", 0);
    sandbox.run("run m.lp --checkpoint saved", 0).says("resuming");
    let whole = fs::read(sandbox.path("saved")).unwrap();
    sandbox.run("run m.lp --relax --checkpoint saved", 2).says("saved: ").says("whole answer");
    assert_eq!(fs::read(sandbox.path("saved")).unwrap(), whole);
}

#[test]
fn an_lp_whose_optimum_is_whole_resumes_from_its_own_checkpoint() {
    let (sandbox, line) =
        (Sandbox::new(), "run small.mtx --cost c.txt --rhs b.txt --relax --checkpoint saved --primal -");
    let [_, again] = [(); 2].map(|()| sandbox.run(line, 0));
    assert!(again.says("resuming").says("saved (checkpoint)").stdout.ends_with("\n4\n0\n"), "{}", again.stdout);
}

#[test]
fn a_search_without_an_answer_keeps_the_checkpoint() {
    let sandbox = Sandbox::new();
    sandbox.write("m.lp", TRIANGLE.replace(">=", "="));
    sandbox.run("run m.lp --relax --checkpoint saved", 0);
    let halves = fs::read(sandbox.path("saved")).unwrap();
    sandbox.run("run m.lp --checkpoint saved --checkpoint-interval 0", 3);
    assert_eq!(fs::read(sandbox.path("saved")).unwrap(), halves);
}
