//! A value for each row or column, in a file.

mod delimiter;
mod listing;
mod lookup;
mod solvers;
mod text;
mod write;

pub(super) use lookup::Lookup;
pub(super) use text::without_flags;
pub use write::write_vector;
pub(super) use write::{byte_order_mark, text_cell, write, write_table};

use super::mtx::{self, Header};
use super::npy;
use super::sheet::workbook;
use super::text::{Origin, Text};
use crate::dialect::index;
use crate::error::{Error, Result};
use crate::problem::Names;
use crate::sparse::Side;

/// A vector as read from a file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Vector {
    /// A value for each row or column, in the problem's order.
    pub values: Vec<f64>,
}

impl Vector {
    fn new(values: Vec<f64>) -> Self {
        Self { values }
    }
}

/// The rows or the columns that a vector runs over.
#[derive(Clone, Copy)]
pub(super) struct Axis<'a> {
    pub side: Side,
    pub len: usize,
    pub names: &'a Names,
}

impl Axis<'_> {
    /// Refuses values without names, where the user may have followed the graph's file instead.
    fn check_order(&self, values: &[f64], origin: &Origin) -> Result<()> {
        if !matches!(self.names, Names::Edges { is_reordered: true, .. })
            || values.windows(2).all(|two| two[0] == two[1])
        {
            return Ok(());
        }
        Err(origin.error(
            "its values have no names, and the graph's file does not list its edges in the problem's order, which is \
             by their ends; write 'from,to,value' lines to name them",
        ))
    }

    fn wrong_length(&self, found: u64, origin: &Origin) -> Error {
        origin.error(format!("it holds {found} values; give one for each of the {} {}s", self.len, self.side.noun()))
    }

    fn check_shape(&self, rows: u64, cols: u64, origin: &Origin) -> Result<()> {
        if rows != 1 && cols != 1 {
            return Err(
                origin.error(format!("it holds a {rows} x {cols} matrix; give one column of {} values", self.len))
            );
        }
        if rows * cols == self.len as u64 { Ok(()) } else { Err(self.wrong_length(rows * cols, origin)) }
    }
}

/// What a vector is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    /// Costs or right-hand sides: none may be negative or left out.
    Data,
    /// Those of a mixed problem, which may be negative.
    SignedData,
    /// The limits of rows, which are infinite where there is none.
    LowerLimits,
    UpperLimits,
    /// Those of variables, which are 0 or more unless the rows have limits of their own.
    LowerBounds {
        is_signed: bool,
    },
    UpperBounds {
        is_signed: bool,
    },
    /// A solver's answer, of any sign.
    Answer,
}

impl Role {
    /// What stands for a limit that a row does not have.
    fn absent_limit(self) -> Option<f64> {
        match self {
            Self::LowerLimits | Self::LowerBounds { is_signed: true } => Some(f64::NEG_INFINITY),
            Self::UpperLimits | Self::UpperBounds { .. } => Some(f64::INFINITY),
            _ => None,
        }
    }

    /// Whether an empty cell stands for that. For a lower bound it could as well mean 0.
    fn takes_blanks(self) -> bool {
        self.absent_limit().is_some() && !matches!(self, Self::LowerBounds { .. })
    }

    pub(super) fn check(self, value: f64) -> Result<(), String> {
        if self.absent_limit() == Some(value) {
            Ok(())
        } else if self == (Self::LowerBounds { is_signed: false }) && value == f64::NEG_INFINITY {
            Err("a variable may be free only where ⟦at_least⟧ or ⟦at_most⟧ gives the rows' limits".into())
        } else if let Some(absent) = self.absent_limit().filter(|_| !value.is_finite()) {
            Err(format!("a limit is {value}; each must be finite, or {absent} for none"))
        } else if !value.is_finite() {
            Err(format!("a value is {value}; each must be finite"))
        } else if matches!(
            self,
            Self::Data | Self::LowerBounds { is_signed: false } | Self::UpperBounds { is_signed: false }
        ) && value < 0.0
        {
            Err(format!(
                "the value {value} is negative; costs, right-hand sides and bounds must be 0 or more, unless ⟦at_least⟧ or ⟦at_most⟧ gives the limits"
            ))
        } else {
            Ok(())
        }
    }
}

/// A limit of this size or more stands for none, as it does in MPS.
const ENDLESS: f64 = 1e20;

pub(super) fn read(file: Text, axis: &Axis, role: Role) -> Result<Vector> {
    let mut vector = read_values(file, axis, role)?;
    if let Some(absent) = role.absent_limit() {
        vector.values.iter_mut().filter(|limit| **limit * absent.signum() >= ENDLESS).for_each(|limit| *limit = absent);
    }
    Ok(vector)
}

fn read_values(mut file: Text, axis: &Axis, role: Role) -> Result<Vector> {
    let is_numpy = npy::is_numpy(file.ahead()) && !workbook::is_likely(file.ahead());
    let (values, first_negative) = if is_numpy {
        (read_numpy(&mut file, axis)?, None)
    } else if mtx::is_likely(file.ahead()) {
        read_matrix_market(&mut file, axis, role)?
    } else {
        return text::read(&mut file, axis, role);
    };
    match (values.iter().enumerate().find_map(|(at, &value)| Some((at, role.check(value).err()?))), first_negative) {
        (Some((at, reason)), Some(line)) if role == Role::Data && values[at] < 0.0 => {
            Err(file.origin.error_at(line, reason))
        }
        (Some((at, reason)), _) => Err(file.origin.error(format!("at {} {}, {reason}", axis.side.noun(), index(at)))),
        // An answer in Matrix Market is what we write, in the problem's order.
        (None, _) if !is_numpy && role == Role::Answer => Ok(Vector::new(values)),
        (None, _) => axis.check_order(&values, &file.origin).map(|()| Vector::new(values)),
    }
}

/// The values, and the first line with a negative one.
fn read_matrix_market(file: &mut Text, axis: &Axis, role: Role) -> Result<(Vec<f64>, Option<u64>)> {
    let mut header = Header::read(file)?;
    header.admits_infinity = role.absent_limit().is_some();
    axis.check_shape(header.rows, header.cols, &file.origin)?;
    let mut values = vec![0.0; axis.len];
    let first_negative = header.stream(file, |block| {
        block.iter().for_each(|(row, col, value)| values[row.max(col) as usize] += value);
        Ok(())
    })?;
    Ok((values, first_negative))
}

fn read_numpy(file: &mut Text, axis: &Axis) -> Result<Vec<f64>> {
    let mut arrays = npy::read_arrays(file)?.into_values();
    let (Some(array), None) = (arrays.next(), arrays.next()) else {
        return Err(file.origin.error("it holds no single array; save the vector with numpy.save"));
    };
    match array.shape[..] {
        [rows, cols] => axis.check_shape(rows as u64, cols as u64, &file.origin)?,
        _ => axis.check_shape(array.len() as u64, 1, &file.origin)?,
    }
    Ok((0..array.len()).map(|at| array.get(at)).collect())
}
