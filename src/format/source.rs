//! From a path to blocks of whole lines: opened, decompressed, out of UTF-16 and with `\n` ends.
//!
//! This runs on a thread of its own, so that it overlaps with parsing and so that a read blocked on
//! a silent pipe can be abandoned.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, ErrorKind, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender, SyncSender};

use ruzstd::decoding::errors::{FrameDecoderError, ReadFrameHeaderError};
use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};

use super::limits::{Limits, STOP_POLL, in_units};
use crate::error::{Error, Result};

const BLOCK_BYTES: usize = 1 << 19;
const BLOCKS_AHEAD: u64 = 16;
/// Under a tight limit fewer are read ahead: one for each this many bytes of it.
const MEMORY_PER_BLOCK: u64 = 16 << 20;
/// A block past this size holds a long line.
const LARGE_BLOCK_BYTES: usize = 4 * BLOCK_BYTES;
/// Enough for a file that was compressed once more on its way.
const MAX_COMPRESSIONS: usize = 3;
/// A decompressor may always keep this much history, which the strongest presets ask for.
const MIN_WINDOW_BYTES: u64 = 128 << 20;

pub(super) const ZIP_MAGIC: &[u8] = b"PK\x03\x04";
/// That of the compound files in which Excel saved until 2007, and still does with a password.
pub(super) const COMPOUND_MAGIC: &[u8] = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1";
pub(super) const NPY_MAGIC: &[u8] = b"\x93NUMPY";

type Reader = Box<dyn Read>;

/// A block, and for a large one a sender whose drop tells the feeder that it has been taken.
type Parcel = (Vec<u8>, Option<Sender<()>>);

/// The blocks of one file. Those of text each end with `\n`; NumPy's files and workbooks pass unchanged.
pub(super) struct Source {
    blocks: Receiver<io::Result<Parcel>>,
    spent: Sender<Vec<u8>>,
    ended: bool,
}

impl Source {
    pub fn open(path: &Path, bytes: Range<u64>, limits: &Limits) -> Result<Self> {
        let (sender, blocks) = mpsc::sync_channel((limits.memory() / MEMORY_PER_BLOCK).clamp(1, BLOCKS_AHEAD) as usize);
        let (spent, buffers) = mpsc::channel();
        let (memory, longest_line) = (limits.memory(), limits.longest_line());
        let feeder = Feeder { path: path.to_owned(), bytes, memory, longest_line, blocks: sender.clone(), buffers };
        let feed = move || sender.send(feeder.run().map(|()| Parcel::default()));
        match std::thread::Builder::new().name("poslp-read".into()).spawn(feed) {
            Ok(_) => Ok(Self { blocks, spent, ended: false }),
            Err(error) => Err(Error::system(format!("cannot start a thread to read {}: {error}", path.display()))),
        }
    }

    /// The next block, which is empty at the end. The outer error is a stop, the inner the file's.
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

    /// Hands a block back to be filled again, which saves faulting in fresh pages.
    pub fn recycle(&self, block: Vec<u8>) {
        if (BLOCK_BYTES..LARGE_BLOCK_BYTES).contains(&block.capacity()) {
            // The feeder may have finished, and then has no use for it.
            self.spent.send(block).ok();
        }
    }
}

struct Feeder {
    path: PathBuf,
    bytes: Range<u64>,
    memory: u64,
    longest_line: u64,
    blocks: SyncSender<io::Result<Parcel>>,
    buffers: Receiver<Vec<u8>>,
}

impl Feeder {
    fn run(&self) -> io::Result<()> {
        let mut reader: Reader =
            if self.path == Path::new("-") { Box::new(io::stdin()) } else { Box::new(self.open_file()?) };
        for _ in 0..=MAX_COMPRESSIONS {
            let mut head = Vec::new();
            reader.by_ref().take(512).read_to_end(&mut head)?;
            let whole = Cursor::new(head.clone()).chain(reader);
            let buffered = |whole| BufReader::with_capacity(1 << 16, whole);
            let window_kib = ((self.memory / 4).clamp(MIN_WINDOW_BYTES, 1 << 31) / 1024) as u32;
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
                    return self.send_bytes(whole);
                }
                _ => return self.send_lines(decoded(&head, Box::new(whole))?),
            };
        }
        Err(invalid("it is compressed many times over; unpack it first"))
    }

    fn open_file(&self) -> io::Result<impl Read + use<>> {
        let mut file = File::open(&self.path)?;
        // A named pipe cannot seek.
        if self.bytes.start > 0 {
            file.seek(SeekFrom::Start(self.bytes.start))?;
        }
        Ok(file.take(self.bytes.end - self.bytes.start))
    }

    /// Waits for a large block to be taken, so that long lines do not pile up.
    fn send(&self, mut block: Vec<u8>) -> io::Result<()> {
        let (receipt, taken) = (block.len() > LARGE_BLOCK_BYTES).then(mpsc::channel).unzip();
        if taken.is_some() {
            block.shrink_to_fit();
        }
        self.blocks.send(Ok((block, receipt))).map_err(|_| ErrorKind::BrokenPipe)?;
        taken.and_then(|taken| taken.recv().ok());
        Ok(())
    }

    fn send_bytes(&self, mut reader: impl Read) -> io::Result<()> {
        loop {
            let mut block = Vec::new();
            if reader.by_ref().take(BLOCK_BYTES as u64).read_to_end(&mut block)? == 0 {
                return Ok(());
            }
            self.send(block)?;
        }
    }

    fn send_lines(&self, mut reader: Reader) -> io::Result<()> {
        let longest = self.longest_line.max(2 * BLOCK_BYTES as u64);
        let (mut block, mut is_first) = (Vec::new(), true);
        loop {
            let searched = block.len().saturating_sub(1);
            block.reserve(BLOCK_BYTES);
            let ended = reader.by_ref().take(BLOCK_BYTES as u64).read_to_end(&mut block)? < BLOCK_BYTES;
            if std::mem::take(&mut is_first) {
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
                let mut next = self.buffers.try_recv().unwrap_or_default();
                next.clear();
                next.extend(block.drain(searched + last + 1..));
                self.send(std::mem::replace(&mut block, next))?;
            } else if block.len() as u64 > longest {
                let limit = in_units(longest as f64);
                return Err(invalid(&format!(
                    "a line is longer than the limit of {limit}; break it into shorter ones"
                )));
            }
            if ended {
                return Ok(());
            }
        }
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

/// Text as UTF-8 or in its one-byte code page. Without a byte-order mark, UTF-16 shows by its zeros.
fn decoded(head: &[u8], reader: Reader) -> io::Result<Reader> {
    let zeros = |first: usize| head.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count();
    let is_utf16 = |high: usize| zeros(high) > head.len() / 4 && zeros(1 - high) <= head.len() / 32;
    let encoding = match head {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => return Err(invalid("it is in UTF-32; save it as UTF-8")),
        [0xff, 0xfe, ..] => encoding_rs::UTF_16LE,
        [0xfe, 0xff, ..] => encoding_rs::UTF_16BE,
        _ if is_utf16(1) => encoding_rs::UTF_16LE,
        _ if is_utf16(0) => encoding_rs::UTF_16BE,
        _ if head.get(257..262) == Some(b"ustar") && head.contains(&0) => {
            return Err(invalid("it is a tar archive; unpack it and give the file inside"));
        }
        _ if head.contains(&0) => return Err(invalid("it is a binary file of no known format; export it as text")),
        _ => return Ok(reader),
    };
    let decoder = Some(encoding.new_decoder_without_bom_handling());
    Ok(Box::new(Utf16 { reader: BufReader::new(reader), decoder, pending: Cursor::default() }))
}

struct Utf16 {
    reader: BufReader<Reader>,
    /// `None` after the end.
    decoder: Option<encoding_rs::Decoder>,
    pending: Cursor<String>,
}

impl Read for Utf16 {
    fn read(&mut self, output: &mut [u8]) -> io::Result<usize> {
        while let (true, Some(decoder)) = (self.pending.fill_buf()?.is_empty(), &mut self.decoder) {
            let input = self.reader.fill_buf()?;
            let mut text = String::with_capacity(2 * input.len() + 16);
            let (_, used, _) = decoder.decode_to_string(input, &mut text, input.is_empty());
            if input.is_empty() {
                self.decoder = None;
            }
            self.reader.consume(used);
            self.pending = Cursor::new(text);
        }
        self.pending.read(output)
    }
}

/// A decompressor whose errors name its format and the cure.
fn unpacked(format: &'static str, decoder: impl Read + 'static) -> Reader {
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
