//! Reads a file on a thread of its own, so that decoding overlaps with parsing and so that a read
//! blocked on a silent pipe can be abandoned.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::Path;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender, SyncSender};

use encoding_rs::Encoding;

use super::decode::{Blocks, LARGE_BLOCK_BYTES, Reader};
use crate::error::Result;
use crate::format::limits::{Limits, STOP_POLL};

const BLOCKS_AHEAD: u64 = 16;
/// Under a tight limit fewer are read ahead: one for each this many bytes of it.
const MEMORY_PER_BLOCK: u64 = 16 << 20;

/// A block, and for a large one a sender whose drop tells the thread that it has been taken.
type Parcel = (Vec<u8>, Option<Sender<()>>);

pub(in crate::format) struct Feeder {
    blocks: Receiver<io::Result<Parcel>>,
    spent: Sender<Vec<u8>>,
    ended: bool,
}

impl Feeder {
    pub fn start(
        path: &Path,
        bytes: Range<u64>,
        encoding: Option<&'static Encoding>,
        limits: &Limits,
    ) -> io::Result<Self> {
        let (sender, blocks) = mpsc::sync_channel((limits.memory() / MEMORY_PER_BLOCK).clamp(1, BLOCKS_AHEAD) as usize);
        let (spent, buffers) = mpsc::channel();
        let (path, limits) = (path.to_owned(), limits.clone());
        let run = move || {
            let fed =
                open(&path, bytes).and_then(|file| feed(Blocks::new(file, encoding, &limits)?, &sender, &buffers));
            sender.send(fed.map(|()| Parcel::default()))
        };
        std::thread::Builder::new().name("poslp-read".into()).spawn(run).map(|_| Self { blocks, spent, ended: false })
    }

    pub fn next(&mut self, limits: &Limits) -> Result<io::Result<Vec<u8>>> {
        while !self.ended {
            limits.proceed()?;
            match self.blocks.recv_timeout(STOP_POLL) {
                Ok(Ok((block, _))) if block.is_empty() => self.ended = true,
                Ok(parcel) => return Ok(parcel.map(|(block, _)| block)),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return Ok(Err(io::Error::other("the decoder gave up on it"))),
            }
        }
        Ok(Ok(Vec::new()))
    }

    pub fn recycle(&self, block: Vec<u8>) {
        // The thread may have finished, and then has no use for it.
        self.spent.send(block).ok();
    }
}

fn open(path: &Path, bytes: Range<u64>) -> io::Result<Reader> {
    if path == Path::new("-") {
        return Ok(Box::new(io::stdin()));
    }
    let mut file = File::open(path)?;
    // A named pipe cannot seek.
    if bytes.start > 0 {
        file.seek(SeekFrom::Start(bytes.start))?;
    }
    Ok(Box::new(file.take(bytes.end - bytes.start)))
}

fn feed(mut blocks: Blocks, sender: &SyncSender<io::Result<Parcel>>, buffers: &Receiver<Vec<u8>>) -> io::Result<()> {
    loop {
        let mut block = blocks.next(buffers.try_recv().unwrap_or_default())?;
        if block.is_empty() {
            return Ok(());
        }
        // It waits for a large block to be taken, so that long lines do not pile up.
        let (receipt, taken) = (block.len() > LARGE_BLOCK_BYTES).then(mpsc::channel).unzip();
        if taken.is_some() {
            block.shrink_to_fit();
        }
        sender.send(Ok((block, receipt))).map_err(|_| ErrorKind::BrokenPipe)?;
        taken.and_then(|taken| taken.recv().ok());
    }
}
