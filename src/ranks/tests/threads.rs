//! Threads as ranks. Where MPI would hang or mix two calls up, these panic.

use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use bytemuck::Pod;

use crate::ranks::World;
use crate::sparse::{Communicator, Ranks, ReduceOp};

/// The name of a call, and its bytes.
type Message = (&'static str, Vec<u8>);

#[derive(Debug)]
struct Thread {
    rank: usize,
    to: Vec<Sender<Message>>,
    from: Mutex<Vec<Receiver<Message>>>,
    /// The length of each f32 sum so far.
    added: Arc<Mutex<Vec<usize>>>,
}

impl Thread {
    fn receive(&self, call: &str, from: usize, into: &mut [u8]) {
        let inboxes = self.from.try_lock().expect("one call at a time");
        let (made, bytes) = inboxes[from].recv_timeout(Duration::from_secs(300)).expect("the other rank takes part");
        assert_eq!((made, bytes.len()), (call, into.len()), "the ranks are out of step");
        into.copy_from_slice(&bytes);
    }

    fn reduce<T: Pod>(&self, call: &'static str, values: &mut [T], join: fn(T, T) -> T) {
        self.to.iter().for_each(|to| to.send((call, bytemuck::cast_slice(values).to_vec())).unwrap());
        self.receive(call, 0, bytemuck::cast_slice_mut(values));
        let mut other = values.to_vec();
        for from in 1..self.count() {
            self.receive(call, from, bytemuck::cast_slice_mut(&mut other));
            values.iter_mut().zip(&other).for_each(|(value, &other)| *value = join(*value, other));
        }
    }
}

impl Ranks for Thread {
    fn rank(&self) -> usize {
        self.rank
    }

    fn count(&self) -> usize {
        self.to.len()
    }

    fn all_reduce(&self, values: &mut [f64], how: ReduceOp) {
        match how {
            ReduceOp::Sum => self.reduce("sum", values, |a, b| a + b),
            ReduceOp::Max => self.reduce("max", values, f64::max),
        }
    }

    fn add(&self, values: &mut [f32]) {
        self.added.lock().unwrap().push(values.len());
        self.reduce("add", values, |a, b| a + b);
    }

    fn swap(&self, sent: &[u8], to: usize, received: &mut [u8], from: usize) {
        self.to[to].send(("swap", sent.to_vec())).unwrap();
        self.receive("swap", from, received);
    }
}

/// Each rank's result, and the lengths of all f32 sums.
pub fn on_ranks<T: Send>(count: usize, work: impl Fn(&World) -> T + Sync) -> (Vec<T>, Vec<usize>) {
    let (mut inboxes, added) = ((0..count).map(|_| Vec::new()).collect::<Vec<_>>(), Arc::default());
    let connect = |inbox: &mut Vec<_>| {
        let (sender, receiver) = channel();
        inbox.push(receiver);
        sender
    };
    let outboxes: Vec<Vec<_>> = (0..count).map(|_| inboxes.iter_mut().map(connect).collect()).collect();
    let results = std::thread::scope(|scope| {
        let start = |(rank, (to, from))| {
            let communicator =
                Communicator::new(Arc::new(Thread { rank, to, from: Mutex::new(from), added: Arc::clone(&added) }));
            // Ranks that shared a pool could block all its threads while waiting for each other.
            let (pool, work) = (rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap(), &work);
            scope.spawn(move || pool.install(|| work(&World { communicator, ..World::default() })))
        };
        let ranks: Vec<_> = outboxes.into_iter().zip(inboxes).enumerate().map(start).collect();
        ranks.into_iter().map(|rank| rank.join().unwrap()).collect()
    });
    let added = added.lock().unwrap().clone();
    (results, added)
}
