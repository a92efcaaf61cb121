//! NumPy's arrays: one in a .npy file, or several in a .npz archive.
//!
//! The npyz crate would add a quarter of a megabyte to the browser's download and a C compiler to the build, and reads a
//! sparse matrix 1.1 to 1.2 times as slowly. Its parser also needs guards against damaged headers, as long as this one.

use std::collections::BTreeMap;
use std::io::{Cursor, Read};

use super::field::quoted;
use super::source::{NPY_MAGIC, ZIP_MAGIC};
use super::text::{Origin, Text};
use crate::error::Result;

const MAX_HEADER_BYTES: u64 = 1 << 16;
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
            origin.error("it is no .npz or .npy file; save it with scipy.sparse.save_npz, or leave out ⟦format⟧")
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
    /// NumPy's letter for the type.
    kind: u8,
    item_size: usize,
    /// Little-endian.
    bytes: Vec<u8>,
}

impl Array {
    fn read(mut reader: impl Read, held: &mut u64, origin: &Origin) -> Result<Self> {
        let damaged = |what: &str| origin.error(format!("an array in it is damaged ({what}); fetch or save it again"));
        let mut take = |count: u64, bytes: &mut Vec<u8>| match reader.by_ref().take(count).read_to_end(bytes) {
            Ok(found) => Ok(found as u64 == count),
            Err(error) => Err(damaged(&error.to_string())),
        };
        let (mut start, mut header) = (Vec::new(), Vec::new());
        let is_whole = take(10, &mut start)? && start.starts_with(NPY_MAGIC) && (start[6] == 1 || take(2, &mut start)?);
        let header_len = start.iter().skip(8).rev().fold(0, |len, &byte| len << 8 | u64::from(byte));
        if !is_whole || header_len > MAX_HEADER_BYTES || !take(header_len, &mut header)? {
            return Err(damaged("it has no header"));
        }
        let (mut array, is_big_endian) =
            Self::from_header(&String::from_utf8_lossy(&header)).map_err(|reason| origin.error(reason))?;
        let size = array.shape.iter().fold(array.item_size as u64, |size, &len| size.saturating_mul(len as u64));
        *held = held.saturating_add(size.saturating_mul(2));
        origin.limits.admit_bytes("unpacking its arrays", *held).map_err(|reason| origin.error(reason))?;
        while (array.bytes.len() as u64) < size {
            origin.limits.proceed()?;
            let done = array.bytes.len();
            if !take((size - done as u64).min(1 << 20), &mut array.bytes)? {
                return Err(damaged("it is cut short"));
            }
            if is_big_endian {
                array.bytes[done..].chunks_exact_mut(array.item_size).for_each(<[u8]>::reverse);
            }
        }
        // Reading on to the end also checks an archive's checksum.
        if take(1, &mut header)? { Err(damaged("it is longer than its shape")) } else { Ok(array) }
    }

    /// The empty array that a header describes, and whether its bytes will be big-endian.
    fn from_header(header: &str) -> Result<(Self, bool), String> {
        let after = |key: &str| Some(header.split_once(key)?.1.split_once(':')?.1.trim_start());
        let described = || {
            let shape = after("shape")?.strip_prefix('(')?.split_once(')')?.0.split(',').map(str::trim);
            let shape = shape.filter(|len| !len.is_empty()).map(|len| len.trim_end_matches('L').parse().ok());
            let dtype = after("descr")?.split(['\'', '"']).nth(1)?;
            Some((shape.collect::<Option<_>>()?, after("fortran_order")?.starts_with("True"), dtype))
        };
        let (shape, is_fortran, dtype) = described().ok_or("an array's header is damaged; fetch or save it again")?;
        let (order, kind, item_size) = match *dtype.as_bytes() {
            [order, kind @ (b'b' | b'i' | b'u'), size @ (b'1' | b'2' | b'4' | b'8')]
            | [order, kind @ b'f', size @ (b'4' | b'8')]
            | [order, kind @ b'S', size @ b'1'..=b'9'] => (order, kind, usize::from(size - b'0')),
            [order, b'U', size @ b'1'..=b'9'] => (order, b'U', 4 * usize::from(size - b'0')),
            [_, b'c', ..] => return Err("the matrix is complex; save its real part or its magnitudes".into()),
            _ => return Err(format!("an array has the type {}; save it as float64", quoted(dtype.as_bytes()))),
        };
        Ok((Self { shape, is_fortran, kind, item_size, bytes: Vec::new() }, order == b'>' && !b"SU".contains(&kind)))
    }

    pub fn len(&self) -> usize {
        self.bytes.len() / self.item_size
    }

    pub fn is_boolean(&self) -> bool {
        self.kind == b'b'
    }

    /// The letters of an array that holds one ASCII word.
    pub fn word(&self) -> Vec<u8> {
        self.bytes.iter().copied().filter(|&byte| byte != 0).take(16).collect()
    }

    /// The item at a place in the file's order; NaN for text and past the end.
    #[inline]
    pub fn get(&self, at: usize) -> f64 {
        let item = self.bytes.get(at.saturating_mul(self.item_size)..).and_then(|rest| rest.get(..self.item_size));
        let bits = match item {
            Some(&[a]) => u64::from(a),
            Some(&[a, b]) => u16::from_le_bytes([a, b]).into(),
            Some(&[a, b, c, d]) => u32::from_le_bytes([a, b, c, d]).into(),
            Some(&[a, b, c, d, e, f, g, h]) => u64::from_le_bytes([a, b, c, d, e, f, g, h]),
            _ => return f64::NAN,
        };
        let unused = 64 - 8 * self.item_size;
        match self.kind {
            b'b' => f64::from(bits != 0),
            b'u' => bits as f64,
            b'i' => ((bits << unused) as i64 >> unused) as f64,
            b'f' if unused == 0 => f64::from_bits(bits),
            b'f' => f32::from_bits(bits as u32).into(),
            _ => f64::NAN,
        }
    }
}
