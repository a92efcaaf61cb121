//! `run`: its flags, its JSON and its exit codes.

use std::io::Write;

use serde_json::json;

use crate::sandbox::{COORDINATE, ENDLESS, LAMPS, Sandbox, assert_brackets, figure};

#[test]
fn each_backend_solves_the_example_and_reports_the_promised_keys() {
    let sandbox = Sandbox::new();
    for backend in ["cpu", "gpu", "reference"] {
        let report = sandbox.run(&format!("run lamps.mtx --problem covering --backend {backend} --json"), 0).json();
        assert_brackets(&report, LAMPS);
        assert!(figure(&report, "gap") <= 1e-3);
        assert!((figure(&report, "objective") / figure(&report, "upper_bound") - 1.0).abs() < 1e-12);
        let facts = ["status", "method", "backend", "rows", "cols", "nonzeros"].map(|key| &report[key]);
        assert_eq!(json!(facts), json!(["solved", "auto", backend, 36, 36, 256]));
        assert!(report["iterations"].is_u64());
        assert_eq!(report["adapter"].is_string(), backend == "gpu");
        let [read, solve, total] = ["read", "solve", "total"].map(|key| figure(&report["seconds"], key));
        assert!(read > 0.0 && solve > 0.0 && read + solve <= total);
    }
}

#[test]
fn the_summary_gives_the_answer_and_the_reason_for_the_backend() {
    let sandbox = Sandbox::new();
    let report = sandbox.run("run lamps.mtx --json", 0).json();
    let ended = sandbox.run("run lamps.mtx --eps 1e-5", 0);
    for words in ["packing, with 36 rows", "solved", "between 11.75", report["backend_reason"].as_str().unwrap()] {
        assert!(ended.stdout.contains(words), "no '{words}' in: {}", ended.stdout);
    }
    assert_eq!(ended.stderr, "", "a pipe gets no progress line");
    let ended = sandbox.run("run lamps.mtx --quiet", 0);
    assert_eq!(ended.stdout + &ended.stderr, "");
}

#[test]
fn each_problem_flag_poses_its_own_problem() {
    let sandbox = Sandbox::new();
    sandbox.write("signed.mtx", format!("{COORDINATE}1 2 2\n1 1 -2\n1 2 4\n"));
    sandbox.write("triangle.mtx", format!("{COORDINATE}3 3 3\n1 2 5\n2 3 1\n1 3 1\n"));
    for (flags, optimum) in [
        ("small.mtx --cost c.txt --rhs b.txt", 12.0),
        ("small.mtx --cost c.txt --rhs b.txt --problem covering --no-presolve", 8.0),
        ("small.mtx --problem game --format mtx --max-memory 1G", 1.0),
        ("signed.mtx --abs", 0.5),
        ("signed.mtx --abs --transpose", 0.25),
        ("signed.mtx --pattern", 1.0),
        ("signed.mtx --problem game", -2.0),
        ("triangle.mtx --problem matching --relax", 1.5),
        ("triangle.mtx --problem matching --weighted --relax", 5.0),
        ("triangle.mtx --problem vertex-cover --relax", 1.5),
        ("triangle.mtx --problem dominating-set", 1.0),
    ] {
        assert_brackets(&sandbox.run(&format!("run {flags} --json --primal x.mtx --dual y.mtx"), 0).json(), optimum);
        let flags = flags.replace("--no-presolve", "");
        assert_brackets(&sandbox.run(&format!("verify {flags} --json --primal x.mtx --dual y.mtx"), 0).json(), optimum);
    }
}

#[test]
fn a_problem_can_come_on_standard_input() {
    let sandbox = Sandbox::new();
    let mut running = sandbox.start("run - --json");
    running.child().stdin.take().unwrap().write_all(sandbox.read("lamps.mtx").as_bytes()).unwrap();
    assert_brackets(&running.end(0).json(), LAMPS);
}

#[test]
fn the_number_of_threads_does_not_change_the_answer() {
    let sandbox = Sandbox::new();
    sandbox.run("generate random --nonzeros 200k -o big.mtx", 0);
    let [one, three] = [1, 3].map(|threads| {
        sandbox.run(&format!("run big.mtx --backend cpu --eps 1e-2 --primal x.mtx --threads {threads}"), 0);
        sandbox.read("x.mtx")
    });
    assert!(one == three);
}

#[test]
fn bad_usage_and_bad_input_exit_2_and_name_the_cause() {
    let sandbox = Sandbox::new();
    sandbox.write("negative.mtx", format!("{COORDINATE}1 1 1\n1 1 -1\n"));
    sandbox.write("below-zero.txt", "1\n-1\n");
    sandbox.write("nan.txt", "1\nnan\n");
    for (flags, words) in [
        ("", "<FILE>"),
        ("absent.mtx", "absent.mtx"),
        ("negative.mtx", "line 3"),
        ("lamps.mtx --cost c.txt", "c.txt"),
        ("lamps.mtx --eps 0", "eps is 0"),
        ("lamps.mtx --eps -1e-3", "eps is -0.001"),
        ("lamps.mtx --eps nan", "eps is NaN"),
        ("lamps.mtx --method paper --eps 0.5", "up to 0.1"),
        ("lamps.mtx --method simplex", "auto, paper"),
        ("lamps.mtx --threads 0", "threads is 0"),
        ("lamps.mtx --time-limit -1", "give seconds"),
        ("lamps.mtx --max-iterations 1.5", "whole number"),
        ("lamps.mtx --max-memory 1K", "--max-memory"),
        ("lamps.mtx --checkpoint-interval 1", "--checkpoint <FILE>"),
        ("lamps.mtx --plot plot.png", ".svg"),
        ("lamps.mtx --start-primal c.txt", "c.txt"),
        ("small.mtx --start-primal below-zero.txt", "below-zero.txt"),
        ("small.mtx --start-dual below-zero.txt", "below-zero.txt"),
        ("small.mtx --start-dual nan.txt", "nan.txt"),
        ("- --start-dual -", "only once"),
    ] {
        assert_eq!(sandbox.run(&format!("run --json {flags}"), 2).says(words).stdout, "");
    }
}

#[test]
fn a_problem_with_no_optimum_exits_3_with_its_witness_and_no_figures() {
    let sandbox = Sandbox::new();
    sandbox.write("hollow.mtx", format!("{COORDINATE}2 2 1\n1 1 1\n"));
    for (kind, status, axis) in [("packing", "unbounded", "column"), ("covering", "infeasible", "row")] {
        let line = format!("run hollow.mtx --problem {kind} --json --primal x.mtx --checkpoint saved --plot plot.svg");
        let report = sandbox.run(&line, 3).says(&format!("{axis} 2")).json();
        assert_eq!(report["status"], status);
        assert_eq!(report["witness"], json!({"axis": axis, "name": "2", "text": format!("{axis} 2")}));
        assert!(
            ["objective", "lower_bound", "upper_bound", "gap"].iter().all(|key| report.get(key).unwrap().is_null())
        );
        assert!(!sandbox.path("x.mtx").exists() && !sandbox.path("saved").exists());
    }
}

#[test]
fn a_limit_exits_4_and_still_writes_a_feasible_pair() {
    let sandbox = Sandbox::new();
    for (flags, status) in [
        ("--max-iterations 0".to_owned(), "iteration_limit"),
        (format!("--max-iterations 7 {ENDLESS}"), "iteration_limit"),
        (format!("--time-limit 1 {ENDLESS}"), "time_limit"),
        ("--eps 1e-300".to_owned(), "stalled"),
    ] {
        let report = sandbox.run(&format!("run lamps.mtx --json --primal x.mtx --dual y.mtx {flags}"), 4).json();
        assert_eq!(report["status"], status);
        assert_brackets(&report, LAMPS);
        let checked = sandbox.run("verify lamps.mtx --json --primal x.mtx --dual y.mtx", 0).json();
        assert!((figure(&checked, "objective") - figure(&report, "objective")).abs() < 1e-9);
    }
}

#[test]
fn the_time_limit_ends_a_read_that_never_would() {
    let report = Sandbox::new().start("run - --time-limit 0.1 --json").end(4).json();
    assert_eq!(report["status"], "time_limit");
    assert!(["objective", "gap", "rows", "backend"].iter().all(|key| report.get(key).unwrap().is_null()));
    assert!(report["seconds"]["solve"].is_null());
}

#[test]
fn the_papers_method_announces_its_schedule_and_completes_it() {
    let ended = Sandbox::new().run("run small.mtx --method paper --eps 0.1 --backend reference --json", 0);
    let report = ended.json();
    assert_eq!(report["status"], "completed");
    ended.says(&format!("T = {} iterations", report["iterations"])).says("expected time");
}

#[test]
fn a_solved_pair_is_a_start_that_needs_no_iteration() {
    let sandbox = Sandbox::new();
    sandbox.run("run lamps.mtx --eps 1e-4 --primal x.csv --dual y.sol", 0);
    let report = sandbox.run("run lamps.mtx --start-primal x.csv --start-dual y.sol --primal x.csv --json", 0).json();
    assert_eq!(report["iterations"], 0);
    for start in ["--start-primal x.csv", "--start-dual y.sol"] {
        assert_brackets(&sandbox.run(&format!("run lamps.mtx --json {start}"), 0).json(), LAMPS);
    }
}

#[test]
fn a_single_process_is_one_rank() {
    assert_eq!(Sandbox::new().run("run small.mtx --json", 0).json()["ranks"], 1);
}

#[test]
#[cfg(not(feature = "mpi"))]
fn a_build_without_mpi_says_so_under_mpirun() {
    let sandbox = Sandbox::new();
    let mut command = sandbox.command("run small.mtx");
    command.env("OMPI_COMM_WORLD_SIZE", "2").env("OMPI_COMM_WORLD_RANK", "1");
    crate::sandbox::Running::from(command).end(2).says("--features mpi");
}
