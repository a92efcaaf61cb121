//! Files that are checked early and replaced whole.

use std::fs::{self, File};
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use flate2::Compression;
use flate2::write::GzEncoder;
use tempfile::NamedTempFile;

use super::field::shown;
use crate::cause::Cause;
use crate::error::{Error, Result};
use crate::lock::lock;

/// A place to write to, checked when it is made. Nothing is on disk until it is written, and a file
/// is then replaced atomically, so that a reader sees the old content or all of the new.
///
/// A name ending in `.gz` is compressed. `-` is standard output. Devices and pipes are written
/// directly, and a symbolic link is followed.
#[derive(Clone, Debug)]
pub struct OutputFile {
    path: PathBuf,
    target: Target,
}

#[derive(Clone, Debug)]
enum Target {
    Stdout,
    /// A device, a pipe or an open descriptor, none of which can be replaced.
    Stream,
    File(PathBuf),
    Memory(Arc<Mutex<Vec<u8>>>),
}

/// The refusal of a file to write to. `words` follow its name.
pub(super) fn unfit(path: &Path, words: &str) -> Error {
    Error::input(Cause::File { path: path.into(), line: None }, shown(path) + words)
}

impl OutputFile {
    /// Checks that `path` can be written, and leaves it as it is.
    pub fn create(path: impl AsRef<Path>) -> Result<Self> {
        let file = Self::new(path.as_ref(), Target::Stream)?;
        let target = Target::find(&file.path).map_err(|error| file.failure(&error))?;
        Ok(Self { target, ..file })
    }

    /// The bytes that `write` would put in a file of this name, with nothing on disk.
    ///
    /// ```
    /// # use poslp_gpu::format::{OutputFile, ReadOptions, read_problem};
    /// # let mut options = ReadOptions::default();
    /// # options.supply("diet.lp", "Minimize\n 2 oats + 3 milk\nSubject To\n oats + 2 milk >= 4\nEnd");
    /// # let loaded = read_problem("diet.lp", &options)?;
    /// let bytes = OutputFile::capture("x.csv", |file| loaded.write_primal(file, &[0.0, 2.0]))?;
    /// assert_eq!(bytes, b"name,value\noats,0\nmilk,2\n");
    /// # Ok::<(), poslp_gpu::Error>(())
    /// ```
    pub fn capture(name: impl AsRef<Path>, write: impl FnOnce(&Self) -> Result<()>) -> Result<Vec<u8>> {
        let bytes = Arc::default();
        write(&Self::new(name.as_ref(), Target::Memory(Arc::clone(&bytes)))?)?;
        Ok(std::mem::take(&mut lock(&bytes)))
    }

    fn new(path: &Path, target: Target) -> Result<Self> {
        /// Their users would expect what we do not write.
        const OTHER_FORMATS: [&str; 11] =
            ["zst", "xz", "bz2", "zip", "npz", "npy", "xlsx", "xls", "json", "tsv", "parquet"];
        if let Some(extension) = extension_of(path).filter(|extension| OTHER_FORMATS.contains(&&**extension)) {
            let cure = "end the name with .mtx, .csv or .sol, and add .gz to compress";
            return Err(unfit(path, &format!(": .{extension} files are not written; {cure}")));
        }
        Ok(Self { path: path.to_owned(), target })
    }

    /// The path as it was given.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Whether this is the process's standard output.
    pub fn is_stdout(&self) -> bool {
        matches!(self.target, Target::Stdout)
    }

    /// Replaces the content with what `content` writes; on an error a file keeps its old content.
    /// A pipe whose reader has left is no error.
    pub fn write(&self, content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        let written = match &self.target {
            Target::Stdout => self.encode(&mut io::stdout().lock(), content),
            Target::Memory(bytes) => {
                let mut fresh = Vec::new();
                self.encode(&mut fresh, content).map(|()| *lock(bytes) = fresh)
            }
            Target::Stream => {
                File::options().append(true).open(&self.path).and_then(|mut stream| self.encode(&mut stream, content))
            }
            Target::File(target) => temporary_beside(target).and_then(|mut temporary| {
                self.encode(temporary.as_file_mut(), content)?;
                if let Ok(old) = fs::metadata(target) {
                    // Some file systems have no permissions to set.
                    temporary.as_file().set_permissions(old.permissions()).ok();
                }
                temporary.as_file().sync_all()?;
                temporary.persist(target).map(drop).map_err(|failure| failure.error)
            }),
        };
        match written {
            Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(self.failure(&error)),
            _ => Ok(()),
        }
    }

    /// Renames a file of earlier content, so that it is neither lost nor taken for new, and returns the new name: the
    /// old with `.old`, or with `.old2` and so on if that is taken. An empty file, a device or a pipe is left alone.
    pub fn set_aside(&self) -> Result<Option<PathBuf>> {
        let Target::File(target) = &self.target else { return Ok(None) };
        if !fs::symlink_metadata(target).is_ok_and(|found| found.is_file() && found.len() > 0) {
            return Ok(None);
        }
        // The path as it was given reads better, unless it is a link to elsewhere.
        let name = if self.path.is_symlink() { target } else { &self.path };
        let rename =
            |aside: PathBuf| fs::rename(target, &aside).inspect_err(|_| _ = fs::remove_file(&aside)).map(|()| aside);
        reserve_beside(name).and_then(rename).map(Some).map_err(|error| {
            Error::system(format!("{} is an earlier run's, and cannot be moved aside: {error}", self.path.display()))
        })
    }

    /// The extension in lower case, not counting `.gz`.
    pub(super) fn extension(&self) -> Option<String> {
        if self.is_compressed() { extension_of(&self.path.with_extension("")) } else { extension_of(&self.path) }
    }

    pub(super) fn is_compressed(&self) -> bool {
        extension_of(&self.path).as_deref() == Some("gz")
    }

    fn encode(&self, sink: &mut dyn Write, content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
        let buffered = |sink: &mut dyn Write| {
            let mut buffer = BufWriter::with_capacity(1 << 16, sink);
            content(&mut buffer).and_then(|()| buffer.flush())
        };
        if !self.is_compressed() {
            return buffered(sink);
        }
        let mut encoder = GzEncoder::new(sink, Compression::new(2));
        buffered(&mut encoder)?;
        encoder.finish()?.flush()
    }

    fn failure(&self, error: &io::Error) -> Error {
        Error::system(format!("cannot write {}: {error}", self.path.display()))
    }
}

impl Target {
    fn find(path: &Path) -> io::Result<Self> {
        const MAX_LINKS: usize = 40;
        if path == Path::new("-") {
            return Ok(Self::Stdout);
        }
        let mut target = std::path::absolute(path)?;
        for _ in 0..MAX_LINKS {
            if ["/dev/stdout", "/dev/fd/1", "/proc/self/fd/1"].iter().any(|name| target == Path::new(name)) {
                return Ok(Self::Stdout);
            }
            if target.starts_with("/dev/fd") || target.starts_with("/proc/self/fd") {
                return fs::metadata(path).map(|_| Self::Stream);
            }
            let Ok(link) = fs::read_link(&target) else { break };
            target.pop();
            target.push(link);
        }
        let is_folder = || io::Error::other("it names a folder; give a file's name");
        match fs::metadata(&target) {
            Ok(found) if found.is_dir() => return Err(is_folder()),
            // Opening a pipe would wait for its reader, and closing it would end the reader's input.
            Ok(found) if !found.is_file() => return Ok(Self::Stream),
            Ok(_) => _ = File::options().append(true).open(&target)?,
            Err(error) if error.kind() != ErrorKind::NotFound => return Err(error),
            Err(_) if path.to_string_lossy().ends_with(std::path::is_separator) => return Err(is_folder()),
            Err(_) => {}
        }
        temporary_beside(&target)?.close()?;
        Ok(Self::File(target))
    }
}

/// Makes an empty file under the first free name for an old `path`, since a rename would replace what it finds.
fn reserve_beside(path: &Path) -> io::Result<PathBuf> {
    let mut count = 1;
    loop {
        let mut name = path.as_os_str().to_owned();
        name.push(if count == 1 { ".old".to_owned() } else { format!(".old{count}") });
        match File::create_new(&name) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => count += 1,
            made => return made.map(|_| name.into()),
        }
    }
}

fn temporary_beside(target: &Path) -> io::Result<NamedTempFile> {
    let folder = target.parent().unwrap_or(target);
    // Opened here, since tempfile's own files can be read by their owner only.
    let create = |path: &Path| File::create_new(path);
    tempfile::Builder::new().prefix(".poslp-").suffix(".tmp").make_in(folder, create).map_err(|error| {
        match error.kind() {
            ErrorKind::NotFound => {
                io::Error::other(format!("the folder {} does not exist; create it", folder.display()))
            }
            _ => error,
        }
    })
}

fn extension_of(path: &Path) -> Option<String> {
    Some(path.extension()?.to_str()?.to_ascii_lowercase())
}
