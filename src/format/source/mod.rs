//! From a file to blocks of whole lines.

mod decode;
mod feeder;
mod magic;

use std::io;
use std::ops::Range;
use std::path::Path;

use encoding_rs::Encoding;

use self::decode::{BLOCK_BYTES, Blocks, LARGE_BLOCK_BYTES};
use self::feeder::Feeder;
pub(super) use self::magic::{COMPOUND_MAGIC, NPY_MAGIC, ZIP_MAGIC, is_nl};
use super::limits::Limits;
use super::supplied::Bytes;
use crate::error::{Error, Result};
use crate::runtime::IS_BROWSER;

pub(super) enum Source {
    /// A file that is opened and decoded on a thread of its own.
    Fed(Feeder),
    /// Bytes in memory, which are decoded as they are asked for.
    Held { blocks: Blocks, spare: Vec<u8> },
}

impl Source {
    /// The outer error is the system's, the inner the file's.
    pub fn open(
        path: &Path,
        bytes: Range<u64>,
        supplied: Option<Bytes>,
        encoding: Option<&'static Encoding>,
        limits: &Limits,
    ) -> Result<io::Result<Self>> {
        Ok(match supplied {
            Some(supplied) => {
                let blocks = Blocks::new(Box::new(io::Cursor::new(supplied)), encoding, limits);
                blocks.map(|blocks| Self::Held { blocks, spare: Vec::new() })
            }
            None if IS_BROWSER => Err(io::Error::other("a browser has no files, and its bytes were not supplied")),
            None => Ok(Self::Fed(Feeder::start(path, bytes, encoding, limits).map_err(|error| {
                Error::system(format!("cannot start a thread to read {}: {error}", path.display()))
            })?)),
        })
    }

    /// The next block, which is empty at the end. The outer error is a stop, the inner the file's.
    pub fn next(&mut self, limits: &Limits) -> Result<io::Result<Vec<u8>>> {
        match self {
            Self::Fed(feeder) => feeder.next(limits),
            Self::Held { blocks, spare } => limits.proceed().map(|()| blocks.next(std::mem::take(spare))),
        }
    }

    /// Hands a block back to be filled again, which saves faulting in fresh pages.
    pub fn recycle(&mut self, block: Vec<u8>) {
        match self {
            _ if !(BLOCK_BYTES..LARGE_BLOCK_BYTES).contains(&block.capacity()) => {}
            Self::Fed(feeder) => feeder.recycle(block),
            Self::Held { spare, .. } => *spare = block,
        }
    }
}
