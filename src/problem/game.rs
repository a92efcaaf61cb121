//! The games that can be solved.

use crate::cause::Cause;
use crate::error::{Error, Result};
use crate::sparse::{Extent, Matrix, Side};

/// The most cells of a game whose payoffs must be shifted, which fills its matrix.
const MAX_SHIFTED_CELLS: usize = 1 << 29;

/// The least and the largest of the payoffs and 0.
pub(crate) fn payoff_range(payoffs: &Matrix) -> (f64, f64) {
    let Extent { least, most } = payoffs.entry_extent();
    (least.min(0.0), most.max(0.0))
}

/// Whether the payoffs are all losses, which the column player's side sees as a packing matrix.
fn are_losses(payoffs: &Matrix) -> bool {
    payoff_range(payoffs).1 == 0.0 && payoffs.shortest_line(Side::Rows) > 0.0
}

pub(crate) fn needs_shift(payoffs: &Matrix) -> bool {
    (payoff_range(payoffs).0 < 0.0 || payoffs.shortest_line(Side::Cols) == 0.0) && !are_losses(payoffs)
}

pub(super) fn check_size(payoffs: &Matrix) -> Result<()> {
    let (rows, cols) = (payoffs.whole_len(Side::Rows), payoffs.whole_len(Side::Cols));
    let (least, most) = payoff_range(payoffs);
    if rows == 0 || cols == 0 {
        Err(Error::input(
            Cause::Shape { rows, cols },
            format!("the game is {rows} x {cols}; each player needs at least one move"),
        ))
    } else if (most - least).is_infinite() {
        Err(Error::input(Cause::Precision, "the payoffs' range overflows f64; divide them by a constant"))
    } else if needs_shift(payoffs) && rows.saturating_mul(cols) > MAX_SHIFTED_CELLS {
        Err(Error::too_large(format!(
            "a game with payoffs of both signs or an empty line is solved as a dense matrix, \
             and {rows} x {cols} is past the limit of {MAX_SHIFTED_CELLS} cells"
        )))
    } else {
        Ok(())
    }
}
