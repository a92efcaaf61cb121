//! `poslp-gpu generate`: seeded test problems, written as they are made.

mod line;
mod shape;

use clap::ValueEnum;
use poslp_gpu::Interrupt;
use poslp_gpu::format::OutputFile;
use poslp_gpu::internal::{MatrixHeader, write_matrix, write_vector};

use super::args::{Family, GenerateArgs};
use super::exit::{Exit, Failure};
use super::outputs::check_distinct;
use super::stop;
use line::{Lines, line_rng};

/// Random values are multiples of one over this, which keeps files short.
const VALUE_STEPS: u32 = 10_000;
const MOST_COST: u32 = 100;

pub fn main(args: &GenerateArgs) -> Result<Exit, Failure> {
    let lines: Box<dyn Lines> = match args.kind {
        Family::Random => Box::new(shape::matrix(args, 2)?),
        Family::SetCover => Box::new(shape::matrix(args, 10)?),
        Family::PowerLaw => Box::new(shape::graph(args)?),
    };
    let matrix_file = OutputFile::create(&args.output)?;
    let cost_file = args.cost.as_deref().map(OutputFile::create).transpose()?;
    check_distinct(&[("--output", Some(&matrix_file)), ("--cost", cost_file.as_ref())], &[])?;

    // A file needs its half-written copy removed; a pipe may block, and is better just ended.
    let interrupt = if matrix_file.is_stdout() { Interrupt::default() } else { stop::on_signals(Default::default())? };
    let entries = entries(&*lines, args).take_while(|_| !interrupt.is_raised());
    let written = write_matrix(&matrix_file, &header(&*lines, args), entries);
    if interrupt.is_raised() {
        return Ok(Exit::Interrupted);
    }
    written?;
    if let Some(file) = cost_file {
        let mut rng = line_rng(args.seed, u64::MAX);
        write_vector(&file, &(0..lines.lines()).map(|_| rng.u32(1..=MOST_COST).into()).collect::<Vec<_>>())?;
    }
    Ok(Exit::Success)
}

fn header(lines: &dyn Lines, args: &GenerateArgs) -> MatrixHeader {
    let (rows, cols) = (lines.width(), lines.lines());
    let mut header = MatrixHeader::new(rows as usize, cols as usize, lines.entries());
    header.pattern = args.kind != Family::Random;
    header.symmetric = args.kind == Family::PowerLaw;
    header.comment = format!(
        "poslp-gpu generate {} --rows {rows} --cols {cols} --nonzeros {} --seed {}{}",
        args.kind.to_possible_value().unwrap_or_default().get_name(),
        if header.symmetric { 2 * lines.entries() } else { lines.entries() },
        args.seed,
        args.band.map(|band| format!(" --band {band}")).unwrap_or_default()
    );
    header
}

/// Every `(row, column, value)`; for a graph, those below the diagonal.
fn entries(lines: &dyn Lines, args: &GenerateArgs) -> impl Iterator<Item = (usize, usize, f64)> {
    (0..lines.lines()).flat_map(move |line| {
        let mut rng = line_rng(args.seed, line);
        let (places, line) = (lines.places(line, &mut rng), line as usize);
        places.into_iter().map(move |place| match args.kind {
            Family::Random => (place as usize, line, f64::from(rng.u32(1..=VALUE_STEPS)) / f64::from(VALUE_STEPS)),
            Family::SetCover => (place as usize, line, 1.0),
            Family::PowerLaw => (line, place as usize, 1.0),
        })
    })
}
