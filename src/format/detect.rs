//! Tells a file's format from its first lines.

use super::field::{fields, is_content, lines};
use super::options::{Format, Job, ReadOptions};
use super::sheet::workbook;
use super::table_options::TableOptions;
use super::{dimacs, hypergraph, metis, model, mtx, npy, orlib};

/// [`Format::Csv`] stands for any other text, whose layout is told later.
pub(super) fn detect(head: &[u8], options: &ReadOptions) -> Format {
    let (job, is_described) = (options.job(), options.table != TableOptions::default());
    if workbook::is_likely(head) {
        Format::Csv
    } else if npy::is_numpy(head) {
        Format::Npz
    } else if mtx::is_likely(head) {
        Format::MatrixMarket
    } else if let Some(format) = model::detect(head) {
        format
    } else if let Some((kind, ..)) =
        lines(head).find(|line| is_content(line, dimacs::COMMENTS)).and_then(dimacs::problem_line)
    {
        if kind.eq_ignore_ascii_case(hypergraph::KIND) { Format::Hypergraph } else { Format::Dimacs }
    } else if is_described {
        Format::Csv
    } else if options.wants_graph() && metis::is_likely(head) {
        Format::Metis
    } else if orlib::is_likely(head) && (job == Job::Matrix || (job == Job::Sets && orlib::is_no_list_of_sets(head))) {
        Format::OrLibrary
    } else {
        Format::Csv
    }
}

/// The refusal of a well-known format that is not read, and would otherwise be taken for a table.
pub(super) fn foreign(head: &[u8]) -> Option<String> {
    const EDGES: &str = "export the graph as a list of edges";
    const MODEL: &str = "export the model as MPS or CPLEX LP";
    let mut content = lines(head).filter(|line| is_content(line, b"#%")).map(|line| &line[..line.len().min(200)]);
    let (first, second) = (content.next()?.to_ascii_lowercase(), content.next().unwrap_or_default());
    let (name, cure) = match fields(&first).collect::<Vec<_>>()[..] {
        [b"*vertices" | b"*network", ..] => ("a Pajek file", EDGES),
        [b"graph", b"["] => ("a GML file", EDGES),
        [b"graph"] if second == b"[" => ("a GML file", EDGES),
        [b"creator", ..] if second.starts_with(b"graph") => ("a GML file", EDGES),
        [b"graph" | b"digraph" | b"strict", .., b"{"] => ("a Graphviz file", EDGES),
        [b"<?xml" | b"<graphml" | b"<gexf", ..] => ("XML", "export it as CSV or as a list of edges"),
        [b"{" | b"["] | [[b'{', b'"', ..] | [b'[', b'[' | b'{', ..], ..] => ("JSON", "export it as CSV"),
        [b"/*", ..] => ("an lp_solve model", MODEL),
        _ => return None,
    };
    Some(format!("it looks like {name}, which is not read; {cure}"))
}
