//! What a table of distances poses: facility location, or the sets within a radius. Its rows are clients, and its columns sites.

use std::collections::HashMap;

use super::field::{is_named, quoted};
use super::limits::Size;
use super::loaded::Loaded;
use super::options::ReadOptions;
use super::table::Table;
use super::text::Origin;
use crate::error::Result;
use crate::problem::{Names, Problem};
use crate::sparse::{Csr, Matrix, Side};

/// A client, a site and their distance.
type Pair = (u32, u32, f64);

pub(super) fn locate(mut table: Table, options: &ReadOptions, origin: &Origin) -> Result<Loaded> {
    let pairs = within_reach(&mut table, options, origin)?;
    let shape = (table.matrix.len(Side::Cols), table.matrix.len(Side::Rows));
    let pairs = pairs.into_iter().map(|(client, site, cost)| (site as usize, client as usize, cost));
    let problem = Problem::facility_location(shape, pairs).map_err(|error| origin.blame(error))?;
    Ok(Loaded::new(problem, table.names, table.notices, &origin.limits))
}

/// The table with a one for each client that a site reaches.
pub(super) fn as_sets(mut table: Table, options: &ReadOptions, origin: &Origin) -> Result<Table> {
    let pairs = within_reach(&mut table, options, origin)?;
    let start = |client: usize| pairs.partition_point(|pair| (pair.0 as usize) < client);
    let (starts, sites) = ((0..=table.matrix.len(Side::Rows)).map(start), pairs.iter().map(|pair| pair.1));
    let reach = Csr::from_sorted(table.matrix.len(Side::Cols), starts.collect(), sites.collect(), None);
    Ok(Table { matrix: Matrix::new(reach, Side::Rows), ..table })
}

fn within_reach(table: &mut Table, options: &ReadOptions, origin: &Origin) -> Result<Vec<Pair>> {
    if !table.has_values {
        return Err(origin.error("its pairs have no distances or costs; give each one in a third column"));
    }
    let (clients, sites) = (table.matrix.len(Side::Rows), table.matrix.len(Side::Cols));
    origin.admit(Size::new(clients, sites, table.matrix.nonzeros() + table.zeros.len(), true))?;
    if table.variables.is_none() {
        table.notices.push(format!("it is read as {sites} sites and {clients} clients; ⟦transpose⟧ swaps the two"));
    }
    let mut pairs = table.pairs(origin)?;
    complete_chart(table, &mut pairs, options, origin)?;
    pairs.retain(|pair| options.radius.is_none_or(|radius| pair.2 <= radius));
    Ok(pairs)
}

/// Where the same places are sites and clients, a chart may leave out its diagonal, which is then 0, or one of its halves.
fn complete_chart(table: &mut Table, pairs: &mut Vec<Pair>, options: &ReadOptions, origin: &Origin) -> Result<()> {
    let (names, clients, sites) = (&table.names, table.matrix.len(Side::Rows), table.matrix.len(Side::Cols));
    let places: HashMap<_, u32> = (0..clients).map(|client| (names.rows.get(client), client as u32)).collect();
    let as_client: Vec<_> = (0..sites).map(|site| places.get(&names.cols.get(site)).copied()).collect();
    let as_site: HashMap<u32, u32> = as_client.iter().zip(0..).filter_map(|(it, site)| Some(((*it)?, site))).collect();
    let Some(&first) = as_client.iter().flatten().next() else { return Ok(()) };
    let find = |client: u32, site: u32| {
        pairs.binary_search_by_key(&(client, site), |pair| (pair.0, pair.1)).ok().map(|at| pairs[at].2)
    };
    // For each pair of two such places, its distance and that of the way back.
    let both_ways = || {
        pairs.iter().filter_map(|&(client, site, distance)| {
            let back = (as_client[site as usize].filter(|&it| it != client)?, *as_site.get(&client)?);
            Some((distance, find(back.0, back.1)))
        })
    };
    let has_diagonal = as_site.iter().any(|(&client, &site)| find(client, site).is_some());
    // Numbers may be shared by chance, so only a chart's shape shows that they name the same places.
    let has_words = matches!(names.rows, Names::Listed(_));
    let is_half = both_ways().all(|it| it.1.is_none())
        && match both_ways().count() {
            count if has_words => count > 1 || !has_diagonal,
            count => count > 2 && 2 * count == as_site.len() * (as_site.len() - 1),
        };
    let name = names.rows.get(first as usize);
    if options.describes_in_full() || options.table.keep.iter().any(|kept| is_named(name.as_bytes(), kept)) {
        return Ok(());
    }
    let name = quoted(name.as_bytes());
    if is_half && table.variables.is_some() {
        return Err(origin.error(format!(
            "places such as {name} are both sites and clients, but no distance is given both ways; fill in the \
             other half, or give ⟦table.keep⟧ {name} if the absent pairs are forbidden"
        )));
    }
    let is_symmetric = || clients == sites && both_ways().count() > 2 && both_ways().all(|it| Some(it.0) == it.1);
    if !has_diagonal && (has_words || is_symmetric()) {
        pairs.extend(as_site.iter().map(|(&client, &site)| (client, site, 0.0)));
        pairs.sort_unstable_by_key(|pair| (pair.0, pair.1));
        table.notices.push(format!("a place such as {name} has no distance to itself, which is taken for 0"));
    }
    Ok(())
}
