//! MPI as the transport. Its calls come from several threads, but one at a time.

use std::sync::{Arc, Mutex};

use mpi::collective::SystemOperation;
use mpi::environment::{Universe, processor_name};
use mpi::request::{WaitGuard, scope};
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator as _, CommunicatorCollectives, Destination, Equivalence, Source};
use mpi::{Rank, Threading};

use super::World;
use crate::error::{Error, Result};
use crate::lock::lock;
use crate::sparse::{Communicator, Ranks, ReduceOp};

/// Values in one call. MPI counts in 32 bits, and a reduction needs a copy of what it sends.
const PIECE: usize = 1 << 22;

/// Dropping this waits for all ranks, which a panic must not do; so it is kept out of the stack.
static UNIVERSE: Mutex<Option<Universe>> = Mutex::new(None);

#[derive(Debug)]
struct Mpi {
    rank: usize,
    count: usize,
}

fn reduce<T: Equivalence + Copy>(values: &mut [T], operation: SystemOperation) {
    for piece in values.chunks_mut(PIECE) {
        let own = piece.to_vec();
        SimpleCommunicator::world().all_reduce_into(&own[..], piece, operation);
    }
}

impl Ranks for Mpi {
    fn rank(&self) -> usize {
        self.rank
    }

    fn count(&self) -> usize {
        self.count
    }

    fn all_reduce(&self, values: &mut [f64], op: ReduceOp) {
        reduce(values, if op == ReduceOp::Sum { SystemOperation::sum() } else { SystemOperation::max() });
    }

    fn add(&self, values: &mut [f32]) {
        reduce(values, SystemOperation::sum());
    }

    fn swap(&self, sent: &[u8], to: usize, received: &mut [u8], from: usize) {
        let world = SimpleCommunicator::world();
        let (to, from) = (world.process_at_rank(to as Rank), world.process_at_rank(from as Rank));
        scope(|scope| {
            let _sending: Vec<_> =
                sent.chunks(PIECE).map(|piece| WaitGuard::from(to.immediate_send(scope, piece))).collect();
            received.chunks_mut(PIECE).for_each(|piece| _ = from.receive_into(piece));
        });
    }
}

/// Starts MPI, in one of `launched` processes.
pub(super) fn join(launched: usize) -> Result<World> {
    let (universe, threading) = mpi::initialize_with_threading(Threading::Serialized)
        .ok_or_else(|| Error::system("MPI has already been started"))?;
    let (rank, count) = (universe.world().rank() as usize, universe.world().size() as usize);
    *lock(&UNIVERSE) = Some(universe);
    if count != launched {
        return Err(Error::system(format!(
            "{launched} ranks were launched, but MPI sees {count}; use the mpirun of the MPI that this was built with"
        )));
    }
    if threading < Threading::Serialized {
        return Err(Error::system("this MPI takes calls from one thread only; use one with thread support"));
    }
    let communicator = Communicator::new(Arc::new(Mpi { rank, count }));
    let machine = processor_name().unwrap_or_default();
    let local_rank = same_as_here(&communicator, &machine)[..rank].iter().filter(|&&same| same).count();
    // A launcher may bind each rank to a core, a socket or nothing.
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let cores = status.lines().find(|line| line.starts_with("Cpus_allowed:")).unwrap_or_default();
    let sharers = same_as_here(&communicator, &format!("{machine} {cores}")).iter().filter(|&&same| same).count();
    let threads = std::thread::available_parallelism().map_or(1, |cores| (cores.get() / sharers).max(1));
    Ok(World { communicator, local_rank, threads: Some(threads) })
}

/// For each rank, whether its `text` is this rank's.
fn same_as_here(communicator: &Communicator, text: &str) -> Vec<bool> {
    communicator.exchange(|_| text.as_bytes()).iter().map(|other| other == text.as_bytes()).collect()
}

pub(super) fn abort(code: i32) {
    if let Some(universe) = &*lock(&UNIVERSE) {
        universe.world().abort(code);
    }
}

pub(super) fn leave() {
    drop(lock(&UNIVERSE).take());
}
