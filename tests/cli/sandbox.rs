//! A folder of small problems to run the binary in.

use std::fs;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::thread::sleep;
use std::time::{Duration, Instant};

use serde_json::Value;
use tempfile::TempDir;

/// The optimum of lamps.mtx, as packing and as covering.
pub const LAMPS: f64 = 576.0 / 49.0;
/// Flags of a run that would take years.
pub const ENDLESS: &str = "--method paper --eps 1e-4 --backend reference";
pub const COORDINATE: &str = "%%MatrixMarket matrix coordinate real general\n";

/// Holds lamps.mtx, and small.mtx with its costs c.txt and right-hand sides b.txt:
/// max 3a + 2b with a + b <= 4 and a + 3b <= 6, which is 12 at (4, 0) with prices (3, 0).
pub struct Sandbox(TempDir);

impl Sandbox {
    pub fn new() -> Self {
        let sandbox = Self(TempDir::new().unwrap());
        sandbox.write("lamps.mtx", include_str!("../../examples/lamps.mtx"));
        sandbox.write("small.mtx", format!("{COORDINATE}2 2 4\n1 1 1\n1 2 1\n2 1 1\n2 2 3\n"));
        sandbox.write("c.txt", "3\n2\n");
        sandbox.write("b.txt", "4\n6\n");
        sandbox
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// The names of all files, hidden ones too, in order.
    pub fn files(&self) -> Vec<String> {
        let entries = fs::read_dir(self.0.path()).unwrap();
        let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// The binary with the words of `line` as its arguments, and pipes for its three streams.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_poslp-gpu"));
        command.args(line.split_whitespace()).current_dir(&self.0).env_remove("XDG_RUNTIME_DIR");
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    pub fn start(&self, line: &str) -> Running {
        self.command(line).into()
    }

    /// Runs to the end, which must come with this exit code.
    #[track_caller]
    pub fn run(&self, line: &str, code: i32) -> Ended {
        let mut running = self.start(line);
        drop(running.child().stdin.take());
        running.end(code)
    }
}

/// A process that is killed if its test fails first.
pub struct Running(Option<Child>);

impl From<Command> for Running {
    fn from(mut command: Command) -> Self {
        Self(Some(command.spawn().unwrap()))
    }
}

impl Running {
    pub fn child(&mut self) -> &mut Child {
        self.0.as_mut().unwrap()
    }

    /// Waits for this exit code. Standard input stays open, so a process that reads it must end
    /// by itself.
    #[track_caller]
    pub fn end(mut self, code: i32) -> Ended {
        let _input = self.child().stdin.take();
        let output = self.0.take().unwrap().wait_with_output().unwrap();
        let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert_eq!(output.status.code(), Some(code), "{stdout}{stderr}");
        Ended { stdout, stderr }
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        if let Some(mut child) = self.0.take() {
            child.kill().ok();
            child.wait().ok();
        }
    }
}

pub struct Ended {
    pub stdout: String,
    pub stderr: String,
}

impl Ended {
    /// Standard output, which must be one JSON object and nothing else.
    #[track_caller]
    pub fn json(&self) -> Value {
        Value::Object(serde_json::from_str(&self.stdout).unwrap())
    }

    /// Asserts that standard output has these words.
    #[track_caller]
    pub fn shows(&self, words: &str) -> &Self {
        assert!(self.stdout.contains(words), "no '{words}' in: {}", self.stdout);
        self
    }

    /// Asserts that standard error has these words.
    #[track_caller]
    pub fn says(&self, words: &str) -> &Self {
        assert!(self.stderr.contains(words), "no '{words}' in: {}", self.stderr);
        self
    }
}

#[track_caller]
pub fn figure(report: &Value, key: &str) -> f64 {
    report[key].as_f64().unwrap_or_else(|| panic!("no {key} in {report}"))
}

#[track_caller]
pub fn assert_brackets(report: &Value, optimum: f64) {
    let slack = 1e-12 * optimum.abs();
    let (lower, upper) = (figure(report, "lower_bound"), figure(report, "upper_bound"));
    assert!(lower <= optimum + slack && optimum - slack <= upper, "{optimum} is outside {report}");
}

/// Polls until `holds`. The deadline only turns a hang into a failure.
#[track_caller]
pub fn wait_until(mut holds: impl FnMut() -> bool) {
    let began = Instant::now();
    while !holds() {
        assert!(began.elapsed() < Duration::from_secs(120), "gave up waiting");
        sleep(Duration::from_millis(5));
    }
}
