//! From a file's bytes to blocks of whole lines: decompressed, decoded and with `\n` ends.

use std::io::{self, BufRead, BufReader, Cursor, ErrorKind, Read};

use encoding_rs::Encoding;
use encoding_rs_io::DecodeReaderBytesBuilder;
use ruzstd::decoding::errors::{FrameDecoderError, ReadFrameHeaderError};
use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};

use super::magic::{COMPOUND_MAGIC, NPY_MAGIC, ZIP_MAGIC, is_nl};
use crate::format::limits::{Limits, in_units};

pub(super) const BLOCK_BYTES: usize = 1 << 19;
/// A block past this size holds a long line.
pub(super) const LARGE_BLOCK_BYTES: usize = 4 * BLOCK_BYTES;
/// Enough for a file that was compressed once more on its way.
const MAX_COMPRESSIONS: usize = 3;
/// A decompressor may always keep this much history, which the strongest presets ask for.
const MIN_WINDOW_BYTES: u64 = 128 << 20;

pub(super) type Reader = Box<dyn Read + Send>;

/// The blocks of one file. Those of text each end with `\n`; NumPy's files, workbooks and binary `.nl` models pass unchanged.
pub(in crate::format) struct Blocks {
    /// `None` after the end.
    reader: Option<Reader>,
    /// `None` for a file that is not text.
    longest_line: Option<u64>,
    /// The start of the next block.
    rest: Vec<u8>,
    is_first: bool,
}

impl Blocks {
    pub(super) fn new(mut reader: Reader, encoding: Option<&'static Encoding>, limits: &Limits) -> io::Result<Self> {
        let (memory, longest_line) = (limits.memory(), limits.longest_line().max(2 * BLOCK_BYTES as u64));
        for _ in 0..=MAX_COMPRESSIONS {
            let mut head = Vec::new();
            reader.by_ref().take(512).read_to_end(&mut head)?;
            let whole = Cursor::new(head.clone()).chain(reader);
            let buffered = |whole| BufReader::with_capacity(1 << 16, whole);
            let window_kib = ((memory / 4).clamp(MIN_WINDOW_BYTES, 1 << 31) / 1024) as u32;
            reader = match head[..] {
                [0x1f, 0x8b, ..] => unpacked("gzip", flate2::bufread::MultiGzDecoder::new(buffered(whole))),
                [b'B', b'Z', b'h', b'1'..=b'9', 0x31 | 0x17, 0x41 | 0x72, ..] => {
                    unpacked("bzip2", bzip2::bufread::MultiBzDecoder::new(buffered(whole)))
                }
                [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => {
                    unpacked("xz", lzma_rust2::XzReader::new_mem_limit(buffered(whole), true, window_kib))
                }
                [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
                    unpacked("zstd", Zstd::new(buffered(whole), 1024 * u64::from(window_kib)))
                }
                _ if [ZIP_MAGIC, NPY_MAGIC, COMPOUND_MAGIC].iter().any(|magic| head.starts_with(magic)) => {
                    return Ok(Self::of(Box::new(whole), None));
                }
                [b'b', ..] if is_nl(&head) => return Ok(Self::of(Box::new(whole), None)),
                _ if head.get(257..262) == Some(b"ustar") && head.contains(&0) => {
                    return Err(invalid("it is a tar archive; unpack it and give the file inside"));
                }
                _ => {
                    // A byte-order mark speaks for itself, and without one or an encoding the bytes pass unchanged.
                    let mut decoder = DecodeReaderBytesBuilder::new();
                    decoder.encoding(encoding).bom_override(true).utf8_passthru(true).strip_bom(true);
                    return Ok(Self::of(Box::new(decoder.build(whole)), Some(longest_line)));
                }
            };
        }
        Err(invalid("it is compressed many times over; unpack it first"))
    }

    fn of(reader: Reader, longest_line: Option<u64>) -> Self {
        Self { reader: Some(reader), longest_line, rest: Vec::new(), is_first: true }
    }

    /// The next block, which is empty at the end. `spare` is filled for the one after it.
    pub fn next(&mut self, mut spare: Vec<u8>) -> io::Result<Vec<u8>> {
        spare.clear();
        let mut block = std::mem::replace(&mut self.rest, spare);
        while let Some(reader) = &mut self.reader {
            let searched = block.len().saturating_sub(1);
            block.reserve(BLOCK_BYTES);
            let ended = reader.take(BLOCK_BYTES as u64).read_to_end(&mut block)? < BLOCK_BYTES;
            self.reader.take_if(|_| ended);
            let Some(longest) = self.longest_line else { break };
            if std::mem::take(&mut self.is_first) {
                if block.iter().take(512).any(|&byte| byte == 0) {
                    let cure = "if it is text, save it as UTF-8, or give ⟦encoding utf-16le⟧ or utf-16be";
                    return Err(invalid(&format!("it is a binary file of no known format; {cure}")));
                }
                // A file that was converted once may have a second mark.
                let marks = block.chunks(3).take_while(|bytes| *bytes == "\u{feff}".as_bytes()).count();
                block.drain(..3 * marks);
            }
            if ended {
                // DOS ends a file with Ctrl-Z.
                block.pop_if(|last| *last == 0x1a);
                if block.last() != Some(&b'\n') {
                    block.push(b'\n');
                }
            }
            unify_line_ends(&mut block[searched..]);
            if let Some(last) = memchr::memrchr(b'\n', &block[searched..]) {
                self.rest.extend(block.drain(searched + last + 1..));
                break;
            } else if block.len() as u64 > longest {
                let limit = in_units(longest as f64);
                return Err(invalid(&format!(
                    "a line is longer than the limit of {limit}; break it into shorter ones"
                )));
            }
        }
        Ok(block)
    }
}

/// Turns the CR of CR LF into a space, and a lone CR into LF. A last CR waits for what follows it.
fn unify_line_ends(bytes: &mut [u8]) {
    let Some(first) = memchr::memchr(b'\r', bytes) else { return };
    for at in first..bytes.len() - 1 {
        if bytes[at] == b'\r' {
            bytes[at] = if bytes[at + 1] == b'\n' { b' ' } else { b'\n' };
        }
    }
}

fn invalid(message: &str) -> io::Error {
    io::Error::new(ErrorKind::InvalidData, message)
}

/// A decompressor whose errors name its format and the cure.
fn unpacked(format: &'static str, decoder: impl Read + Send + 'static) -> Reader {
    struct Unpacked<R>(&'static str, R);

    impl<R: Read> Read for Unpacked<R> {
        fn read(&mut self, output: &mut [u8]) -> io::Result<usize> {
            self.1.read(output).map_err(|error| match error.kind() {
                ErrorKind::Interrupted => error,
                _ => invalid(&format!(
                    "its {} data is damaged, cut short or too large to unpack ({error}); fetch or compress it again",
                    self.0
                )),
            })
        }
    }

    Box::new(Unpacked(format, decoder))
}

/// All the frames of a zstd stream, with their checksums checked; ruzstd's own reader does neither.
struct Zstd<R> {
    reader: R,
    frame: FrameDecoder,
    in_frame: bool,
}

impl<R: BufRead> Zstd<R> {
    fn new(reader: R, max_window: u64) -> Self {
        let mut frame = FrameDecoder::new();
        frame.set_max_window_size(max_window);
        Self { reader, frame, in_frame: false }
    }
}

impl<R: BufRead> Read for Zstd<R> {
    fn read(&mut self, output: &mut [u8]) -> io::Result<usize> {
        loop {
            if !self.in_frame {
                if self.reader.fill_buf()?.is_empty() {
                    return Ok(0);
                }
                match self.frame.reset(&mut self.reader) {
                    Ok(()) => self.in_frame = true,
                    Err(FrameDecoderError::ReadFrameHeaderError(ReadFrameHeaderError::SkipFrame {
                        length, ..
                    })) => {
                        io::copy(&mut self.reader.by_ref().take(length.into()), &mut io::sink())?;
                    }
                    Err(error) => return Err(io::Error::other(error)),
                }
            } else if self.frame.can_collect() > 0 {
                return self.frame.read(output);
            } else if !self.frame.is_finished() {
                let one_block = BlockDecodingStrategy::UptoBlocks(1);
                self.frame.decode_blocks(&mut self.reader, one_block).map_err(io::Error::other)?;
            } else if self
                .frame
                .get_checksum_from_data()
                .is_some_and(|sum| Some(sum) != self.frame.get_calculated_checksum())
            {
                return Err(invalid("the checksum does not match"));
            } else {
                self.in_frame = false;
            }
        }
    }
}
