//! Reads a problem so that each rank holds a part of it.

use std::path::Path;
use std::sync::Arc;

use super::limits::{Limits, Size};
use super::loaded::Loaded;
use super::mtx::portion::{self, Portion};
use super::options::{Format, ProblemKind, ReadOptions};
use super::table::Table;
use super::table_options::TableOptions;
use super::text::{Origin, Text};
use super::{assemble, data, read};
use crate::error::Result;
use crate::problem::{Edges, Kind, Names, Problem, Sense, Wording};
use crate::sparse::{Communicator, Csr, Matrix, Side, Sides, Triplets};

pub(crate) fn read_part(
    path: &Path,
    options: &ReadOptions,
    communicator: &Communicator,
    names_edges: bool,
) -> Result<Loaded> {
    let mut text = communicator.on_leader(|| read::open(path, options))?;
    let origin = Origin::new(path, &Limits::new(options).shared_by(communicator.count()));
    let has_choices = !(options.open.is_empty() && options.closed.is_empty());
    let is_plain = !options.job().measures_pairs()
        && !has_choices
        && options.table == TableOptions::default()
        && options.encoding.is_none();
    if !communicator
        .any(text.as_ref().is_some_and(|text| is_plain && read::format_of(text, options) == Format::MatrixMarket))
    {
        return split_whole(text, options, &origin, communicator);
    }
    text.iter_mut().for_each(|text| text.origin = origin.clone());
    let Portion { entries, shape, has_values, first_negative } = portion::read(path, text, &origin, communicator)?;
    let matrix = split(entries, shape, &origin, communicator)?;
    admit(&matrix, &origin)?;
    let mut table = Table { first_negative, has_values, ..Table::of(matrix) };
    communicator.agree(assemble::settle_values(&mut table, options, &origin))?;
    let Table { matrix, notices, .. } = table;
    let matrix = if options.transpose { matrix.transposed() } else { matrix };

    let problem = pose(matrix, options, &origin).map_err(|error| origin.blame(error))?;
    admit(&problem.matrix, &origin)?;
    let mut names = Sides::<Names>::default();
    if names_edges
        && matches!(
            options.problem,
            Some(ProblemKind::Matching | ProblemKind::VertexCover | ProblemKind::IndependentSet)
        )
    {
        names[problem.matrix.major()] = edge_names(&problem.matrix);
    }
    let mut loaded =
        data::apply(Loaded::new(problem, names, notices, &origin.limits), Vec::new(), false, options, &origin)?;
    loaded.problem = assemble::with_choices_bounded(loaded.problem, options);
    Ok(loaded.decide_integer(Some(Format::MatrixMarket), options))
}

/// The matrix of all ranks' entries, split along its longer side.
fn split(entries: Triplets, shape: Sides<usize>, origin: &Origin, communicator: &Communicator) -> Result<Matrix> {
    let major = if shape.rows > shape.cols { Side::Rows } else { Side::Cols };
    communicator.assemble(entries, shape, major, |a, b| a + b, &|| origin.limits.proceed())
}

fn admit(matrix: &Matrix, origin: &Origin) -> Result<()> {
    let (rows, cols) = (matrix.whole_len(Side::Rows), matrix.whole_len(Side::Cols));
    matrix.communicator().agree(origin.admit(Size::new(
        rows,
        cols,
        matrix.whole_nonzeros(),
        matrix.lines().values().is_some(),
    )))
}

fn pose(matrix: Matrix, options: &ReadOptions, origin: &Origin) -> Result<Problem> {
    let proceed = || origin.limits.proceed();
    let graph = |matrix| Edges::of_adjacency(matrix, &proceed);
    match options.problem {
        Some(ProblemKind::Matching) if options.weighted => graph(matrix)?.weighted_matching(),
        Some(ProblemKind::Matching) => graph(matrix)?.matching(),
        Some(ProblemKind::VertexCover) => graph(matrix)?.vertex_cover(),
        Some(ProblemKind::DominatingSet) => graph(matrix)?.dominating_set(&proceed),
        Some(ProblemKind::IndependentSet) => graph(matrix)?.independent_set(),
        Some(ProblemKind::Game) => {
            let dense = assemble::dense_game_size(&matrix);
            matrix
                .communicator()
                .agree(dense.map_or(Ok(()), |size| origin.limits.admit(size).map_err(crate::Error::too_large)))?;
            Problem::new(Kind::Game, matrix)
        }
        _ => Problem::new(assemble::kind_of(&matrix, false, options), matrix),
    }
}

/// The names of all edges, on the leader.
fn edge_names(incidence: &Matrix) -> Names {
    let ends = incidence.communicator().gather(incidence.lines().all_indices());
    let starts = (0..=ends.len()).step_by(2).collect();
    let incidence = Matrix::new(Csr::from_sorted(incidence.lines().width(), starts, ends, None), incidence.major());
    Names::Edges { vertices: Box::default(), incidence, is_reordered: false, turned: Arc::default() }
}

/// The leader reads the whole problem, and then deals it out.
fn split_whole(
    text: Option<Text>,
    options: &ReadOptions,
    origin: &Origin,
    communicator: &Communicator,
) -> Result<Loaded> {
    let loaded = communicator.agree(text.map(|text| read::from_text(text, options)).transpose())?;
    let whole = loaded.as_ref().map(|loaded| &loaded.problem);
    let kind = leaders(
        communicator,
        whole.map(|whole| whole.kind),
        &[Kind::Packing, Kind::Covering, Kind::Game, Kind::Mixed, Kind::General],
    );
    let wording =
        leaders(communicator, whole.map(|whole| whole.wording), &[Wording::Built, Wording::Plain, Wording::Free]);
    let sense = leaders(communicator, whole.map(|whole| whole.sense), &[Sense::Minimize, Sense::Maximize]);
    let figures = whole.map(|whole| [whole.rows() as u64, whole.cols() as u64, whole.constant.to_bits()]);
    let [rows, cols, constant] = communicator.broadcast(figures.as_slice())[0];
    let mut entries = Triplets::default();
    for (row, col, value) in whole.iter().flat_map(|whole| whole.matrix.entries()) {
        entries.push(row as u32, col as u32, value);
    }
    let matrix = split(entries, Sides { rows: rows as usize, cols: cols as usize }, origin, communicator)?;
    let part = |side, vector: fn(&Problem) -> Option<&Arc<Vec<f64>>>| {
        matrix.scatter(side, whole.and_then(vector).map(|vector| vector.to_vec())).map(Arc::new)
    };
    let problem = Problem {
        kind,
        siting: None,
        wording,
        sense,
        costs: part(Side::Cols, |whole| Some(&whole.costs)).unwrap_or_default(),
        constant: f64::from_bits(constant),
        floors: part(Side::Rows, |whole| whole.floors.as_ref()),
        ceilings: part(Side::Rows, |whole| whole.ceilings.as_ref()),
        lower: part(Side::Cols, |whole| whole.lower.as_ref()),
        upper: part(Side::Cols, |whole| whole.upper.as_ref()),
        integer: whole.and_then(|whole| whole.integer.clone()),
        names: whole.map(|whole| whole.names.clone()).unwrap_or_default(),
        whole: whole.cloned().map(Arc::new),
        matrix,
    };
    let mut loaded =
        loaded.unwrap_or_else(|| Loaded::new(problem.clone(), Sides::default(), Vec::new(), &origin.limits));
    loaded.problem = problem;
    loaded.integer = communicator.any(loaded.integer);
    loaded.notices.push("rank 0 read the whole problem; only Matrix Market is read in parts".into());
    Ok(loaded)
}

/// The leader's choice among `all`.
fn leaders<T: Copy + PartialEq>(communicator: &Communicator, own: Option<T>, all: &[T]) -> T {
    let place = all.iter().position(|&choice| Some(choice) == own);
    all[communicator.broadcast(place.as_slice())[0]]
}
