//! `poslp-gpu generate`: seeded test problems, written as they are made.

mod line;
mod shape;

use clap::ValueEnum;
use poslp_gpu::Interrupt;
use poslp_gpu::format::{MatrixHeader, OutputFile, write_matrix, write_vector};
use poslp_gpu::sprs::CsMatI;
use rayon::prelude::*;

use super::args::{Family, GenerateArgs};
use super::exit::{Exit, Failure};
use super::outputs::check_distinct;
use super::stop;
use line::{Lines, line_rng};

/// Random values are multiples of one over this, which keeps files short.
const VALUE_STEPS: u32 = 10_000;
const MOST_COST: u32 = 100;
/// The lines that each thread makes before they are joined.
const RUN_LINES: u64 = 4096;

/// What `generate` would write, in memory.
pub struct Generated {
    /// Of a graph, the entries on one side of the diagonal.
    pub matrix: CsMatI<f64, u32, usize>,
    pub costs: Vec<f64>,
    /// The command that writes it.
    pub command: String,
}

fn lines_of(args: &GenerateArgs) -> Result<Box<dyn Lines>, Failure> {
    Ok(match args.kind {
        Family::Random => Box::new(shape::matrix(args, 2)?),
        Family::SetCover => Box::new(shape::matrix(args, 10)?),
        Family::PowerLaw => Box::new(shape::graph(args)?),
    })
}

pub fn in_memory(args: &GenerateArgs) -> Result<Generated, Failure> {
    let lines = lines_of(args)?;
    let (count, size) = (lines.lines(), lines.entries() as usize);
    let (mut starts, mut places, mut values) = (vec![0], Vec::with_capacity(size), Vec::with_capacity(size));
    // A run at a time, so that no entry is held twice for long.
    let run = RUN_LINES * rayon::current_num_threads() as u64;
    for first in (0..count).step_by(run as usize) {
        let made: Vec<_> =
            (first..count.min(first + run)).into_par_iter().map(|nth| line(&*lines, args, nth)).collect();
        for line in made {
            places.extend(line.iter().map(|entry| entry.0));
            values.extend(line.iter().map(|entry| entry.1));
            starts.push(places.len());
        }
    }
    let matrix = CsMatI::new_csc((lines.width() as usize, count as usize), starts, places, values);
    Ok(Generated { matrix, costs: costs(&*lines, args), command: header(&*lines, args).comment })
}

pub fn main(args: &GenerateArgs) -> Result<Exit, Failure> {
    let lines = lines_of(args)?;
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
        write_vector(&file, &costs(&*lines, args))?;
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

fn costs(lines: &dyn Lines, args: &GenerateArgs) -> Vec<f64> {
    let mut rng = line_rng(args.seed, u64::MAX);
    (0..lines.lines()).map(|_| rng.u32(1..=MOST_COST).into()).collect()
}

/// The places and values of the `nth` line.
fn line(lines: &dyn Lines, args: &GenerateArgs, nth: u64) -> Vec<(u32, f64)> {
    let mut rng = line_rng(args.seed, nth);
    let places = lines.places(nth, &mut rng);
    let mut value = || match args.kind {
        Family::Random => f64::from(rng.u32(1..=VALUE_STEPS)) / f64::from(VALUE_STEPS),
        Family::SetCover | Family::PowerLaw => 1.0,
    };
    places.into_iter().map(|place| (place, value())).collect()
}

/// Every `(row, column, value)`; for a graph, those below the diagonal.
fn entries(lines: &dyn Lines, args: &GenerateArgs) -> impl Iterator<Item = (usize, usize, f64)> {
    (0..lines.lines()).flat_map(move |nth| {
        line(lines, args, nth).into_iter().map(move |(place, value)| match args.kind {
            Family::Random | Family::SetCover => (place as usize, nth as usize, value),
            Family::PowerLaw => (nth as usize, place as usize, value),
        })
    })
}
