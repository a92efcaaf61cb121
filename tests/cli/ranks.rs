//! Runs under Open MPI's `mpirun`, in a network namespace that has only the loopback device.

use std::process::{Command, Stdio};

use crate::integer::TRIANGLE;
use crate::sandbox::{COORDINATE, ENDLESS, Ended, LAMPS, Running, Sandbox, assert_brackets, figure, wait_until};

/// Open MPI listens on every address that it can see, so it is shown none but `lo`.
const ISOLATED: &str = "ip link set lo up && exec mpirun --allow-run-as-root --oversubscribe \
                        --mca btl self,vader --mca oob_tcp_if_include lo \"$@\"";

fn start(sandbox: &Sandbox, ranks: usize, line: &str) -> Running {
    let mut command = Command::new("unshare");
    command.args(["--map-root-user", "--net", "sh", "-c", ISOLATED, "sh", "-n", &ranks.to_string()]);
    command.arg(env!("CARGO_BIN_EXE_poslp-gpu")).args(line.split_whitespace()).current_dir(sandbox.path("."));
    command.env("XDG_RUNTIME_DIR", sandbox.path(".")).env("TMPDIR", sandbox.path("."));
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command.into()
}

#[track_caller]
fn run(sandbox: &Sandbox, ranks: usize, line: &str, code: i32) -> Ended {
    start(sandbox, ranks, line).end(code)
}

/// Starts two ranks on an endless solve, and signals the second once there is a checkpoint.
fn signal_second_rank(sandbox: &Sandbox, signal: &str) -> Running {
    let line = format!("run lamps.mtx {ENDLESS} --checkpoint saved --checkpoint-interval 0.05 --primal x.mtx --json");
    let mut running = start(sandbox, 2, &line);
    wait_until(|| sandbox.path("saved").exists());
    let ranks = Command::new("pgrep").args(["-P", &running.child().id().to_string()]).output().unwrap().stdout;
    let second = str::from_utf8(&ranks).unwrap().lines().nth(1).unwrap();
    assert!(Command::new("sh").args(["-c", &format!("kill -{signal} {second}")]).status().unwrap().success());
    running
}

#[test]
fn ranks_give_one_report_and_whole_vectors() {
    let sandbox = Sandbox::new();
    for (ranks, flags) in [(1, ""), (2, "--problem covering"), (2, "--backend gpu"), (3, "--transpose")] {
        let line = format!("run lamps.mtx {flags} --primal x.mtx --dual y.csv --json");
        let report = run(&sandbox, ranks, &line, 0).json();
        assert_eq!((&report["status"], figure(&report, "ranks")), (&"solved".into(), ranks as f64));
        assert_brackets(&report, LAMPS);
        sandbox.run(&format!("verify lamps.mtx {} --primal x.mtx --dual y.csv", flags.replace("--backend gpu", "")), 0);
    }
}

#[test]
fn ranks_solve_a_model_with_both_signs() {
    let sandbox = Sandbox::new();
    sandbox.write("signed.lp", "min\n 3 x + 2 y\nst\n x + y >= 4\n x - y >= 6\nbounds\n y free\nend\n");
    let report = run(&sandbox, 2, "run signed.lp --primal x.csv --json", 0).json();
    assert!((figure(&report, "objective") - 13.0).abs() < 1e-6, "{report}");
    sandbox.run("verify signed.lp --primal x.csv", 0);
}

#[test]
fn a_piped_graph_gets_named_edges() {
    let sandbox = Sandbox::new();
    let mut running = start(&sandbox, 2, "run - --problem matching --relax --primal x.csv -q");
    let graph = format!("{COORDINATE}4 4 3\n2 1 1\n2 3 1\n4 3 1\n");
    std::io::Write::write_all(&mut running.child().stdin.take().unwrap(), graph.as_bytes()).unwrap();
    running.end(0);
    sandbox.write("path.mtx", graph);
    sandbox.run("run path.mtx --problem matching --relax --primal alone.csv", 0);
    let names =
        |file| sandbox.read(file).lines().map(|line| line.rsplit_once(',').unwrap().0.to_owned()).collect::<Vec<_>>();
    assert_eq!(names("x.csv"), names("alone.csv"));
}

#[test]
fn a_refusal_or_a_limit_ends_all_ranks_with_one_message() {
    let sandbox = Sandbox::new();
    sandbox.write("bad.mtx", sandbox.read("small.mtx").replace("2 2 3", "2 2 x"));
    for (line, words, code) in [
        ("run bad.mtx", "line 6", 2),
        ("run small.mtx --epz 1", "--epz", 2),
        ("run small.mtx --primal no/x", "no/x", 1),
    ] {
        let ended = run(&sandbox, 2, line, code);
        assert_eq!(ended.says(words).stderr.matches("error:").count(), 1, "{}", ended.stderr);
    }
    let report = run(&sandbox, 2, &format!("run lamps.mtx {ENDLESS} --max-iterations 20 --json"), 4).json();
    assert_brackets(&report, LAMPS);
}

#[test]
fn a_signal_to_one_rank_ends_all_with_the_best_pair() {
    let sandbox = Sandbox::new();
    assert_eq!(signal_second_rank(&sandbox, "TERM").end(130).json()["status"], "interrupted");
    sandbox.run("verify lamps.mtx --primal x.mtx", 0);
}

#[test]
fn a_killed_rank_ends_the_job_which_resumes_on_other_ranks() {
    let sandbox = Sandbox::new();
    signal_second_rank(&sandbox, "KILL").end(128 + 9);
    let report = run(&sandbox, 3, "run lamps.mtx --checkpoint saved --json", 0).json();
    assert_eq!(report["resumed"], true);
    assert_brackets(&report, LAMPS);
}

#[test]
fn whole_numbers_are_refused_on_several_ranks() {
    let sandbox = Sandbox::new();
    sandbox.write("m.lp", TRIANGLE);
    for problem in ["lamps.mtx --integer", "lamps.mtx --problem set-cover", "m.lp"] {
        run(&sandbox, 2, &format!("run {problem}"), 2).says("without mpirun").says("--relax");
    }
    run(&sandbox, 2, "run m.lp --relax", 0);
    run(&sandbox, 2, "run lamps.mtx --problem max-cover --count 2 --relax", 2).says("without mpirun");
}
