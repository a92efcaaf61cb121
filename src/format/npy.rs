//! NumPy's arrays: one in a .npy file, or several in a .npz archive.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::io::{BufRead, BufReader, Cursor, Read};

use npyz::{DType, Deserialize, NpyFile, NpyHeader, Order, TypeChar};

use super::field::quoted;
use super::number;
use super::source::{NPY_MAGIC, ZIP_MAGIC};
use super::text::{Origin, Text};
use crate::error::{Error, Result};
use crate::problem::Entry;

/// In the header of an array of numbers, only its shape has one.
const MAX_BRACKETS: usize = 4;
/// A sparse matrix has six.
const MAX_ARRAYS: usize = 16;

pub(super) fn is_numpy(head: &[u8]) -> bool {
    head.starts_with(ZIP_MAGIC) || head.starts_with(NPY_MAGIC)
}

/// Every array in the file, by name.
pub(super) fn read_arrays(text: &mut Text) -> Result<BTreeMap<String, Array>> {
    let origin = text.origin.clone();
    if !is_numpy(text.ahead()) {
        return Err(
            origin.error("it is no .npz or .npy file; save it with scipy.sparse.save_npz, or leave out --format")
        );
    }
    let file = text.read_to_end()?;
    let mut held = file.len() as u64;
    if file.starts_with(NPY_MAGIC) {
        return Ok([("array".into(), Array::read(&file[..], &mut held, &origin)?)].into());
    }
    let damaged = |error| origin.error(format!("the archive cannot be read ({error}); fetch or save it again"));
    let mut archive = zip::ZipArchive::new(Cursor::new(&file)).map_err(damaged)?;
    let mut arrays = BTreeMap::new();
    for at in 0..archive.len() {
        let member = archive.by_index(at).map_err(damaged)?;
        let name = member.name().map_err(damaged)?.into_owned();
        let Some(name) = name.strip_suffix(".npy").filter(|_| at < MAX_ARRAYS) else {
            let cure = "unpack it and give the file inside";
            return Err(origin
                .error(format!("it is a zip archive with {}, not a saved matrix; {cure}", quoted(name.as_bytes()))));
        };
        arrays.insert(name.into(), Array::read(member, &mut held, &origin)?);
    }
    Ok(arrays)
}

pub(super) struct Array {
    pub shape: Vec<usize>,
    /// Whether the first index changes fastest.
    pub is_fortran: bool,
    pub is_boolean: bool,
    /// Its text, if it holds a word.
    pub word: String,
    numbers: Box<dyn Numbers>,
}

/// Items in their own type, which may take an eighth of the room of an `f64`.
trait Numbers {
    fn count(&self) -> usize;
    fn at(&self, at: usize) -> Option<f64>;
}

impl<T: Entry> Numbers for Vec<T> {
    fn count(&self) -> usize {
        self.len()
    }

    fn at(&self, at: usize) -> Option<f64> {
        self.get(at).map(|item| item.real())
    }
}

fn damaged(what: impl Display, origin: &Origin) -> Error {
    origin.error(format!("an array in it is damaged ({what}); fetch or save it again"))
}

impl Array {
    fn read(reader: impl Read, held: &mut u64, origin: &Origin) -> Result<Self> {
        let mut reader = BufReader::with_capacity(1 << 16, reader);
        let header = read_header(&mut reader, origin)?;
        let unknown = || origin.error(format!("an array has the type {}; save it as float64", header.dtype().descr()));
        let DType::Plain(kind) = header.dtype() else { return Err(unknown()) };
        let count = header.shape().iter().fold(1_u64, |count, &len| count.saturating_mul(len));
        *held = held.saturating_add(count.saturating_mul(kind.size_field()).saturating_mul(2));
        origin.limits.admit_bytes("unpacking its arrays", *held).map_err(|reason| origin.error(reason))?;
        let (file, mut word) = (NpyFile::with_header(header.clone(), &mut reader), String::new());
        let numbers: Box<dyn Numbers> = match (kind.type_char(), kind.size_field()) {
            (TypeChar::Bool, _) => Box::new(items::<bool>(file, origin)?.into_iter().map(u8::from).collect::<Vec<_>>()),
            (TypeChar::Int, 1) => Box::new(items::<i8>(file, origin)?),
            (TypeChar::Int, 2) => Box::new(items::<i16>(file, origin)?),
            (TypeChar::Int, 4) => Box::new(items::<i32>(file, origin)?),
            (TypeChar::Int, 8) => Box::new(items::<i64>(file, origin)?),
            (TypeChar::Uint, 1) => Box::new(items::<u8>(file, origin)?),
            (TypeChar::Uint, 2) => Box::new(items::<u16>(file, origin)?),
            (TypeChar::Uint, 4) => Box::new(items::<u32>(file, origin)?),
            (TypeChar::Uint, 8) => Box::new(items::<u64>(file, origin)?),
            (TypeChar::Float, 4) => Box::new(items::<f32>(file, origin)?),
            (TypeChar::Float, 8) => Box::new(items::<f64>(file, origin)?),
            (TypeChar::ByteStr | TypeChar::UnicodeStr, ..10) if count == 1 => {
                word = items::<String>(file, origin)?.concat();
                Box::new(Vec::<u8>::new())
            }
            (TypeChar::Complex, _) => {
                return Err(origin.error("the matrix is complex; save its real part or its magnitudes"));
            }
            _ => return Err(unknown()),
        };
        // Reading on to the end also checks an archive's checksum.
        if !reader.fill_buf().map_err(|error| damaged(error, origin))?.is_empty() {
            return Err(damaged("it is longer than its shape", origin));
        }
        let shape = header.shape().iter().map(|&len| usize::try_from(len).unwrap_or(usize::MAX)).collect();
        let (is_fortran, is_boolean) = (header.order() == Order::Fortran, kind.type_char() == TypeChar::Bool);
        Ok(Self { shape, is_fortran, is_boolean, word, numbers })
    }

    pub fn len(&self) -> usize {
        self.numbers.count()
    }

    /// The item at a place in the file's order; NaN for text and past the end.
    pub fn get(&self, at: usize) -> f64 {
        self.numbers.at(at).unwrap_or(f64::NAN)
    }
}

fn read_header(reader: &mut impl Read, origin: &Origin) -> Result<NpyHeader> {
    // The magic and the version come before the header's length, which has two bytes in version 1 and four later.
    let mut start = [0; 12];
    reader.read_exact(&mut start).map_err(|_| damaged("it has no header", origin))?;
    let (lead, high) = if start[6] == 1 { (10, &[][..]) } else { (12, &start[10..]) };
    let mut text = vec![0; (lead + usize::from(u16::from_le_bytes([start[8], start[9]]))).saturating_sub(12)];
    reader.read_exact(&mut text).map_err(|_| damaged("it has no header", origin))?;
    if high.iter().any(|&byte| byte != 0) || !is_modest(&text) {
        return Err(origin.error("an array has records, or a damaged header; save it as float64"));
    }
    NpyHeader::from_reader(start.chain(&text[..])).map_err(|_| damaged("its header cannot be read", origin))
}

/// npyz takes twice the time for each bracket within another, and multiplies the numbers of a shape unchecked.
fn is_modest(header: &[u8]) -> bool {
    let words = header.split(|&byte| !byte.is_ascii_alphanumeric() && byte != b'_');
    let mut numbers = words.filter(|word| word.first().is_some_and(u8::is_ascii_digit));
    numbers.try_fold(1_u64, |product, word| product.checked_mul(number::whole(word).ok()?.max(2))).is_some()
        && header.iter().filter(|byte| b"([{".contains(byte)).count() <= MAX_BRACKETS
}

fn items<T: Deserialize>(file: NpyFile<impl Read>, origin: &Origin) -> Result<Vec<T>> {
    let mut items = Vec::new();
    // Its size has been admitted, but may be untrue.
    _ = items.try_reserve_exact(file.len() as usize);
    for item in file.data().map_err(|error| damaged(error, origin))? {
        origin.limits.proceed_at(items.len())?;
        items.push(item.map_err(|error| damaged(format!("it is cut short or altered: {error}"), origin))?);
    }
    Ok(items)
}
