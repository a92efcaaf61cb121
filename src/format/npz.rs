//! Matrices saved by `scipy.sparse.save_npz`, in any of its layouts, or dense ones saved by NumPy.

use std::collections::BTreeMap;

use super::field::quoted;
use super::limits::Size;
use super::npy::{self, Array};
use super::options::ReadOptions;
use super::table::Table;
use super::text::{Origin, Text};
use crate::dialect::index;
use crate::error::{Error, Result};
use crate::sparse::{Side, Sides, Triplets};

pub(super) fn read(text: &mut Text, options: &ReadOptions) -> Result<Table> {
    let arrays = npy::read_arrays(text)?;
    let (shape, entries, has_costs) = (Sides::default(), Triplets::default(), options.job().measures_pairs());
    let mut reader = Reader { arrays: &arrays, origin: &text.origin, shape, entries, has_costs };
    match (arrays.get("format").map(Array::word).as_deref(), arrays.values().next()) {
        (Some(b"csr"), _) => reader.compressed(Side::Rows)?,
        (Some(b"csc"), _) => reader.compressed(Side::Cols)?,
        (Some(b"bsr"), _) => reader.compressed(Side::Rows)?,
        (Some(b"coo"), _) => reader.coordinates()?,
        (Some(b"dia"), _) => reader.diagonals()?,
        (Some(other), _) => {
            return Err(text.origin.error(format!("the layout {} is unknown; save it as csr", quoted(other))));
        }
        (None, Some(array)) if arrays.len() == 1 => reader.dense(array)?,
        (None, _) => return Err(text.origin.error("it holds no single matrix; save one with scipy.sparse.save_npz")),
    }
    let Reader { shape, entries, .. } = reader;
    let is_boolean = arrays.get("data").is_some_and(Array::is_boolean);
    drop(arrays);
    let mut table = Table::listed(shape, entries, options, &text.origin)?;
    // To SciPy, true and true make true.
    if is_boolean && table.repeats > 0 {
        table.matrix.lines_mut().drop_values();
        let repeats = std::mem::take(&mut table.repeats);
        table.notices.push(format!("repeated entries of the boolean matrix ({repeats}) count once, as in SciPy"));
    }
    Ok(table)
}

struct Reader<'a> {
    arrays: &'a BTreeMap<String, Array>,
    origin: &'a Origin,
    shape: Sides<usize>,
    entries: Triplets,
    /// Whether a stored 0 is a cost, and infinity or NaN forbids a pair.
    has_costs: bool,
}

impl<'a> Reader<'a> {
    fn damaged(&self, what: &str) -> Error {
        self.origin.error(format!("{what}; save the matrix again with scipy.sparse.save_npz"))
    }

    fn array(&self, name: &str) -> Result<&'a Array> {
        self.arrays.get(name).ok_or_else(|| self.damaged(&format!("the array '{name}' is missing")))
    }

    /// An item of an array of indices, which must be below `end`.
    #[inline]
    fn index(&self, array: &Array, at: usize, end: usize) -> Result<usize> {
        let index = array.get(at);
        if (index as usize) < end && (index as usize) as f64 == index {
            return Ok(index as usize);
        }
        Err(self.damaged(&format!("it has the index or size {index}, where one below {end} belongs")))
    }

    fn set_shape(&mut self, shape: &[usize]) -> Result<()> {
        let &[rows, cols] = shape else {
            return Err(self
                .origin
                .error(format!("its array has {} dimensions; save a matrix, which has 2", shape.len())));
        };
        self.shape = Sides { rows, cols };
        self.origin.admit(Size::new(rows, cols, 0, false))
    }

    /// Reads the shape of a sparse matrix, and returns its values.
    fn begin_sparse(&mut self) -> Result<&'a Array> {
        let shape = self.array("shape")?;
        let shape = (0..shape.len().min(32)).map(|at| self.index(shape, at, usize::MAX)).collect::<Result<Vec<_>>>()?;
        self.set_shape(&shape)?;
        self.array("data")
    }

    /// Adds the item of `data` at `at`.
    #[inline]
    fn put(&mut self, row: usize, col: usize, data: &Array, at: usize) -> Result<()> {
        let value = data.get(at);
        if !value.is_finite() && !self.has_costs {
            return Err(self.origin.error(format!(
                "row {}, column {} holds {value}; entries must be finite",
                index(row),
                index(col)
            )));
        }
        if value.is_finite() && (value != 0.0 || self.has_costs) {
            self.entries.push(row as u32, col as u32, value);
        }
        if at.is_multiple_of(1 << 16) {
            self.origin.admit(Size::new(
                self.shape.rows,
                self.shape.cols,
                self.entries.len(),
                self.entries.is_valued(),
            ))?;
        }
        Ok(())
    }

    /// Lines of blocks, which are single entries except in the layout `bsr`.
    fn compressed(&mut self, major: Side) -> Result<()> {
        let (data, starts, indices) = (self.begin_sparse()?, self.array("indptr")?, self.array("indices")?);
        let (height, width) = match data.shape[..] {
            [_] => (1, 1),
            [_, height @ (1..), width @ (1..)] if !data.is_fortran => (height, width),
            _ => return Err(self.damaged("its values have the wrong shape")),
        };
        let (lines, places) = (self.shape[major] / height, self.shape[major.other()] / width);
        if starts.len() != lines + 1 || starts.get(0) != 0.0 || indices.len() != data.shape[0] {
            return Err(self.damaged("its arrays do not fit its shape"));
        }
        let mut start = 0;
        for line in 0..lines {
            let end = self.index(starts, line + 1, indices.len() + 1)?;
            if end < start {
                return Err(self.damaged("its lines overlap"));
            }
            for block in start..end {
                let index = self.index(indices, block, places)?;
                for down in 0..height {
                    for across in 0..width {
                        let place = Sides { rows: line * height + down, cols: index * width + across };
                        self.put(place[major], place[major.other()], data, (block * height + down) * width + across)?;
                    }
                }
            }
            start = end;
        }
        Ok(())
    }

    fn coordinates(&mut self) -> Result<()> {
        let data = self.begin_sparse()?;
        let (rows, cols, first_col) = match self.arrays.get("coords") {
            Some(both) if !both.is_fortran => (both, both, data.len()),
            _ => (self.array("row")?, self.array("col")?, 0),
        };
        if rows.len() != first_col + data.len() || cols.len() != rows.len() {
            return Err(self.damaged("its arrays differ in length"));
        }
        for at in 0..data.len() {
            let (row, col) =
                (self.index(rows, at, self.shape.rows)?, self.index(cols, first_col + at, self.shape.cols)?);
            self.put(row, col, data, at)?;
        }
        Ok(())
    }

    fn diagonals(&mut self) -> Result<()> {
        let (data, offsets) = (self.begin_sparse()?, self.array("offsets")?);
        if data.shape.len() != 2 || data.shape[0] != offsets.len() {
            return Err(self.damaged("its diagonals do not fit their offsets"));
        }
        for at in 0..data.len() {
            self.origin.limits.proceed_at(at)?;
            let (diagonal, col) = place_in(data, at);
            let row = col as f64 - offsets.get(diagonal);
            if col < self.shape.cols && row >= 0.0 && row < self.shape.rows as f64 {
                self.put(row as usize, col, data, at)?;
            }
        }
        Ok(())
    }

    fn dense(&mut self, data: &Array) -> Result<()> {
        self.set_shape(&data.shape)?;
        (0..data.len()).try_for_each(|at| {
            let (row, col) = place_in(data, at);
            self.put(row, col, data, at)
        })
    }
}

/// The two indices of an item in an array of two dimensions.
fn place_in(array: &Array, at: usize) -> (usize, usize) {
    let (rows, cols) = (array.shape[0], array.shape[1]);
    if array.is_fortran { (at % rows, at / rows) } else { (at / cols, at % cols) }
}
