//! Why an input was refused, as a value to match on.

use std::path::PathBuf;

/// The rows or the columns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Axis {
    /// The constraints, or a graph's vertices.
    Row,
    /// The variables.
    Column,
}

/// What a table leaves open, and the ways to read it. Its texts are in [`Dialect::Marks`](crate::Dialect::Marks).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Ambiguity {
    /// The doubt, without its cures.
    pub reason: String,
    /// The line of the file that raises it, from 1.
    pub line: Option<usize>,
    /// Likewise the column of the sheet.
    pub column: Option<usize>,
    /// The options of each way to settle it, after which there may be another.
    pub cures: Vec<String>,
    /// The options that settle all doubts, each with what they make of the table. They have been tried on it.
    pub readings: Vec<(String, String)>,
}

/// What is wrong with an [input](crate::Error::Input). Rows and columns are counted from 0.
///
/// ```
/// use poslp_gpu::{Cause, Error, Problem, sprs::CsMat};
///
/// let refusal = Problem::packing(&CsMat::<f64>::eye(2))?.with_costs([1.0, -3.0]).unwrap_err();
/// assert!(matches!(refusal, Error::Input { cause: Cause::Value { column: Some(1), value: -3.0, .. }, .. }));
/// assert_eq!(refusal.to_string(), "the cost of column 1 is -3; it must be finite and 0 or more");
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Cause {
    /// There is no such row or column.
    #[non_exhaustive]
    OutOfRange {
        /// What the index counts.
        axis: Axis,
        /// The index that was given.
        index: usize,
        /// How many there are.
        len: usize,
    },
    /// A vector does not have a value for each row or each column.
    #[non_exhaustive]
    Length {
        /// What it runs over.
        axis: Axis,
        /// Its length.
        found: usize,
        /// The length that it needs.
        expected: usize,
    },
    /// A number is not allowed where it stands. An entry has a row and a column, and the objective's constant neither.
    #[non_exhaustive]
    Value {
        /// The row that it belongs to.
        row: Option<usize>,
        /// The column that it belongs to.
        column: Option<usize>,
        /// The number.
        value: f64,
    },
    /// An entry is given twice.
    #[non_exhaustive]
    RepeatedEntry {
        /// Its row.
        row: usize,
        /// Its column.
        column: usize,
    },
    /// A graph's matrix is not square, or a game's is empty.
    #[non_exhaustive]
    Shape {
        /// The matrix's rows.
        rows: usize,
        /// Its columns.
        cols: usize,
    },
    /// No row, or no column, has this name.
    #[non_exhaustive]
    UnknownName {
        /// Where it was looked for.
        axis: Axis,
        /// The name.
        name: String,
    },
    /// Two rows, or two columns, have this name or would get it.
    #[non_exhaustive]
    DuplicateName {
        /// Which of the two.
        axis: Axis,
        /// The name.
        name: String,
        /// Two that share it, in their order.
        indices: [usize; 2],
    },
    /// A setting is out of its range, or contradicts another.
    #[non_exhaustive]
    Setting {
        /// The field of [`Settings`](crate::Settings) or of the read options, such as `eps` or `table.range`, or else
        /// the argument's name.
        field: &'static str,
    },
    /// This kind of problem, of method or of solve cannot do what is asked.
    Unsupported,
    /// The problem is past a limit on its size, on memory or of the device.
    TooLarge,
    /// The figures are beyond the range or the precision of f64.
    Precision,
    /// A file cannot be read or understood, or is no place to write to.
    #[non_exhaustive]
    File {
        /// As it was given. Standard input is `-`.
        path: PathBuf,
        /// The line at fault, counted from 1 as editors do.
        line: Option<u64>,
    },
    /// One of the processes under `mpirun` refused its input.
    #[non_exhaustive]
    Rank {
        /// The first that did.
        rank: usize,
    },
}
