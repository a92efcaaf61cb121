//! The arguments that say what the problem is. The doc comments are the text of `--help`.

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
    /// c, a value for each column [default: all ones]
    #[arg(long, value_name = "FILE")]
    pub cost: Option<PathBuf>,
    /// b, a value for each row [default: all ones]
    #[arg(long, value_name = "FILE")]
    pub rhs: Option<PathBuf>,
    /// A lower limit for each row, or -inf for none
    #[arg(long, value_name = "FILE")]
    pub at_least: Option<PathBuf>,
    /// An upper limit for each row, or inf for none; with lower limits too, the problem is mixed
    #[arg(long, value_name = "FILE")]
    pub at_most: Option<PathBuf>,
    /// Maximise the objective, whatever the file or the problem says
    #[arg(long, alias = "maximise", conflicts_with = "minimize")]
    pub maximize: bool,
    /// Minimise it, likewise
    #[arg(long, alias = "minimise")]
    pub minimize: bool,
    /// The file's format, or a table's layout [default: told by the content]
    #[arg(long, value_parser = one_of::<Format>(Format::NAMES))]
    pub format: Option<Format>,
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
    /// Whole numbers for the variables that a model marks, or for all if none is marked
    #[arg(long)]
    pub integer: bool,
    /// Refuse a problem estimated to need more memory, such as 8G [default: what the machine allows]
    #[arg(long, value_name = "BYTES", value_parser = quantity::bytes)]
    pub max_memory: Option<u64>,
    #[command(flatten)]
    pub table: TableArgs,
}

#[derive(Args, Clone)]
#[command(
    next_help_heading = "Table (a column goes by its heading or number; a note gives these flags for what was guessed)"
)]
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
    /// Take b likewise
    #[arg(long, value_name = "NAME")]
    rhs_from: Option<String>,
    /// Take the lower limits likewise; an empty cell is none
    #[arg(long, value_name = "NAME")]
    at_least_from: Option<String>,
    /// Take the upper limits likewise
    #[arg(long, value_name = "NAME")]
    at_most_from: Option<String>,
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
    /// What stands between members that share a cell, as for --delimiter
    #[arg(long, value_name = "C", value_parser = delimiter)]
    split: Option<char>,
    /// An edge list's two columns name different vertices, even where their labels are equal
    #[arg(long)]
    bipartite: bool,
    /// The number of lines above the table
    #[arg(long, value_name = "LINES")]
    skip: Option<u64>,
    /// Read the lines that begin with # or % like any other
    #[arg(long)]
    no_comments: bool,
    /// The decimal mark, . or , where the other one separates thousands
    #[arg(long, value_name = "MARK")]
    decimal: Option<char>,
    /// Another word for an empty cell, as NA is; it may be given again
    #[arg(long, value_name = "WORD", allow_hyphen_values = true)]
    absent: Vec<String>,
    /// Another word for a tick, as Yes is; it may be given again
    #[arg(long, value_name = "WORD")]
    present: Vec<String>,
    /// An empty cell of the first column repeats the one above, as below a merged cell
    #[arg(long)]
    fill_down: bool,
    /// A workbook's sheet, by name or number [default: the first that is not empty]
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
}

impl From<TableArgs> for TableOptions {
    fn from(args: TableArgs) -> Self {
        let mut table = Self::default();
        table.header = (args.header || args.no_header).then_some(args.header);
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

fn delimiter(text: &str) -> Result<char, &'static str> {
    match text {
        "tab" | r"\t" => Ok('\t'),
        "space" => Ok(' '),
        "none" => Ok('\n'),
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
