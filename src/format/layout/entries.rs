//! A table whose lines list entries: a row and a column with perhaps a value, or a set and its members.

use std::collections::HashMap;
use std::sync::Arc;

use super::figures;
use super::frame::{Frame, Line, as_name};
use super::headings::mentions;
use super::members::{Split, columns_of};
use super::naming::{Namer, check_neighbours, check_twins, check_words};
use super::roles::Roles;
use super::values::{Values, check_units};
use crate::format::doubt::{Asked, Doubt, Flag};
use crate::format::field::quoted;
use crate::format::labels::Labels;
use crate::format::limits::Size;
use crate::format::number;
use crate::format::options::{Format, Job, ProblemKind};
use crate::format::sheet::{Holding, Row};
use crate::format::table::{Datum, OwnVector, Table};
use crate::problem::Names;
use crate::sparse::{Side, Sides, Triplets};

/// The entries so far, by the keys of their labels.
struct Listing<'a, 'b> {
    frame: &'b Frame<'a>,
    roles: &'b Roles,
    split: Split,
    values: Values<'a, 'b>,
    /// Of the rows and of the columns. A graph's vertices are all in the first.
    namers: [Namer<'a, 'b>; 2],
    labels: [Labels; 2],
    entries: Triplets,
    lines: u32,
    data: Vec<Keyed>,
    /// The cost on each line.
    costs: Vec<f64>,
    first_negative: Option<u64>,
}

/// A column of costs or limits, with each key's value and its line.
struct Keyed {
    column: usize,
    datum: Datum,
    /// The side that it has a value for each name of.
    side: Side,
    values: HashMap<u32, (f64, u32)>,
}

pub(super) fn read(frame: &Frame, roles: &Roles) -> Asked<Table> {
    let (options, job) = (frame.options, frame.options.job());
    if frame.sheet.is_bipartite && job == Job::Graph {
        return Doubt::new("its '% bip' line makes it a bipartite graph's edges")
            .or([Flag::Format(Format::Edges)])
            .raise();
    }
    if roles.labels.is_empty() && job == Job::Graph {
        return Doubt::new("each list of a graph begins with its vertex; give ⟦table.labels 1⟧, or ⟦format metis⟧")
            .raise();
    }
    let mut listing = Listing::new(frame, roles)?;
    listing.split.check_endings(frame, roles)?;
    frame.rows().try_for_each(|row| listing.add_line(row))?;
    let Listing { values, labels, mut entries, lines, data, costs, first_negative, .. } = listing;
    values.finish()?;
    if entries.len() == 0 {
        return Doubt::new("it lists no entries; put a row and a column, or a set and its members, on each line")
            .raise();
    }
    let priced = data.iter().filter(|it| it.datum == Datum::Cost).map(|it| it.column);
    for column in priced.chain(roles.values.filter(|_| job.measures_pairs())) {
        check_units(frame.rows().map(|row| (row, column)))?;
    }

    // The data's keys become places along with the entries'.
    let (listed, (some_row, some_col, _)) = (entries.len(), entries.iter().next().unwrap_or_default());
    for Keyed { side, values, .. } in &data {
        let is_of_rows = *side == Side::Rows;
        values.keys().for_each(|&key| {
            entries.push(if is_of_rows { key } else { some_row }, if is_of_rows { some_col } else { key }, 1.0)
        });
    }
    let (shape, names) = place(frame, roles, labels, lines, &mut entries)?;
    let mut places = entries.iter().skip(listed);
    let vector = |Keyed { column, datum, side, values: keyed }: Keyed| {
        let mut values = vec![datum.absent_limit().unwrap_or(f64::NAN); shape[side]];
        for (&(value, _), (row, col, _)) in keyed.values().zip(places.by_ref()) {
            values[if side == Side::Rows { row } else { col } as usize] = value;
        }
        OwnVector { datum, side, name: as_name(frame.heading(column)), values }
    };
    let vectors = data.into_iter().map(vector).collect();
    drop(places);
    entries.truncate(listed);

    if job == Job::Graph {
        check_neighbours(frame, roles, &names.rows)?;
    }
    for side in Side::BOTH {
        check_words(frame, &names[side], side == Side::Cols && job == Job::Sets)?;
        check_twins(frame, &names[side])?;
    }
    figures::check_last_value(frame, &costs)?;
    figures::check_union(frame, roles, &entries, shape)?;
    let (has_values, variables) = (roles.values.is_some(), Some(roles.variables));
    let found = Table::listed(shape, entries, options, frame.origin)?;
    // Numbered entries are added up, as in Matrix Market.
    let is_settled = (has_values && roles.are_indices) || options.pattern || options.format.is_some();
    if found.repeats > 0 && job == Job::Matrix && !is_settled {
        let doubt = Doubt::new("some pairs are listed more than once, and may count once or be added up");
        return doubt.or((!has_values).then_some(Flag::Pattern)).or([Flag::Format(Format::CsvTriplets)]).raise();
    }
    Ok(Table { names, vectors, variables, has_values, first_negative, ..found })
}

impl<'a, 'b> Listing<'a, 'b> {
    fn new(frame: &'b Frame<'a>, roles: &'b Roles) -> Asked<Self> {
        let keyed = |&(line, datum): &(Line, Datum)| {
            let column = line.column()?;
            Some(side_of(frame, roles, column, datum).map(|side| Keyed { column, datum, side, values: HashMap::new() }))
        };
        Ok(Self {
            frame,
            roles,
            split: Split::find(frame, roles)?,
            values: Values::new(frame),
            namers: [Namer::new(frame), Namer::new(frame)],
            labels: Default::default(),
            entries: Triplets::default(),
            lines: 0,
            data: frame.asides.iter().filter_map(keyed).collect::<Asked<_>>()?,
            costs: Vec::new(),
            first_negative: None,
        })
    }

    fn add_line(&mut self, row: Row<'a>) -> Asked<()> {
        let (frame, roles, job, before) = (self.frame, self.roles, self.frame.options.job(), self.entries.len());
        let value = match roles.values {
            Some(column) if job == Job::Matrix && row.cell(column).is_empty() => Some(self.values.number(row, column)?),
            Some(column) => self.values.entry(row, column)?,
            None => Some(1.0),
        };
        self.costs.extend(value.filter(|_| job == Job::Assignment && roles.values.is_some()));
        self.first_negative = self.first_negative.or(value.filter(|&value| value < 0.0).map(|_| row.line.into()));
        let key = match roles.labels[..] {
            [] => self.lines,
            _ => self.labels[0].key(&self.namers[0].label(row, &roles.labels, 0)?),
        };
        self.lines += 1;
        let side = usize::from(job != Job::Graph);
        let (namer, labels) = (&mut self.namers[side], &mut self.labels[side]);
        let mut forbidden = None;
        let mut add = |label: &[u8]| match (labels.key(label), value) {
            (col, None) if job.measures_pairs() => forbidden = Some(col),
            (col, _) => self.entries.push(key, col, value.unwrap_or(0.0)),
        };
        let is_filled_down = frame.options.table.fill_down && roles.labels.get(1) < roles.labels.first();
        if roles.labels.len() == 2 && (is_filled_down || (job != Job::Sets && frame.options.table.split.is_none())) {
            add(&namer.label(row, &roles.labels, 1)?);
        } else {
            let columns = columns_of(roles);
            let cells = columns.iter().take_while(|&&column| column < row.count()).map(|&column| row.cell(column));
            let members = cells.flat_map(|cell| self.split.members(cell));
            members
                .filter(|it| !matches!(frame.holding(it), Holding::Empty | Holding::Dash))
                .for_each(|it| add(&namer.name(it)));
        }
        self.add_data(row, key, before, forbidden)?;
        let [rows, cols] = &self.labels;
        let lines = if roles.labels.is_empty() { self.lines as usize } else { rows.len() };
        let size = Size::new(lines, cols.len(), self.entries.len(), self.entries.is_valued());
        frame.admit_at(self.lines as usize, row, Size { other_bytes: rows.bytes() + cols.bytes(), ..size })
    }

    /// The costs and limits on a line whose name has `key`, and whose entries begin at `first`, unless it has a `forbidden` one.
    fn add_data(&mut self, row: Row<'a>, key: u32, first: usize, forbidden: Option<u32>) -> Asked<()> {
        // A set's cost may stand on its first line alone.
        for Keyed { column, datum, side, values } in self.data.iter_mut().filter(|it| !row.cell(it.column).is_empty()) {
            let value = self.values.datum(row, *column, *datum)?;
            let keys = match side {
                Side::Rows => vec![key],
                Side::Cols => (first..self.entries.len()).map(|at| self.entries.col(at)).chain(forbidden).collect(),
            };
            if *datum == Datum::Rhs && keys.len() > 1 && self.frame.options.table.rhs_from.is_none() {
                let (line, word) = (Line::Column(*column), self.frame.column_word(*column));
                let doubt =
                    Doubt::new(format!("{} may belong to a set, or to each of its members", self.frame.show(line)));
                let cures = [Datum::Cost, Datum::Rhs].map(|datum| Flag::From(datum, word.clone()));
                return doubt
                    .on_line(row.line)
                    .in_column(*column)
                    .or_each(cures)
                    .or([self.frame.ignoring(line)])
                    .raise();
            }
            let is_new = keys.iter().any(|key| !values.contains_key(key));
            self.costs.extend((*datum == Datum::Cost).then_some(if is_new { value } else { 0.0 }));
            for key in keys {
                let (earlier, line) = *values.entry(key).or_insert((value, row.line));
                if earlier != value {
                    let name = self.frame.show(Line::Column(*column));
                    return Doubt::new(format!(
                        "{name} gives {value} here and {earlier} on line {line}, to the same name"
                    ))
                    .on_line(row.line)
                    .in_column(*column)
                    .or((!self.frame.options.transpose).then_some(Flag::Transpose))
                    .or_each([Flag::Problem(ProblemKind::Assignment), self.frame.ignoring(Line::Column(*column))])
                    .raise();
                }
            }
        }
        Ok(())
    }
}

/// In an assignment, a column of limits belongs to the name that always has the same one.
fn side_of(frame: &Frame, roles: &Roles, column: usize, datum: Datum) -> Asked<Side> {
    let (Job::Assignment, &[first, second]) = (frame.options.job(), &roles.labels[..]) else {
        return Ok(roles.side_of(datum));
    };
    let follows = |label: usize| {
        let mut seen = HashMap::new();
        let mut rows = frame.rows().filter(|row| !row.cell(column).is_empty() && !row.cell(label).is_empty());
        rows.all(|row| *seen.entry(row.cell(label)).or_insert(row.cell(column)) == row.cell(column))
    };
    let word = |label: usize| as_name(frame.heading(label));
    let is_named = |label: usize| mentions(frame.heading(column), &[&word(label).to_lowercase()]);
    match (follows(first) && !is_named(second), follows(second) && !is_named(first)) {
        (false, true) => Ok(Side::Cols),
        (_, false) => Ok(Side::Rows),
        _ if frame.has_aside(Datum::Rhs) && frame.has_aside(Datum::AtMost) => {
            Ok(if datum == Datum::Rhs { Side::Cols } else { Side::Rows })
        }
        _ => {
            let (name, example) = (frame.show(Line::Column(column)), format!("{} {}", word(first), word(column)));
            let cure = format!("say which in its heading, as in {}", quoted(example.as_bytes()));
            Doubt::new(format!("{name} may belong to either name of a pair; {cure}")).in_column(column).raise()
        }
    }
}

/// Replaces the keys in `entries` with places, and returns the shape and the names.
fn place(
    frame: &Frame,
    roles: &Roles,
    [rows, cols]: [Labels; 2],
    lines: u32,
    entries: &mut Triplets,
) -> Asked<(Sides<usize>, Sides<Names>)> {
    let (limits, is_graph) = (&frame.origin.limits, frame.options.wants_graph());
    let mut shape = Sides { rows: rows.len(), cols: if is_graph { rows.len() } else { cols.len() } };
    let names = if is_graph {
        let vertices = rows.finish(entries, &Side::BOTH, limits)?;
        Sides::new(|_| vertices.clone())
    } else if roles.labels.is_empty() {
        shape.rows = lines as usize;
        Sides { rows: Names::Numbered, cols: cols.finish(entries, &[Side::Cols], limits)? }
    } else {
        Sides { rows: rows.finish(entries, &[Side::Rows], limits)?, cols: cols.finish(entries, &[Side::Cols], limits)? }
    };
    let indices = match Sides::try_new(|side| {
        roles.are_indices.then(|| as_indices(&names[side], shape[side])).flatten().ok_or(())
    }) {
        Ok(indices) => indices,
        Err(()) if frame.options.table.indices.is_none() => return Ok((shape, names)),
        Err(()) => {
            return Doubt::new(
                "not all of its indices are whole numbers; give ⟦table.labels⟧ in place of ⟦table.indices⟧",
            )
            .raise();
        }
    };
    let base = indices.rows[0].min(indices.cols[0]).min(1);
    let Sides { rows, cols } =
        Sides::new(|side| indices[side].last().map_or(0, |last| (last - base).saturating_add(1)));
    limits.admit(Size { rows, cols, entries: entries.len() as u64, ..Size::default() }).map_err(|reason| {
        let labels = Flag::Labels(roles.labels.iter().map(|column| (column + 1).to_string()).collect());
        Doubt::new(format!("{reason}; its numbers may be labels, and not indices")).or([labels])
    })?;
    for side in Side::BOTH {
        entries.renumber(side, |place| (indices[side][place as usize] - base) as u32, &|| limits.proceed())?;
    }
    let shape = Sides { rows: rows as usize, cols: cols as usize };
    let counted =
        |side| if base == 0 { Names::Integers(Arc::new((0..shape[side] as u64).collect())) } else { Names::Numbered };
    Ok((shape, Sides::new(counted)))
}

/// The labels as ascending numbers, if they are all whole.
fn as_indices(names: &Names, len: usize) -> Option<Vec<u64>> {
    match names {
        Names::Integers(integers) => Some(integers.to_vec()),
        _ => (0..len).map(|at| number::whole(names.get(at).as_bytes()).ok()).collect::<Option<Vec<_>>>(),
    }
    .filter(|indices| indices.is_sorted() && !indices.is_empty())
}
