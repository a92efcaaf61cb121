//! A run of a file's entries for each rank, in the file's order.
//!
//! Each rank parses its own bytes of a plain coordinate file. Anything else, such as a compressed
//! file or a pipe, is parsed by the leader, who passes the entries on as they come. So is a file in
//! which any rank finds a fault, since only one reader can say on which line it is.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::Path;

use super::header::{Header, Symmetry};
use crate::error::{Error, Result};
use crate::format::text::{Origin, Text};
use crate::sparse::{Communicator, Posted, ReduceOp, Sides, Triplets};

/// One rank's entries, and what all know of the file.
pub(in crate::format) struct Portion {
    pub entries: Triplets,
    pub shape: Sides<usize>,
    pub has_values: bool,
    pub first_negative: Option<u64>,
}

/// A rank's entries, and the first line of the file that it knows to make a negative one.
type Parsed = (Triplets, Option<u64>);

/// `text` is the leader's, opened at its start.
pub(in crate::format) fn read(
    path: &Path,
    mut text: Option<Text>,
    origin: &Origin,
    communicator: &Communicator,
) -> Result<Portion> {
    let header = communicator.agree(text.as_mut().map(Header::read).transpose())?;
    let facts = header.as_ref().map(|header| {
        let length = if header.is_array { 0 } else { plain_length(path).unwrap_or(0) };
        [header.rows, header.cols, header.listed, header.is_pattern.into(), length]
    });
    let [rows, cols, listed, is_pattern, length] = communicator.broadcast(facts.as_slice())[0];
    let sliced = if length > 0 { read_slices(path, length, listed, origin, communicator)? } else { None };
    let (entries, first_negative) = sliced.map_or_else(|| read_on_leader(header.zip(text), communicator), Ok)?;
    let first_negative = communicator.all_gather(first_negative.unwrap_or(0)).into_iter().find(|&line| line > 0);
    let shape = Sides { rows: rows as usize, cols: cols as usize };
    Ok(Portion { entries, shape, has_values: is_pattern == 0, first_negative })
}

/// The length of a regular file whose bytes are its text.
fn plain_length(path: &Path) -> Option<u64> {
    let length = path.metadata().ok().filter(|found| found.is_file() && path != Path::new("-"))?.len();
    let mut head = [0; 2];
    File::open(path).ok()?.read_exact(&mut head).ok()?;
    (head[0] == b'%' && head[1] != 0).then_some(length)
}

/// The lines that begin among these bytes.
fn whole_lines(path: &Path, bytes: Range<u64>) -> io::Result<Range<u64>> {
    let mut file = BufReader::new(File::open(path)?);
    let mut next_line = |at: u64| -> io::Result<u64> {
        let Some(before) = at.checked_sub(1) else { return Ok(0) };
        file.seek(SeekFrom::Start(before))?;
        Ok(before + file.skip_until(b'\n')? as u64)
    };
    Ok(next_line(bytes.start)?..next_line(bytes.end)?)
}

/// `None` if the leader has to read it all after all.
fn read_slices(
    path: &Path,
    length: u64,
    listed: u64,
    origin: &Origin,
    communicator: &Communicator,
) -> Result<Option<Parsed>> {
    let mut entries = Triplets::default();
    let mut read = || {
        let bytes = whole_lines(path, communicator.share_of(length)).map_err(|error| origin.error(error))?;
        let mut text = Text::open_slice(path, bytes.clone(), &origin.limits)?;
        let header = if communicator.leads() {
            Header::read(&mut text)?
        } else {
            Header::read(&mut Text::open_slice(path, 0..u64::MAX, &origin.limits)?)?
        };
        let (found, first_negative) = header.stream_some(&mut text, |block| {
            entries.append(block);
            Ok(())
        })?;
        Ok((found, first_negative, if bytes.is_empty() { 0 } else { text.line_number() }))
    };
    let (found, first_negative, lines) = match communicator.agree(read()) {
        Ok(read) => read,
        Err(stop @ Error::Stopped { .. }) => return Err(stop),
        Err(_) => return Ok(None),
    };
    let lines_before: u64 = communicator.all_gather(lines)[..communicator.rank()].iter().sum();
    let is_complete = communicator.all_reduce_scalar(found as f64, ReduceOp::Sum) == listed as f64;
    Ok(is_complete.then(|| (entries, first_negative.map(|line| lines_before + line))))
}

fn read_on_leader(file: Option<(Header, Text)>, communicator: &Communicator) -> Result<Parsed> {
    let mut entries = Triplets::default();
    let mut keep = |parcels: Vec<Vec<Posted>>| {
        parcels[0].iter().for_each(|entry| entries.push(entry.row, entry.col, entry.value));
    };
    let Some((header, mut text)) = file else {
        while communicator.any(false) {
            keep(communicator.exchange(|_| &[]));
        }
        return communicator.agree(Ok((entries, None)));
    };
    let most = header.listed.saturating_mul(if header.symmetry == Symmetry::General { 1 } else { 2 });
    let (quota, mut passed) = (most.div_ceil(communicator.count() as u64), 0);
    let first_negative = header.stream(&mut text, |block| {
        let block: Vec<Posted> = block.iter().map(|(row, col, value)| Posted { row, col, value }).collect();
        let cut = |rank: usize| (rank as u64 * quota).saturating_sub(passed).min(block.len() as u64) as usize;
        // Tells the others that a block follows.
        communicator.any(true);
        keep(communicator.exchange(|rank| &block[cut(rank)..cut(rank + 1)]));
        passed += block.len() as u64;
        Ok(())
    });
    communicator.any(false);
    communicator.agree(first_negative).map(|first_negative| (entries, first_negative))
}
