//! The files and streams that `run` writes.

use std::io;

use crate::integer::TRIANGLE;
use crate::sandbox::{COORDINATE, Running, Sandbox, figure};

#[test]
fn a_bad_output_path_is_found_before_the_input_is_read() {
    let sandbox = Sandbox::new();
    for flag in ["--primal", "--dual", "--trace", "--plot", "--checkpoint"] {
        sandbox.start(&format!("run - {flag} absent/out")).end(1).says("absent/out");
        sandbox.start(&format!("run - {flag} .")).end(1).says("folder");
    }
}

#[test]
fn an_output_never_replaces_an_input_or_another_output() {
    let sandbox = Sandbox::new();
    let before = (sandbox.files(), sandbox.read("small.mtx"));
    sandbox.run("run small.mtx --primal ./small.mtx", 2).says("the problem and --primal");
    sandbox.run("run small.mtx --cost c.txt --trace c.txt", 2).says("--cost and --trace");
    sandbox.run("run small.mtx --primal x --dual ./x", 2).says("--primal and --dual");
    sandbox.run("run small.mtx --primal - --json", 2).says("--json");
    assert_eq!((sandbox.files(), sandbox.read("small.mtx")), before);
}

#[test]
fn an_old_output_is_replaced_whole_or_not_at_all() {
    let sandbox = Sandbox::new();
    sandbox.write("x.mtx", "old");
    // A second name for the old file shows whether it was written into.
    std::fs::hard_link(sandbox.path("x.mtx"), sandbox.path("same")).unwrap();
    let before = sandbox.files();
    sandbox.run("run absent.mtx --primal x.mtx", 2);
    assert_eq!(sandbox.read("x.mtx"), "old");
    sandbox.run("run small.mtx --primal x.mtx", 0);
    assert!(sandbox.read("x.mtx").starts_with("%%MatrixMarket matrix array real general\n2 1\n"));
    assert_eq!((sandbox.read("same").as_str(), sandbox.files()), ("old", before));
}

#[test]
fn a_run_without_an_answer_moves_old_vectors_aside() {
    let sandbox = Sandbox::new();
    sandbox.write("odd.lp", TRIANGLE.replace(">=", "="));
    sandbox.write("hollow.mtx", format!("{COORDINATE}2 2 1\n1 1 1\n"));
    // No whole answer, no limit to the objective, and a stop while standard input is read.
    for (problem, code, ending) in [("odd.lp", 3, "old"), ("hollow.mtx", 3, "old2"), ("- --time-limit 0.05", 4, "old3")]
    {
        ["x", "y"].iter().for_each(|name| sandbox.write(name, problem));
        let summary = sandbox.start(&format!("run {problem} --primal x --dual y")).end(code).stdout;
        for name in ["x", "y"] {
            assert!(
                !sandbox.path(name).exists() && summary.contains(&format!("{name} is now {name}.{ending},")),
                "{summary}"
            );
            assert_eq!(sandbox.read(&format!("{name}.{ending}")), problem);
        }
    }
    assert_eq!(sandbox.read("x.old"), "odd.lp");
}

#[test]
fn a_start_is_not_lost_to_a_run_without_an_answer() {
    let sandbox = Sandbox::new();
    sandbox.write("hollow.mtx", format!("{COORDINATE}2 2 1\n1 1 1\n"));
    let files = "--start-primal c.txt --primal c.txt --start-dual ./b.txt --dual b.txt";
    let report = sandbox.run(&format!("run hollow.mtx --problem covering {files} --json"), 3).json();
    assert_eq!(report["moved"][1], serde_json::json!({ "from": "c.txt", "to": "c.txt.old" }));
    assert_eq!([sandbox.read("c.txt.old"), sandbox.read("b.txt.old")], ["3\n2\n", "4\n6\n"]);
    sandbox.run("verify hollow.mtx --problem covering --dual b.txt", 0);
}

#[cfg(unix)]
#[test]
fn only_the_content_of_a_plain_file_is_moved_aside() {
    let sandbox = Sandbox::new();
    sandbox.write("hollow.mtx", format!("{COORDINATE}2 2 1\n1 1 1\n"));
    sandbox.write("empty", "");
    assert!(std::process::Command::new("mkfifo").arg(sandbox.path("pipe")).status().unwrap().success());
    std::os::unix::fs::symlink("c.txt", sandbox.path("link")).unwrap();
    let before = sandbox.files();
    for name in ["pipe", "empty", "absent", "/dev/stdout", "/dev/null"] {
        sandbox.run(&format!("run hollow.mtx --primal {name}"), 3);
    }
    assert_eq!(sandbox.files(), before);
    sandbox.run("run hollow.mtx --primal link", 3);
    assert!(sandbox.path("link").is_symlink() && !sandbox.path("link").exists());
    assert_eq!(sandbox.read("c.txt.old"), "3\n2\n");
}

#[test]
fn a_vector_on_standard_output_moves_the_summary_aside() {
    let ended = Sandbox::new().run("run small.mtx --primal -", 0);
    assert_eq!(ended.says("solved").stdout.lines().count(), 4);
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_exits_1_and_keeps_the_rest_of_the_answer() {
    let sandbox = Sandbox::new();
    let report = sandbox.run("run small.mtx --primal /dev/full --dual y.mtx --json", 1).says("/dev/full").json();
    assert!(report["status"] == "solved" && report["error"].is_string() && sandbox.path("y.mtx").exists());

    let mut command = sandbox.command("run small.mtx");
    command.stdout(std::fs::File::options().write(true).open("/dev/full").unwrap());
    Running::from(command).end(1).says("standard output");
}

#[test]
fn a_closed_pipe_is_quiet() {
    let sandbox = Sandbox::new();
    for line in [
        "run small.mtx",
        "run small.mtx --json",
        "verify small.mtx --primal c.txt --tolerance 0.9 --rhs b.txt",
        "generate random",
    ] {
        let mut command = sandbox.command(line);
        command.stdout(io::pipe().unwrap().1);
        assert_eq!(Running::from(command).end(0).stderr, "");
    }
}

#[test]
fn the_trace_narrows_to_the_reported_bounds() {
    let sandbox = Sandbox::new();
    sandbox.run("generate random --nonzeros 5000 -o random.mtx", 0);
    let report = sandbox.run("run random.mtx --eps 1e-4 --trace trace.csv --json", 0).json();
    let trace = sandbox.read("trace.csv");
    let mut lines = trace.lines();
    assert_eq!(lines.next(), Some("iterations,seconds,lower_bound,upper_bound,gap"));
    let parse = |field: &str| if field.is_empty() { f64::INFINITY } else { field.parse().unwrap() };
    let rows: Vec<Vec<f64>> = lines.map(|line| line.split(',').map(parse).collect()).collect();
    assert!(rows.len() > 3);
    assert!(rows.is_sorted_by(|a, b| a[0] <= b[0] && a[1] <= b[1] && a[4] >= b[4] - 1e-12), "{trace}");
    for (column, key) in [(0, "iterations"), (2, "lower_bound"), (3, "upper_bound"), (4, "gap")] {
        assert!((rows[rows.len() - 1][column] / figure(&report, key) - 1.0).abs() < 1e-14);
    }
}

#[test]
fn any_run_can_be_plotted() {
    let sandbox = Sandbox::new();
    for (name, value) in [("tiny", "1e200"), ("huge", "1e-200")] {
        sandbox.write(name, format!("{COORDINATE}1 1 1\n1 1 {value}\n"));
    }
    sandbox.write("zeros.txt", "0\n0\n");
    for (flags, code) in [
        ("lamps.mtx", 0),
        ("lamps.mtx --max-iterations 0", 4),
        ("tiny", 0),
        ("huge", 0),
        ("small.mtx --cost zeros.txt", 0),
    ] {
        sandbox.run(&format!("run {flags} --plot plot.svg"), code);
        let plot = sandbox.read("plot.svg");
        let parts =
            ["<svg", "<circle", "lower bound", "upper bound", "relative gap", "iterations", "seconds", "</svg>"];
        assert!(parts.iter().all(|part| plot.contains(part)) && !plot.contains("NaN"), "{flags}");
    }
}
