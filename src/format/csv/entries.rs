//! A table whose lines list entries: a row and a column with perhaps a value, or a set and its members.

use std::collections::HashMap;
use std::sync::Arc;

use crate::error::Result;
use crate::format::description::{Description, Line, heading, unknown, word};
use crate::format::field::{decode, quoted};
use crate::format::labels::Labels;
use crate::format::limits::Size;
use crate::format::names::Names;
use crate::format::number;
use crate::format::options::{Format, Job, ReadOptions};
use crate::format::propose::afterwards;
use crate::format::sheet::{Sheet, is_named};
use crate::format::table::{OwnVector, Table};
use crate::format::text::Origin;
use crate::sparse::{Side, Sides, Triplets};

/// The entries so far, by the keys of their labels.
#[derive(Default)]
struct Listing {
    /// Of the rows and of the columns. A graph's vertices are all in the first.
    labels: [Labels; 2],
    entries: Triplets,
    lines: u32,
    /// For each column of costs or limits, each key's value and its line.
    data: Vec<HashMap<u32, (f64, u64)>>,
    first_negative: Option<u64>,
    /// Whether a list has had a cell such as `NA`.
    has_padding: bool,
    /// By its key, the first line of each set that lists no member there, and its label.
    memberless: HashMap<u32, (u64, String)>,
}

pub(super) fn read(mut sheet: Sheet, mut table: Description, options: &ReadOptions) -> Result<Table> {
    let origin = sheet.origin().clone();
    if sheet.is_bipartite && options.wants_graph() {
        return Err(origin.error("its '% bip' line makes it a list of a bipartite graph's edges; use --format edges"));
    }
    if table.labels.is_empty() && options.wants_graph() {
        return Err(origin.error("each list of a graph begins with its vertex; give --labels 1, or --format metis"));
    }
    if table.labels.iter().any(|&column| column >= sheet.width.max(1)) {
        return Err(origin.error("its lines have no two labels, as a pair has; give --delimiter, or --labels A,B"));
    }
    let mut listing = Listing { data: table.data_columns().map(|_| HashMap::new()).collect(), ..Listing::default() };
    let mut unseen: Vec<_> =
        table.asides.iter().map(|aside| &aside.0).filter(|line| matches!(line, Line::Row(_))).collect();
    while sheet.advance()? {
        let label = || decode(sheet.row.cell(table.labels.first().copied().unwrap_or(0)));
        let is_meant = |line: &Line| matches!(line, Line::Row(name) if is_named(&label(), name));
        unseen.retain(|line| !is_meant(line));
        if !table.asides.iter().any(|aside| is_meant(&aside.0)) {
            listing.add_line(&mut sheet, &table, options)?;
        }
    }
    if let Some(line) = unseen.first() {
        return Err(origin.error(unknown(&sheet, &line.name(&sheet))));
    }
    sheet.notices.extend(listing.has_padding.then(|| "cells such as NA are read as empty, and not as members".into()));
    sheet.notices.extend(listing.empty_sets());
    let Listing { labels: [rows, cols], mut entries, lines, data, first_negative, .. } = listing;
    if entries.len() == 0 {
        return Err(origin.error("it lists no entries; put a row and a column, or a set and its members, on each line"));
    }

    // The data's keys become places along with the entries'.
    let listed = entries.len();
    let mut values = Vec::new();
    for (keyed, (_, datum)) in data.iter().zip(table.data_columns()) {
        let (some_row, some_col, _) = entries.iter().next().unwrap_or_default();
        for (&key, &(value, _)) in keyed {
            let (row, col) = if table.side_of(datum) == Side::Rows { (key, some_col) } else { (some_row, key) };
            entries.push(row, col, 1.0);
            values.push((datum, value));
        }
    }
    let mut shape = Sides { rows: rows.len(), cols: if options.wants_graph() { rows.len() } else { cols.len() } };
    let mut names = if options.wants_graph() {
        let vertices = rows.finish(&mut entries, &Side::BOTH, &origin.limits)?;
        Sides::new(|_| vertices.clone())
    } else if table.labels.is_empty() {
        shape.rows = lines as usize;
        Sides { rows: Names::Numbered, cols: cols.finish(&mut entries, &[Side::Cols], &origin.limits)? }
    } else {
        let rows = rows.finish(&mut entries, &[Side::Rows], &origin.limits)?;
        Sides { rows, cols: cols.finish(&mut entries, &[Side::Cols], &origin.limits)? }
    };
    match Sides::try_new(|side| table.are_indices.then(|| as_indices(&names[side], shape[side])).flatten().ok_or(())) {
        Ok(indices) => {
            let base = indices.rows[0].min(indices.cols[0]).min(1);
            shape = spread(&mut entries, &indices, base, &origin)?;
            names = Sides::new(|side| match base {
                0 => Names::Integers(Arc::new((0..shape[side] as u64).collect())),
                _ => Names::Numbered,
            });
        }
        Err(()) if options.table.indices.is_some() => {
            return Err(origin.error("not all of its indices are whole numbers; give --labels in place of --indices"));
        }
        Err(()) => table.are_indices = false,
    }
    let mut vectors = Vec::new();
    for (column, datum) in table.data_columns() {
        let side = table.side_of(datum);
        let mut vector = OwnVector::new(datum, side, heading(&sheet, column));
        vector.values = vec![datum.absent_limit().unwrap_or(f64::NAN); shape[side]];
        for ((row, col, _), &(_, value)) in entries.iter().skip(listed).zip(&values).filter(|(_, it)| it.0 == datum) {
            vector.values[if side == Side::Rows { row } else { col } as usize] = value;
        }
        vectors.push(vector);
    }
    entries.truncate(listed);

    let mut notice = summary(&sheet, &table, shape, options);
    if matches!(options.job(), Job::Sets | Job::Assignment) {
        notice.extend(Side::BOTH.into_iter().flat_map(|side| afterwards::labels(&names[side])));
    }
    let (has_values, variables) = (table.values.is_some(), Some(table.variables));
    let notices = [sheet.notices, notice].concat();
    let found = Table::listed(shape, entries, options, &origin)?;
    Ok(Table { names, vectors, variables, has_values, first_negative, notices, ..found })
}

impl Listing {
    /// The notice of sets that have no member on any line, since those may be stray remarks.
    fn empty_sets(&mut self) -> Option<String> {
        if !self.memberless.is_empty() {
            self.entries.iter().for_each(|(row, ..)| _ = self.memberless.remove(&row));
        }
        let ((line, label), count) = (self.memberless.values().min()?, self.memberless.len());
        let others = if count > 1 { format!(", the first of {count} such lines") } else { String::new() };
        let (name, argument) = (quoted(label.as_bytes()), word(label));
        Some(format!("line {line} names {name} and no member{others}; give --ignore {argument} if it is only a remark"))
    }

    fn add_line(&mut self, sheet: &mut Sheet, table: &Description, options: &ReadOptions) -> Result<()> {
        let (job, line, before) = (options.job(), sheet.row.line, self.entries.len());
        let value = match table.values {
            Some(column) if job == Job::Matrix && sheet.row.cell(column).is_empty() => Some(sheet.number(column)?),
            Some(column) => super::entry(sheet, column, job)?,
            None => Some(1.0),
        };
        self.first_negative = self.first_negative.or(value.filter(|&value| value < 0.0).map(|_| line));
        let row = table
            .labels
            .first()
            .map_or(Ok(self.lines), |&at| sheet.label(at).map(|label| self.labels[0].key(label)))?;
        self.lines += 1;
        let members = &mut self.labels[usize::from(job != Job::Graph)];
        let mut add = |label: &[u8]| match (members.key(label), value) {
            (_, None) if job == Job::Assignment => {}
            (col, _) => self.entries.push(row, col, value.unwrap_or(0.0)),
        };
        match table.labels[..] {
            [_, column] if job != Job::Sets => table.split.members(sheet.label(column)?).for_each(add),
            [_, column] => table.split.members(sheet.row.cell(column)).for_each(add),
            _ => {
                let cells = (0..sheet.row.count()).filter(|&at| table.is_free(at)).map(|at| sheet.row.cell(at));
                for member in cells.flat_map(|cell| table.split.members(cell)) {
                    if sheet.is_absent(member) { self.has_padding = true } else { add(member) }
                }
            }
        }
        if let Some(&column) = table.labels.first().filter(|_| job == Job::Sets && self.entries.len() == before) {
            self.memberless.entry(row).or_insert_with(|| (line, decode(sheet.row.cell(column)).into()));
        }
        for (keyed, (column, datum)) in self.data.iter_mut().zip(table.data_columns()) {
            // A set's cost may stand on its first line alone.
            if sheet.row.cell(column).is_empty() {
                continue;
            }
            let value = super::datum(sheet, column, datum)?;
            let keys = match table.side_of(datum) {
                Side::Rows => vec![row],
                Side::Cols => (before..self.entries.len()).map(|at| self.entries.col(at)).collect(),
            };
            for key in keys {
                let (earlier, first_line) = *keyed.entry(key).or_insert((value, line));
                if earlier != value {
                    let name = word(&heading(sheet, column));
                    return Err(sheet.error(format!(
                        "the column {name} gives {value} here and {earlier} on line {first_line}, to the same label; give \
                         --ignore {name}, or --transpose if it belongs to the other label, or --problem assignment if to the pair"
                    )));
                }
            }
        }
        let [rows, cols] = &self.labels;
        let size = Size::new(
            rows.len().max(if table.labels.is_empty() { self.lines as usize } else { 0 }),
            cols.len(),
            self.entries.len(),
            self.entries.is_valued(),
        );
        sheet
            .origin()
            .limits
            .admit(Size { other_bytes: rows.bytes() + cols.bytes(), ..size })
            .map_err(|reason| sheet.error(reason))
    }
}

/// The notices of how it was read.
fn summary(sheet: &Sheet, table: &Description, shape: Sides<usize>, options: &ReadOptions) -> Vec<String> {
    let (Sides { rows, cols }, flags) = (shape, table.flags(sheet, options));
    let mut notices = vec![match options.job() {
        Job::Sets if table.variables == options.usual_variables() => {
            format!("read as {rows} sets over {cols} elements, as with {flags}")
        }
        Job::Sets => format!("read as {cols} sets over {rows} elements, as with {flags}"),
        _ => format!("read as the entries of a {rows} x {cols} matrix, as with {flags}"),
    }];
    if let Some(header) = sheet
        .header
        .as_ref()
        .filter(|_| !table.are_indices && table.layout == Format::CsvTriplets && options.job() == Job::Matrix)
    {
        let of_side = |side: Side| quoted(header.cell(table.labels[usize::from(side == Side::Cols)]));
        let (rows, cols) = (of_side(table.variables.other()), of_side(table.variables));
        notices.push(format!("each {rows} is a row and each {cols} a variable; --transpose swaps them"));
    }
    notices
}

/// The labels as ascending numbers, if they are all whole.
fn as_indices(names: &Names, len: usize) -> Option<Vec<u64>> {
    match names {
        Names::Integers(integers) => Some(integers.to_vec()),
        _ => (0..len).map(|at| number::whole(names.get(at).as_bytes()).ok()).collect::<Option<Vec<_>>>(),
    }
    .filter(|indices| indices.is_sorted())
}

/// Moves each entry from its label's place to its index, and returns the shape.
fn spread(entries: &mut Triplets, indices: &Sides<Vec<u64>>, base: u64, origin: &Origin) -> Result<Sides<usize>> {
    let Sides { rows, cols } =
        Sides::new(|side| indices[side].last().map_or(0, |last| (last - base).saturating_add(1)));
    origin.limits.admit(Size { rows, cols, entries: entries.len() as u64, ..Size::default() }).map_err(|reason| {
        origin
            .error(format!("{reason}; if its numbers are labels and not indices, name their columns with --labels A,B"))
    })?;
    for side in Side::BOTH {
        entries.renumber(side, |place| (indices[side][place as usize] - base) as u32, &|| origin.limits.proceed())?;
    }
    Ok(Sides { rows: rows as usize, cols: cols as usize })
}
