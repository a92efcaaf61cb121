//! Takes in the matrices of `sprs`.

use sprs::{CsMatBase, SpIndex};

use crate::error::{Error, Result};
use crate::sparse::{Csr, MAX_DIMENSION, Matrix, Side};

/// A matrix that a problem can be built from: any `sprs` matrix or view, such as
/// [`sprs::CsMat`], stored by rows or by columns with indices of any width.
pub trait SparseMatrix: sealed::Sealed {}

/// A number that a [`SparseMatrix`] may hold: a float, or an integer of up to 64 bits.
pub trait Entry: sealed::Real {}

macro_rules! entries {
    ($($type:ty),+) => {$(
        impl Entry for $type {}

        impl sealed::Real for $type {
            fn real(self) -> f64 {
                self as f64
            }
        }
    )+};
}

entries!(f64, f32, i64, i32, i16, i8, u64, u32, u16, u8);

mod sealed {
    pub struct Imported(pub(crate) crate::sparse::Matrix);

    pub trait Real: Copy {
        fn real(self) -> f64;
    }

    pub trait Sealed {
        fn import(&self) -> crate::Result<Imported>;
    }
}

impl<T: sealed::Sealed> SparseMatrix for T {}

impl<N, I, P, Starts, Indices, Values> sealed::Sealed for CsMatBase<N, I, Starts, Indices, Values, P>
where
    N: Entry,
    I: SpIndex,
    P: SpIndex,
    Starts: std::ops::Deref<Target = [P]>,
    Indices: std::ops::Deref<Target = [I]>,
    Values: std::ops::Deref<Target = [N]>,
{
    fn import(&self) -> Result<sealed::Imported> {
        let (rows, cols) = self.shape();
        if rows.max(cols) > MAX_DIMENSION {
            return Err(Error::too_large(format!(
                "the matrix is {rows} x {cols}; the limit is {MAX_DIMENSION} each way"
            )));
        }
        let starts = self.proper_indptr().iter().map(|start| start.index()).collect();
        let indices = self.indices().iter().map(|index| index.index() as u32).collect();
        let values = self.data().iter().map(|value| value.real());
        let values = values.clone().any(|value| value != 1.0).then(|| values.collect());
        let mut lines = Csr::from_sorted(self.inner_dims(), starts, indices, values);
        if lines.values().is_some_and(|values| values.contains(&0.0)) {
            lines = lines.changed(|_, _, value| value);
        }
        Ok(sealed::Imported(Matrix::new(lines, if self.is_csr() { Side::Rows } else { Side::Cols })))
    }
}
