//! Input without end under a limit on memory, and names that an output cannot hold.

use std::io::Write;
use std::process::{Command, Stdio};

use flate2::Compression;
use flate2::write::GzEncoder;

use crate::sandbox::{COORDINATE, Ended, Running, Sandbox};

/// Runs under `ulimit` with these arguments, on gzipped input that goes on until it is refused.
fn refused(ulimit: &str, flags: &str, start: &str, piece: impl Fn(usize) -> String) -> Ended {
    let mut command = Command::new("sh");
    command.arg("-c").arg(format!("ulimit {ulimit} && exec \"$0\" run - --backend cpu --threads 2 {flags}"));
    command.arg(env!("CARGO_BIN_EXE_poslp-gpu")).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut running = Running::from(command);
    let mut input = GzEncoder::new(running.child().stdin.take().unwrap(), Compression::fast());
    let mut pieces = std::iter::once(start.to_owned()).chain((0..).map(piece));
    assert!(pieces.any(|piece| input.write_all(piece.as_bytes()).is_err()));
    running.end(2)
}

#[test]
fn endless_models_are_refused_before_they_abort() {
    let (lp, mps) = ("Maximize\n x\nSubject To\n c: x", "NAME\nROWS\n N c\n L r\n");
    let columns = format!("{mps}COLUMNS\n");
    type Piece = fn(usize) -> String;
    let cases: [(&str, Piece); 10] = [
        (lp, |_| " + x".repeat(20) + "\n"),
        (lp, |_| "+x".repeat(2_000_000) + "\n"),
        (lp, |at| format!(" + x{at}\n")),
        (lp, |at| format!(" + x-{at:0200}\n")),
        (lp, |at| format!(" + x{at:01000}\n")),
        (lp, |_| " + x".repeat(1000)),
        (mps, |at| format!(" N r{at}\n")),
        (mps, |at| format!(" L r{at}\n")),
        (&columns, |at| format!(" x{at} r 2\n")),
        (&columns, |at| format!(" x{at}{} r 2\n", "y".repeat(3_000_000))),
    ];
    for (start, piece) in cases {
        let ended = refused("-v 200000", "", start, piece);
        assert!(
            ended.stderr.contains("raise ulimit -v") || ended.stderr.contains("line is longer"),
            "{}",
            ended.stderr
        );
    }
}

#[test]
fn max_memory_does_not_lift_a_ulimit_and_is_not_advised_under_one() {
    let huge = format!("{COORDINATE}50000000 50000000 1\n");
    for (ulimit, flags) in
        [("-v", ""), ("-v", "--max-memory 900G"), ("-v", "--max-memory 10M"), ("-d", "--max-memory 900G")]
    {
        let ended = refused(&format!("{ulimit} 300000"), flags, &huge, |_| "1 1 1\n".repeat(1000));
        assert!(!ended.says(&format!("raise ulimit {ulimit}")).stderr.contains("--max-memory"));
    }
}

#[test]
fn a_plot_is_valid_xml_whatever_the_files_name() {
    let (sandbox, name) = (Sandbox::new(), "a\u{1}b\u{1b}<&\u{ffff}.mtx");
    sandbox.write(name, sandbox.read("small.mtx"));
    sandbox.run(&format!("run {name} --backend cpu --plot plot.svg"), 0);
    assert!(sandbox.read("plot.svg").contains("a b &lt;&amp; .mtx"));
}

/// Rayon's global pool would be of the variable's size, whose stacks do not fit under the limit.
#[test]
fn no_step_starts_more_threads_than_were_asked_for() {
    let sandbox = Sandbox::new();
    sandbox.run("generate set-cover --nonzeros 1M -o big.mtx", 0);
    let solve = "run big.mtx --problem covering --backend cpu --eps 0.5 --primal x.csv --dual y.csv";
    for line in [
        &format!("{solve} --checkpoint saved"),
        &format!("{solve} --start-primal x.csv --start-dual y.csv"),
        "verify big.mtx --problem covering --primal x.csv --dual y.csv",
    ] {
        let mut command = Command::new("sh");
        command.arg("-c").arg(format!("ulimit -v 2000000 && exec \"$0\" {line} --threads 2"));
        command.arg(env!("CARGO_BIN_EXE_poslp-gpu")).current_dir(sandbox.path("")).env("RAYON_NUM_THREADS", "4000");
        command.stdout(Stdio::piped()).stderr(Stdio::piped());
        Running::from(command).end(0);
    }
}
