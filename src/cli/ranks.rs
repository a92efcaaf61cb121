//! A run under `mpirun`. Every rank reads and solves; rank 0 alone prints, writes and sets the
//! exit code.

use std::io::{self, Write};
use std::path::Path;

use poslp_gpu::ranks::World;

use super::args::{OutputArgs, RunArgs};
use super::exit::{Exit, Failure};

/// Takes the output and the start files from the arguments of a rank that does not lead.
pub fn silence(args: &mut RunArgs) {
    args.output = OutputArgs { quiet: true, ..OutputArgs::default() };
    (args.start.start_primal, args.start.start_dual, args.start.checkpoint) = (None, None, None);
}

/// Whether a vector's file might go by names; Matrix Market and NumPy have none.
pub fn may_hold_names(file: &Path) -> bool {
    let name = file.to_string_lossy().to_lowercase();
    ![".mtx", ".mtx.gz", ".npy"].iter().any(|ending| name.ends_with(ending))
}

/// Fails on every rank if any has failed.
pub fn agree<T>(world: &World, outcome: Result<T, Failure>) -> Result<T, Failure> {
    let as_error = |Failure { exit, message }| world.failure(&message, exit == Exit::Refused);
    Ok(world.agree(outcome.map_err(as_error))?)
}

/// Ends every rank after a failure that the others cannot hear of.
pub fn abort(message: &str) -> ! {
    _ = writeln!(io::stderr(), "error: {message}");
    World::abort(Exit::Fault as i32);
    std::process::exit(Exit::Fault as i32)
}
