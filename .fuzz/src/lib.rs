//! What the fuzz targets share: any bytes give a sound problem or a refusal that names the file.

use std::path::Path;

use poslp_gpu::format::{Format, Loaded, ProblemKind, ReadOptions, read_problem};
use poslp_gpu::{Error, Kind, Result};

/// Small, so that a header cannot make one run slow.
const MAX_MEMORY: u64 = 4 << 20;

/// Reads `data` in one of `formats`, posing one of `problems`. The choice and the flags follow from
/// the length, so that seeds and findings stay ordinary files.
pub fn read_as(data: &[u8], formats: &[Option<Format>], problems: &[Option<ProblemKind>]) {
    let mut rest = data.len();
    let mut choose = |among: usize| {
        let choice = rest % among;
        rest /= among;
        choice
    };
    let mut options = ReadOptions::default();
    options.format = formats[choose(formats.len())];
    options.problem = problems[choose(problems.len())];
    options.weighted =
        matches!(options.problem, Some(ProblemKind::Matching | ProblemKind::IndependentSet)) && choose(2) == 1;
    options.abs = problems.len() > 1 && options.problem != Some(ProblemKind::Assignment) && choose(5) == 4;
    options.count = options.is_siting().then_some(2);
    let takes_radius = options.is_siting() || options.problem == Some(ProblemKind::SetCover);
    options.radius = (takes_radius && choose(2) == 1).then_some(5.0);
    options.abs &= !takes_radius;
    if formats.contains(&Some(Format::CsvDense)) && options.problem.is_none() && choose(3) == 2 {
        (options.table.cost_from, options.table.at_most_from) = (Some("cost".into()), Some("most".into()));
    }
    let Some(Loaded { problem, model, .. }) = load(data, options) else { return };
    // A model keeps the signs that it was written with.
    let is_signed = model.is_some() || matches!(problem.kind(), Kind::Game | Kind::General);
    for (row, col, value) in problem.entries() {
        assert!(row < problem.rows() && col < problem.cols());
        assert!(value.is_finite() && (value > 0.0 || (value < 0.0 && is_signed)));
    }
    assert!(problem.costs().iter().all(|cost| cost.is_finite()));
    assert!(problem.row_limits().all(|(lower, upper)| lower < f64::INFINITY && upper > f64::NEG_INFINITY));
}

/// The problem in `data`, unless it is refused.
pub fn load(data: &[u8], mut options: ReadOptions) -> Option<Loaded> {
    options.max_memory = Some(MAX_MEMORY);
    in_file(data, |path| read_problem(path, &options))
}

/// What `read` makes of a file that holds `data`, unless it refuses it.
pub fn in_file<T>(data: &[u8], read: impl FnOnce(&Path) -> Result<T>) -> Option<T> {
    let file = tempfile::NamedTempFile::new().expect("a temporary file");
    std::fs::write(&file, data).expect("room in the temporary folder");
    match read(file.path()) {
        Ok(value) => Some(value),
        Err(Error::Input { message, .. }) if message.starts_with(&*file.path().to_string_lossy()) => None,
        Err(other) => panic!("not a refusal of the file: {other:?}"),
    }
}
