//! The files that `run` writes, checked before anything is read.

use std::fmt;
use std::path::{Path, PathBuf};

use poslp_gpu::format::{OutputFile, Scenario};
use poslp_gpu::{Batch, Curve, Error, Solution};
use serde::Serialize;

use super::args::OutputArgs;
use super::exit::Failure;
use super::input::{Input, Source};
use super::trace::{self, Sample};
use super::{plot, witnesses};

type Writer<'a> = &'a dyn Fn(&OutputFile) -> poslp_gpu::Result<()>;

pub struct Outputs {
    primal: Option<OutputFile>,
    dual: Option<OutputFile>,
    ranges: Option<OutputFile>,
    served: Option<OutputFile>,
    curve: Option<OutputFile>,
    trace: Option<OutputFile>,
    plot: Option<OutputFile>,
    pub checkpoint: Option<OutputFile>,
}

/// What became of the files.
#[derive(Default)]
pub struct Written<'a> {
    /// What each written file holds, and where it is.
    pub files: Vec<(&'static str, &'a Path)>,
    pub moved: Vec<Moved>,
    pub faults: Vec<String>,
}

/// A file from before this run, which would have been taken for its output.
#[derive(Serialize)]
pub struct Moved {
    from: String,
    to: String,
}

impl fmt::Display for Moved {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "the earlier {} is now {}, since this run has none to replace it", self.from, self.to)
    }
}

impl Outputs {
    pub fn new(args: &OutputArgs, checkpoint: Option<&Path>, source: &Source) -> Result<Self, Failure> {
        let is_other_image = |path: &&PathBuf| {
            let extension = path.extension().unwrap_or_default();
            ["png", "jpg", "jpeg", "pdf"].iter().any(|other| extension.eq_ignore_ascii_case(other))
        };
        if let Some(path) = args.plot.as_ref().filter(is_other_image) {
            return Err(Failure::usage(format!("{}: --plot draws SVG; end the name with .svg", path.display())));
        }
        let open = |path: Option<&Path>| path.map(OutputFile::create).transpose();
        let outputs = Self {
            primal: open(args.primal.as_deref())?,
            dual: open(args.dual.as_deref())?,
            ranges: open(args.ranges.as_deref())?,
            served: open(args.served.as_deref())?,
            curve: open(args.curve.as_deref())?,
            trace: open(args.trace.as_deref())?,
            plot: open(args.plot.as_deref())?,
            checkpoint: open(checkpoint)?,
        };
        if args.json && outputs.uses_stdout() {
            return Err(Failure::usage("--json needs standard output to itself; give the other output a file"));
        }
        check_distinct(&outputs.flagged(), &source.problem_files())?;
        Ok(outputs)
    }

    fn flagged(&self) -> [(&'static str, Option<&OutputFile>); 8] {
        [
            ("--primal", self.primal.as_ref()),
            ("--dual", self.dual.as_ref()),
            ("--ranges", self.ranges.as_ref()),
            ("--served", self.served.as_ref()),
            ("--curve", self.curve.as_ref()),
            ("--trace", self.trace.as_ref()),
            ("--plot", self.plot.as_ref()),
            ("--checkpoint", self.checkpoint.as_ref()),
        ]
    }

    /// Where the primal and the dual vector go.
    pub fn vector_files(&self) -> [Option<&Path>; 2] {
        [&self.primal, &self.dual].map(|file| file.as_ref().map(OutputFile::path))
    }

    pub fn has_served(&self) -> bool {
        self.served.is_some()
    }

    pub fn uses_stdout(&self) -> bool {
        self.flagged().iter().any(|(_, file)| file.is_some_and(OutputFile::is_stdout))
    }

    pub fn wants_trace(&self) -> bool {
        self.trace.is_some() || self.plot.is_some()
    }

    /// Writes every file that it can, so that one failure does not lose the answer. Without an answer there are no
    /// vectors, but the dual's file gets the weights of a conflict. A checkpoint is only ever replaced by a new one.
    pub fn write(
        &self,
        source: &Source,
        input: &Input,
        solution: &Solution,
        history: &[Sample],
        curve: Option<&Curve>,
    ) -> Written<'_> {
        let points = curve.map_or(&[][..], Curve::points);
        let draw = |file: &OutputFile| {
            let name = source.file.file_name().filter(|&name| name != "-").unwrap_or("standard input".as_ref());
            let svg = || match curve {
                Some(_) => {
                    plot::of_curve(&format!("{}: value against count", name.display()), input.problem().sense(), points)
                }
                None => plot::of_trace(
                    &format!("{}: method {} on {}", name.display(), solution.method, solution.backend),
                    history,
                ),
            };
            file.write(|out| out.write_all(svg()?.as_bytes()))
        };
        let has_vectors = solution.has_answer();
        let has_proof = witnesses::has_weights(input, solution);
        let mut written = Written::default();
        // A start that the run improves on may be replaced, but a proof is no such thing.
        let is_start = |file: &&OutputFile| {
            source.start_files().into_iter().flatten().any(|start| identity(start) == identity(file.path()))
        };
        self.dual.iter().filter(|_| has_proof).filter(is_start).for_each(|file| written.set_aside(file));
        let write_dual = |file: &OutputFile| match has_proof {
            true => input.loaded.write_conflict(file, &solution.conflict),
            false => input.loaded.write_dual(file, &solution.dual),
        };
        let write_ranges =
            |file: &OutputFile| solution.ranges.iter().try_for_each(|ranges| input.loaded.write_ranges(file, ranges));
        let dual = if has_proof { "proof of infeasibility" } else { "dual vector" };
        let jobs: [(_, _, _, Writer); 7] = [
            ("primal vector", &self.primal, has_vectors, &|file| input.loaded.write_primal(file, &solution.primal)),
            (dual, &self.dual, has_vectors || has_proof, &write_dual),
            ("ranges", &self.ranges, solution.ranges.is_some(), &write_ranges),
            ("sites that serve", &self.served, has_vectors, &|file| input.loaded.write_served(file, &solution.primal)),
            ("curve", &self.curve, true, &|file| input.loaded.write_curve(file, points)),
            ("trace", &self.trace, true, &|file| file.write(|out| trace::write_csv(history, out))),
            ("plot", &self.plot, true, &draw),
        ];
        for (what, file, is_due, write) in jobs {
            let Some(file) = file else { continue };
            if !(is_due && written.note(what, file, write(file))) {
                written.set_aside(file);
            }
        }
        if let (Some(file), Some(checkpoint), true) = (&self.checkpoint, &input.checkpoint, has_vectors) {
            written.note("checkpoint", file, checkpoint.save(solution));
        }
        written
    }

    /// Writes the vectors of all scenarios side by side.
    pub fn write_scenarios(&self, input: &Input, scenarios: &[Scenario], batch: &Batch) -> Written<'_> {
        if batch.results.iter().all(|result| matches!(result, Err(Error::Input { .. }))) {
            return Written::default();
        } else if !batch.results.iter().flatten().any(Solution::has_answer) {
            return self.clear();
        }
        let jobs: [(_, _, Writer); 2] = [
            ("primal vectors", &self.primal, &|file| input.loaded.write_primals(file, scenarios, batch)),
            ("dual vectors", &self.dual, &|file| input.loaded.write_duals(file, scenarios, batch)),
        ];
        let mut written = Written::default();
        for (what, file, write) in jobs {
            if let Some(file) = file.as_ref().filter(|file| !written.note(what, file, write(file))) {
                written.set_aside(file);
            }
        }
        written
    }

    /// For a run that has nothing to write.
    pub fn clear(&self) -> Written<'_> {
        let mut written = Written::default();
        [&self.primal, &self.dual, &self.ranges, &self.served, &self.curve, &self.trace, &self.plot]
            .into_iter()
            .flatten()
            .for_each(|file| written.set_aside(file));
        written
    }
}

impl<'a> Written<'a> {
    /// Returns whether the file was written.
    fn note(&mut self, what: &'static str, file: &'a OutputFile, outcome: poslp_gpu::Result<()>) -> bool {
        match &outcome {
            Ok(()) => self.files.push((what, file.path())),
            Err(error) => self.faults.push(Failure::from(error.clone()).message),
        }
        outcome.is_ok()
    }

    fn set_aside(&mut self, file: &OutputFile) {
        let from = file.path().display().to_string();
        match file.set_aside() {
            Ok(aside) => self.moved.extend(aside.map(|to| Moved { from, to: to.display().to_string() })),
            Err(error) => self.faults.push(Failure::from(error).message),
        }
    }
}

/// Refuses an output that would replace another output, or an input.
pub fn check_distinct(
    outputs: &[(&str, Option<&OutputFile>)],
    inputs: &[(&str, Option<&Path>)],
) -> Result<(), Failure> {
    let files = inputs.iter().filter_map(|&(role, path)| Some((role, path.filter(|path| path.is_file())?)));
    let mut taken: Vec<_> = files.filter_map(|(role, path)| Some((role, identity(path)?))).collect();
    for &(flag, file) in outputs {
        let Some(file) = file else { continue };
        let Some(place) = (if file.is_stdout() { Some("-".into()) } else { identity(file.path()) }) else { continue };
        if let Some((other, _)) = taken.iter().find(|(_, taken)| *taken == place) {
            let path = file.path().display();
            return Err(Failure::usage(format!(
                "{path} is named for both {other} and {flag}; give {flag} another file"
            )));
        }
        taken.push((flag, place));
    }
    Ok(())
}

/// The one spelling of a regular file's path, whether it exists yet or not.
fn identity(path: &Path) -> Option<PathBuf> {
    if path.exists() {
        return path.canonicalize().ok().filter(|path| path.is_file());
    }
    let path = std::path::absolute(path).ok()?;
    Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?))
}
