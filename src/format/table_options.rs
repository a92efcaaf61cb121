//! What the user says of a table.

/// How a table is laid out. Whatever is left unset must be plain from the table, or it is refused with the options
/// that would settle it. The layout itself is [`ReadOptions::format`](super::ReadOptions::format).
///
/// A column is given by its heading, or by its number from 1. A row is given by its name, or as `line 5`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "keywords", derive(serde::Deserialize), serde(default, deny_unknown_fields))]
#[non_exhaustive]
pub struct TableOptions {
    /// The name or the number of a workbook's sheet. Default: the only one that is visible and not empty.
    pub sheet: Option<String>,
    /// The cells that hold the table, such as `A1:D9`.
    pub range: Option<String>,
    /// Whether a workbook's hidden rows and columns are read.
    pub hidden: Option<bool>,
    /// Whether a merged cell's content is in each of its places, and not only in the first.
    pub fill_merged: Option<bool>,
    /// Whether names that differ only by case are one.
    pub fold_case: Option<bool>,
    /// The ASCII character between cells. A space stands for any white space, and a newline for none.
    pub delimiter: Option<char>,
    /// The number of lines above the table.
    pub skip: Option<u64>,
    /// Whether the table's first line holds headings.
    pub header: Option<bool>,
    /// Skip every line that begins with `#` or `%`.
    pub comments: bool,
    /// Read the lines that begin with `#` or `%` like any other.
    pub no_comments: bool,
    /// The decimal mark, a point or a comma. The other one then separates thousands.
    pub decimal: Option<char>,
    /// More words that stand for an empty cell.
    pub absent: Vec<String>,
    /// More words that stand for a tick, as `Yes` does.
    pub present: Vec<String>,
    /// An empty cell of the first column repeats the one above, as below a merged cell.
    pub fill_down: bool,
    /// The two columns with the labels of each pair, or the one with the name of each line, or none.
    pub labels: Option<Vec<String>>,
    /// The two columns of each pair, where they hold whole numbers that count rows and columns.
    pub indices: Option<Vec<String>>,
    /// The character between the members that share a cell, as for [`Self::delimiter`]. `*` is any of `,`, `;` and `|`.
    pub split: Option<char>,
    /// The two columns of an edge list name different vertices, even where their labels are equal.
    pub bipartite: bool,
    /// The column with each pair's value.
    pub values_from: Option<String>,
    /// The row or column with `c`.
    pub cost_from: Option<String>,
    /// The row or column with `b`.
    pub rhs_from: Option<String>,
    /// The row or column with the lower limits, in which an empty cell is none.
    pub at_least_from: Option<String>,
    /// Likewise the upper limits.
    pub at_most_from: Option<String>,
    /// The row or column with the variables' lower bounds, in which an empty cell is 0.
    pub lower_from: Option<String>,
    /// Likewise their upper bounds, in which it is none.
    pub upper_from: Option<String>,
    /// Rows and columns to leave out.
    pub ignore: Vec<String>,
    /// Rows, columns and names that are data, although they look like totals, limits or remarks.
    pub keep: Vec<String>,
}
