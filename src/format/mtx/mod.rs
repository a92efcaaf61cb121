//! Matrix Market: a header, and then a stream of blocks of entries.

mod entries;
mod header;
pub(super) mod portion;
mod write;

pub(crate) use header::{Header, is_likely};
pub use write::{MatrixHeader, write_matrix};

use super::options::ReadOptions;
use super::table::Table;
use super::text::Text;
use crate::error::Result;
use crate::sparse::Triplets;

pub(super) fn read(text: &mut Text, options: &ReadOptions) -> Result<Table> {
    let mut header = Header::read(text)?;
    // A pair may cost 0, and is forbidden at an infinite cost.
    let has_costs = options.job().measures_pairs();
    (header.keeps_zeros, header.admits_infinity) = (has_costs, has_costs);
    let (origin, mut entries) = (text.origin.clone(), Triplets::default());
    let first_negative = header.stream(text, |block| {
        if has_costs {
            block.iter().filter(|entry| entry.2.is_finite()).for_each(|(row, col, cost)| entries.push(row, col, cost));
        } else {
            entries.append(block);
        }
        origin.admit(header.size(entries.len() as u64, entries.is_valued()))
    })?;
    Ok(Table {
        first_negative,
        has_values: !header.is_pattern,
        ..Table::listed(header.shape(), entries, options, &origin)?
    })
}
