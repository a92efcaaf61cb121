//! The files that `run` writes, checked before anything is read.

use std::path::{Path, PathBuf};

use poslp_gpu::format::OutputFile;
use poslp_gpu::{Solution, Status};

use super::args::OutputArgs;
use super::exit::Failure;
use super::input::{Input, Source};
use super::plot;
use super::trace::{self, Sample};

type Writer<'a> = &'a dyn Fn(&OutputFile) -> poslp_gpu::Result<()>;

pub struct Outputs {
    primal: Option<OutputFile>,
    dual: Option<OutputFile>,
    trace: Option<OutputFile>,
    plot: Option<OutputFile>,
    pub checkpoint: Option<OutputFile>,
}

/// What became of the files.
#[derive(Default)]
pub struct Written<'a> {
    /// What each written file holds, and where it is.
    pub files: Vec<(&'static str, &'a Path)>,
    pub faults: Vec<String>,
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

    fn flagged(&self) -> [(&'static str, Option<&OutputFile>); 5] {
        [
            ("--primal", self.primal.as_ref()),
            ("--dual", self.dual.as_ref()),
            ("--trace", self.trace.as_ref()),
            ("--plot", self.plot.as_ref()),
            ("--checkpoint", self.checkpoint.as_ref()),
        ]
    }

    /// Where the primal and the dual vector go.
    pub fn vector_files(&self) -> [Option<&Path>; 2] {
        [&self.primal, &self.dual].map(|file| file.as_ref().map(OutputFile::path))
    }

    pub fn uses_stdout(&self) -> bool {
        self.flagged().iter().any(|(_, file)| file.is_some_and(OutputFile::is_stdout))
    }

    pub fn wants_trace(&self) -> bool {
        self.trace.is_some() || self.plot.is_some()
    }

    /// Writes every file that it can, so that one failure does not lose the answer. A problem
    /// with no optimum has no vectors, and their files stay as they are, but that of the dual gets the
    /// weights of a conflict.
    pub fn write(&self, source: &Source, input: &Input, solution: &Solution, history: &[Sample]) -> Written<'_> {
        let draw = |file: &OutputFile| {
            let name = source.file.file_name().filter(|&name| name != "-").unwrap_or("standard input".as_ref());
            let title = format!("{}: method {} on {}", name.display(), solution.method, solution.backend);
            file.write(|out| out.write_all(plot::svg(&title, history)?.as_bytes()))
        };
        let save = |_: &OutputFile| input.checkpoint.as_ref().map_or(Ok(()), |checkpoint| checkpoint.save(solution));
        let has_vectors = solution.has_answer();
        let jobs: [(_, _, _, Writer); 6] = [
            ("primal vector", &self.primal, has_vectors, &|file| input.loaded.write_primal(file, &solution.primal)),
            ("dual vector", &self.dual, has_vectors, &|file| input.loaded.write_dual(file, &solution.dual)),
            (
                "proof of infeasibility",
                &self.dual,
                solution.status == Status::Infeasible && solution.witness.is_some(),
                &|file| input.loaded.write_conflict(file, &solution.conflict),
            ),
            ("checkpoint", &self.checkpoint, has_vectors, &save),
            ("trace", &self.trace, true, &|file| file.write(|out| trace::write_csv(history, out))),
            ("plot", &self.plot, true, &draw),
        ];
        let mut written = Written::default();
        for (what, file, is_due, write) in jobs {
            let Some(file) = file.as_ref().filter(|_| is_due) else { continue };
            match write(file) {
                Ok(()) => written.files.push((what, file.path())),
                Err(error) => written.faults.push(error.to_string()),
            }
        }
        written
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
