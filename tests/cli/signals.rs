//! Ctrl-C and SIGTERM.

use std::io::Write;
use std::process::Command;

use crate::integer::with_a_hard_cover;
use crate::sandbox::{COORDINATE, ENDLESS, LAMPS, Running, Sandbox, assert_brackets, wait_until};

fn send(signal: &str, running: &mut Running) {
    let line = format!("kill -s {signal} {}", running.child().id());
    assert!(Command::new("sh").args(["-c", &line]).status().unwrap().success());
}

/// A run that has reached its iterations, as its first checkpoint shows.
fn solving(sandbox: &Sandbox, flags: &str) -> Running {
    let running =
        sandbox.start(&format!("run lamps.mtx {ENDLESS} --json --checkpoint saved --checkpoint-interval 0.05 {flags}"));
    wait_until(|| sandbox.path("saved").exists());
    running
}

#[test]
fn a_signal_during_the_solve_gives_the_best_pair() {
    for signal in ["INT", "TERM"] {
        let sandbox = Sandbox::new();
        let mut running = solving(&sandbox, "--primal x.mtx --dual y.mtx");
        send(signal, &mut running);
        let report = running.end(130).json();
        assert_eq!(report["status"], "interrupted");
        assert_brackets(&report, LAMPS);
        sandbox.run("verify lamps.mtx --primal x.mtx --dual y.mtx", 0);
    }
}

#[test]
fn a_signal_during_reading_gives_nulls_and_no_files() {
    for signal in ["INT", "TERM"] {
        let sandbox = Sandbox::new();
        let before = sandbox.files();
        let mut running = sandbox.start("run - --json --primal x.mtx");
        // More than a pipe holds, so the write returns only once the process is reading.
        let opening = format!("{COORDINATE}{}", "% a comment\n".repeat(200_000));
        running.child().stdin.as_mut().unwrap().write_all(opening.as_bytes()).unwrap();
        send(signal, &mut running);
        let report = running.end(130).json();
        assert!(report["status"] == "interrupted" && report["objective"].is_null() && report["rows"].is_null());
        assert_eq!(sandbox.files(), before);
    }
}

#[test]
fn a_second_ctrl_c_ends_a_run_that_is_stuck_on_its_output() {
    let sandbox = Sandbox::new();
    assert!(Command::new("mkfifo").arg(sandbox.path("unread")).status().unwrap().success());
    let mut running = solving(&sandbox, "--primal unread");
    wait_until(|| {
        send("INT", &mut running);
        running.child().try_wait().unwrap().is_some()
    });
    assert_eq!(running.end(130).stdout, "");
}

#[test]
fn an_interrupted_generator_leaves_no_file() {
    let sandbox = Sandbox::new();
    let before = sandbox.files();
    let mut running = sandbox.start("generate random --nonzeros 100M -o big.mtx");
    let has_content = |name: &String| sandbox.path(name).metadata().is_ok_and(|file| file.len() > 0);
    wait_until(|| sandbox.files().iter().any(|name| !before.contains(name) && has_content(name)));
    send("INT", &mut running);
    running.end(130);
    assert_eq!(sandbox.files(), before);
}

#[test]
fn a_signal_during_the_search_gives_the_best_whole_answer() {
    let (sandbox, problem) = (with_a_hard_cover(), "sets.mtx --problem covering --integer --primal x.mtx");
    let mut running =
        sandbox.start(&format!("run {problem} --effort 1e6 --checkpoint saved --checkpoint-interval 0.05"));
    wait_until(|| sandbox.path("saved").exists());
    send("INT", &mut running);
    running.end(130);
    sandbox.run(&format!("verify {problem}"), 0);
}
