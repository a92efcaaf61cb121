//! The arguments that say what the problem is. The doc comments are the text of `--help`.

use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::str::FromStr;

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use poslp_gpu::format::{Format, ProblemKind, TableOptions};

use super::quantity;

#[derive(Args, Clone)]
#[command(next_help_heading = "Problem")]
pub struct ProblemArgs {
    /// What to solve: packing is max c.x with Ax <= b, and covering is min c.x with Ax >= b
    /// [default: packing for a matrix, or else the file's own]
    #[arg(long, value_name = "KIND", value_parser = one_of::<ProblemKind>(ProblemKind::NAMES))]
    pub problem: Option<ProblemKind>,
    /// c, a value for each column, in a file or as one number for all [default: 1]
    #[arg(long, value_name = "FILE|N", allow_negative_numbers = true)]
    pub cost: Option<PathBuf>,
    /// b, a value for each row, likewise; in max-cover and facility-location, each client's weight [default: 1]
    #[arg(long, visible_aliases = ["weights", "demand"], value_name = "FILE|N", allow_negative_numbers = true)]
    pub rhs: Option<PathBuf>,
    /// A lower limit for each row, or -inf for none
    #[arg(long, value_name = "FILE|N", allow_hyphen_values = true)]
    pub at_least: Option<PathBuf>,
    /// An upper limit for each row, or inf for none; with lower limits too, the problem is mixed
    #[arg(long, value_name = "FILE|N", allow_negative_numbers = true)]
    pub at_most: Option<PathBuf>,
    /// A lower bound for each column [default: 0]
    #[arg(long, value_name = "FILE|N", allow_negative_numbers = true)]
    pub lower: Option<PathBuf>,
    /// An upper bound for each column, or inf for none [default: none, but 1 for a set, a vertex or a pair]
    #[arg(long, value_name = "FILE|N", allow_negative_numbers = true)]
    pub upper: Option<PathBuf>,
    /// In max-cover and facility-location, open at most K sites; a range such as 1..20 solves for each count in turn
    #[arg(long, value_name = "K|A..B", value_parser = counts, allow_negative_numbers = true)]
    pub count: Option<Counts>,
    /// Likewise, open sites that cost at most this in all
    #[arg(long, value_name = "B", allow_negative_numbers = true)]
    pub budget: Option<f64>,
    /// The file holds distances, and a site covers or serves only what is at most this far
    #[arg(long, value_name = "R", allow_negative_numbers = true)]
    pub radius: Option<f64>,
    /// Sites or sets that must be chosen, with commas between them; it may be given again
    #[arg(long, value_name = "NAMES")]
    pub open: Vec<String>,
    /// Those that must not be, likewise
    #[arg(long, value_name = "NAMES")]
    pub closed: Vec<String>,
    /// Maximise the objective, whatever the file or the problem says
    #[arg(long, alias = "maximise", conflicts_with = "minimize")]
    pub maximize: bool,
    /// Minimise it, likewise
    #[arg(long, alias = "minimise")]
    pub minimize: bool,
    /// The file's format, or a table's layout [default: told by the content]
    #[arg(long, value_parser = one_of::<Format>(Format::NAMES))]
    pub format: Option<Format>,
    /// The encoding of the problem's text, such as windows-1252 [default: UTF-8, or as a byte-order mark says]
    #[arg(long, value_name = "NAME")]
    pub encoding: Option<String>,
    /// Use the magnitude of each entry
    #[arg(long)]
    pub abs: bool,
    /// Use 1 for each non-zero entry
    #[arg(long)]
    pub pattern: bool,
    /// Swap rows and columns
    #[arg(long)]
    pub transpose: bool,
    /// Use a graph's own weights: those of the edges in a matching, and otherwise those of the vertices
    #[arg(long)]
    pub weighted: bool,
    /// Make all variables whole where none would be [default: those that a model marks, and all in any problem
    /// but packing, covering and game, or from an OR-Library or PACE file]
    #[arg(long, conflicts_with = "relax")]
    pub integer: bool,
    /// Allow fractions everywhere, which gives the LP
    #[arg(long)]
    pub relax: bool,
    /// Stay within about this much memory, such as 8G, or refuse the problem [default: what the machine allows]
    #[arg(long, value_name = "BYTES", value_parser = quantity::bytes)]
    pub max_memory: Option<u64>,
    #[command(flatten)]
    pub table: TableArgs,
}

#[derive(Args, Clone)]
#[command(next_help_heading = "Table (a column goes by its heading or number, and a row by its name or as 'line 5')")]
pub struct TableArgs {
    /// The first line holds headings
    #[arg(long, conflicts_with = "no_header")]
    header: bool,
    /// It does not
    #[arg(long)]
    no_header: bool,
    /// What stands between cells: a character, tab, space or none
    #[arg(long, value_name = "C", value_parser = delimiter)]
    delimiter: Option<char>,
    /// Take c from the table's own row or column of this name
    #[arg(long, value_name = "NAME")]
    cost_from: Option<String>,
    /// Take b likewise; in an assignment, how many pairs each line needs
    #[arg(long, visible_aliases = ["weights-from", "demand-from"], value_name = "NAME")]
    rhs_from: Option<String>,
    /// Take the lower limits likewise; an empty cell is none
    #[arg(long, value_name = "NAME")]
    at_least_from: Option<String>,
    /// Take the upper limits likewise; in an assignment, how many pairs each line may have
    #[arg(long, visible_aliases = ["capacity-from", "supply-from"], value_name = "NAME")]
    at_most_from: Option<String>,
    /// Take the lower bounds likewise
    #[arg(long, value_name = "NAME")]
    lower_from: Option<String>,
    /// Take the upper bounds likewise
    #[arg(long, value_name = "NAME")]
    upper_from: Option<String>,
    /// The column with the value of each pair
    #[arg(long, value_name = "NAME")]
    values_from: Option<String>,
    /// The two columns with the labels of a pair, or the one with the name of each line, or none
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    labels: Option<Vec<String>>,
    /// The two columns of a pair, where they hold whole numbers that count rows and columns
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    indices: Option<Vec<String>>,
    /// Leave out this row or column; it may be given again
    #[arg(long, value_name = "NAME", allow_hyphen_values = true)]
    ignore: Vec<String>,
    /// This row, column or name is data, although it looks like a total or a remark; it may be given again
    #[arg(long, value_name = "NAME", allow_hyphen_values = true)]
    keep: Vec<String>,
    /// What stands between members that share a cell, as for --delimiter, or all for any of , ; |
    #[arg(long, value_name = "C", value_parser = delimiter)]
    split: Option<char>,
    /// An edge list's two columns name different vertices, even where their labels are equal
    #[arg(long)]
    bipartite: bool,
    /// The number of lines above the table
    #[arg(long, value_name = "LINES")]
    skip: Option<u64>,
    /// The cells that hold the table
    #[arg(long, value_name = "A1:D9")]
    range: Option<String>,
    /// Skip every line that begins with # or %
    #[arg(long, conflicts_with = "no_comments")]
    comments: bool,
    /// Read those lines like any other
    #[arg(long)]
    no_comments: bool,
    /// The decimal mark, . or , where the other one separates thousands
    #[arg(long, value_name = "MARK")]
    decimal: Option<char>,
    /// Another word for an empty cell, such as NA; it may be given again
    #[arg(long, value_name = "WORD", allow_hyphen_values = true)]
    absent: Vec<String>,
    /// Another word for a tick, as Yes is; it may be given again
    #[arg(long, value_name = "WORD")]
    present: Vec<String>,
    /// An empty cell of the first column repeats the one above, as below a merged cell
    #[arg(long)]
    fill_down: bool,
    /// Names that differ only by case are one
    #[arg(long, conflicts_with = "no_fold_case")]
    fold_case: bool,
    /// They are different
    #[arg(long)]
    no_fold_case: bool,
    /// Read a workbook's hidden rows and columns
    #[arg(long, conflicts_with = "no_hidden")]
    hidden: bool,
    /// Leave them out
    #[arg(long)]
    no_hidden: bool,
    /// A merged cell's content is in each of its places
    #[arg(long, conflicts_with = "no_fill_merged")]
    fill_merged: bool,
    /// It is only in the first
    #[arg(long)]
    no_fill_merged: bool,
    /// A workbook's sheet, by name or number [default: the only one that is not empty]
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
}

impl From<TableArgs> for TableOptions {
    fn from(args: TableArgs) -> Self {
        let mut table = Self::default();
        let either = |is_on: bool, is_off: bool| (is_on || is_off).then_some(is_on);
        table.header = either(args.header, args.no_header);
        table.fold_case = either(args.fold_case, args.no_fold_case);
        table.hidden = either(args.hidden, args.no_hidden);
        table.fill_merged = either(args.fill_merged, args.no_fill_merged);
        table.range = args.range;
        table.comments = args.comments;
        table.keep = args.keep;
        table.lower_from = args.lower_from;
        table.upper_from = args.upper_from;
        table.delimiter = args.delimiter;
        table.cost_from = args.cost_from;
        table.rhs_from = args.rhs_from;
        table.at_least_from = args.at_least_from;
        table.at_most_from = args.at_most_from;
        table.values_from = args.values_from;
        table.labels = args.labels.map(|labels| if labels == ["none"] { Vec::new() } else { labels });
        table.indices = args.indices;
        table.ignore = args.ignore;
        table.split = args.split;
        table.bipartite = args.bipartite;
        table.skip = args.skip;
        table.no_comments = args.no_comments;
        table.decimal = args.decimal;
        table.absent = args.absent;
        table.present = args.present;
        table.fill_down = args.fill_down;
        table.sheet = args.sheet;
        table
    }
}

/// What `--count` asks for.
#[derive(Clone)]
pub enum Counts {
    One(usize),
    Curve(RangeInclusive<usize>),
}

impl Counts {
    pub fn last(&self) -> usize {
        match self {
            Self::One(count) => *count,
            Self::Curve(counts) => *counts.end(),
        }
    }
}

fn counts(text: &str) -> Result<Counts, &'static str> {
    let count = |text: &str| text.parse().or(Err("give a whole number of 0 or more, or a range such as 1..20"));
    let Some((first, last)) = text.split_once("..") else { return count(text).map(Counts::One) };
    let counts = count(first)?..=count(last.strip_prefix('=').unwrap_or(last))?;
    if counts.is_empty() { Err("give the smaller count first") } else { Ok(Counts::Curve(counts)) }
}

fn delimiter(text: &str) -> Result<char, &'static str> {
    match text {
        "tab" | r"\t" => Ok('\t'),
        "space" => Ok(' '),
        "none" => Ok('\n'),
        "all" => Ok('*'),
        _ => text.parse().or(Err("give one character, or tab, space or none")),
    }
}

/// A parser whose names the help and the shell's completions can list.
fn one_of<T>(names: &'static [&'static str]) -> impl TypedValueParser<Value = T>
where
    T: FromStr<Err = poslp_gpu::Error> + Clone + Send + Sync + 'static,
{
    PossibleValuesParser::new(names).try_map(|name| name.parse())
}
