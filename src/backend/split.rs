//! Any backend, as one rank of a team.
//!
//! The backend gets this rank's lines, and of the other side only the *elements* that they touch.
//! A stage on the lines needs no other rank. A stage on the elements needs the sum of the ranks'
//! products, for those elements that several ranks touch.
//!
//! A fault is kept until the next exchange, where all ranks hear of it and fail together.

use super::{Initial, Kernels, Register, Stage};
use crate::error::{Error, Result};
use crate::sparse::{Communicator, Matrix, ReduceOp, Side, Sides, places};

pub(crate) struct Split {
    inner: Box<dyn Kernels>,
    communicator: Communicator,
    /// Whether products are exchanged in f64.
    is_wide: bool,
    loaded: Option<(Matrix, Sharing)>,
    fault: Option<Error>,
    speed: f64,
}

/// Who has which elements.
struct Sharing {
    side: Side,
    len: usize,
    /// The element at each of the backend's places.
    held: Vec<u32>,
    /// Whether this rank's copy of each is the one that counts; devices may round differently.
    owned: Vec<bool>,
    /// For each held element that others hold too, its place here and among all shared elements.
    seats: Vec<(u32, u32)>,
    product: Vec<f64>,
    /// The products of all shared elements, and then the number of ranks that have failed.
    wire: Vec<f32>,
}

impl Sharing {
    fn new(matrix: &Matrix) -> Self {
        let (communicator, side, me) =
            (matrix.communicator(), matrix.major().other(), matrix.communicator().rank() as f64);
        let touched: Vec<bool> = matrix.own_lengths(side).map(|length| length > 0).collect();
        let mut holders: Vec<f32> = touched.iter().map(|&touched| f32::from(touched)).collect();
        communicator.add(&mut holders);
        // The last rank that touches an element owns it, and the leader one that nobody touches.
        let mut owners: Vec<f64> = touched.iter().map(|&touched| f64::from(touched) * me).collect();
        communicator.all_reduce(&mut owners, ReduceOp::Max);
        let held =
            places(&touched.iter().zip(&owners).map(|(&touched, &owner)| touched || owner == me).collect::<Vec<_>>());
        let shared = places(&holders.iter().map(|&holders| holders > 1.0).collect::<Vec<_>>());
        let mut slots = (0..).zip(&shared).peekable();
        let seat = |(place, element): (u32, &u32)| {
            while slots.next_if(|slot| slot.1 < element).is_some() {}
            slots.next_if(|slot| slot.1 == element).map(|slot| (place, slot.0))
        };
        Self {
            side,
            len: touched.len(),
            owned: held.iter().map(|&element| owners[element as usize] == me).collect(),
            seats: (0..).zip(&held).filter_map(seat).collect(),
            product: vec![0.0; held.len()],
            wire: vec![0.0; shared.len() + 1],
            held,
        }
    }

    /// The matrix on the held elements.
    fn narrowed(&self, matrix: &Matrix) -> Matrix {
        if self.held.len() == self.len {
            return matrix.clone();
        }
        let all = |side| (0..matrix.len(side) as u32).collect();
        let kept = Sides::new(|side| if side == self.side { self.held.clone() } else { all(side) });
        matrix.local().restricted(&kept)
    }

    /// Adds the other ranks' products, and says whether any rank has failed.
    fn join(&mut self, communicator: &Communicator, has_failed: bool, is_wide: bool) -> bool {
        let Self { seats, product, wire, .. } = self;
        if is_wide {
            let add = |wire: &mut [f64]| communicator.all_reduce(wire, ReduceOp::Sum);
            join(&mut vec![0.0; wire.len()], seats, product, has_failed, |value| value, add)
        } else {
            wire.fill(0.0);
            join(wire, seats, product, has_failed, |value| value as f32, |wire| communicator.add(wire))
        }
    }
}

fn join<T: Copy + Into<f64>>(
    wire: &mut [T],
    seats: &[(u32, u32)],
    product: &mut [f64],
    has_failed: bool,
    encode: impl Fn(f64) -> T,
    add: impl FnOnce(&mut [T]),
) -> bool {
    let last = wire.len() - 1;
    seats.iter().for_each(|&(place, slot)| wire[slot as usize] = encode(product[place as usize]));
    wire[last] = encode(has_failed.into());
    add(wire);
    seats.iter().for_each(|&(place, slot)| product[place as usize] = wire[slot as usize].into());
    wire[last].into() > 0.0
}

/// Does `work` unless the backend has failed, and keeps a new fault.
fn attempt<T>(fault: &mut Option<Error>, work: impl FnOnce() -> Result<T>) -> Option<T> {
    fault.is_none().then(work)?.map_err(|error| *fault = Some(error)).ok()
}

impl Split {
    pub fn new(inner: Box<dyn Kernels>, communicator: &Communicator, is_wide: bool) -> Self {
        Self { speed: 1.0, inner, communicator: communicator.clone(), is_wide, loaded: None, fault: None }
    }

    fn agree(&mut self) -> Result<()> {
        self.communicator.agree(self.fault.take().map_or(Ok(()), Err))
    }

    fn sharing_of(&self, side: Side) -> Option<&Sharing> {
        self.loaded.as_ref().map(|loaded| &loaded.1).filter(|sharing| sharing.side == side)
    }

    /// This rank's term of a total.
    fn own_total(&mut self, side: Side, register: Register) -> Result<f64> {
        let owned = self.loaded.as_ref().map(|loaded| &loaded.1).filter(|sharing| sharing.side == side);
        match owned.map(|sharing| &sharing.owned) {
            Some(owned) if !owned.contains(&true) => Ok(0.0),
            Some(owned) if owned.contains(&false) => {
                let values = self.inner.read(side, register)?;
                Ok(values.iter().zip(owned).map(|(&value, &owned)| if owned { value } else { 0.0 }).sum())
            }
            _ => Ok(self.inner.totals(&[(side, register)])?[0]),
        }
    }
}

impl Kernels for Split {
    fn load(&mut self, matrix: &Matrix) -> Result<()> {
        if self.loaded.as_ref().is_some_and(|loaded| loaded.0.is_same(matrix)) {
            return Ok(());
        }
        self.unload();
        let sharing = Sharing::new(matrix);
        attempt(&mut self.fault, || self.inner.load(&sharing.narrowed(matrix)));
        self.speed = -self.communicator.all_reduce_scalar(-self.inner.speed(), ReduceOp::Max);
        self.loaded = Some((matrix.clone(), sharing));
        self.agree()
    }

    fn unload(&mut self) {
        self.inner.unload();
        self.loaded = None;
    }

    fn release(&mut self) {
        self.inner.release();
    }

    fn set(&mut self, side: Side, initial: Initial<'_>) -> Result<()> {
        attempt(&mut self.fault, || match &self.loaded {
            Some((_, Sharing { side: shared, held, .. })) if *shared == side => {
                self.inner.set(side, &|place| initial(held[place] as usize))
            }
            _ => self.inner.set(side, initial),
        });
        Ok(())
    }

    fn run(&mut self, stages: &[Stage]) -> Result<()> {
        for stage in stages {
            let Self { inner, communicator, is_wide, loaded, fault, .. } = self;
            match loaded {
                Some((_, sharing)) if stage.multiplies() && stage.side() == sharing.side && sharing.wire.len() > 1 => {
                    attempt(fault, || inner.multiply(sharing.side, &mut sharing.product));
                    if sharing.join(communicator, fault.is_some(), *is_wide) {
                        return self.agree();
                    }
                    attempt(fault, || inner.apply(stage, &sharing.product))
                }
                _ => attempt(fault, || inner.run(std::slice::from_ref(stage))),
            };
        }
        Ok(())
    }

    fn totals(&mut self, wanted: &[(Side, Register)]) -> Result<Vec<f64>> {
        let mut fault = self.fault.take();
        let own = |&(side, register): &(Side, Register)| attempt(&mut fault, || self.own_total(side, register));
        let mut totals: Vec<f64> = wanted.iter().map(own).map(Option::unwrap_or_default).collect();
        self.fault = fault;
        self.agree()?;
        self.communicator.all_reduce(&mut totals, ReduceOp::Sum);
        Ok(totals)
    }

    fn read(&mut self, side: Side, register: Register) -> Result<Vec<f64>> {
        let values = attempt(&mut self.fault, || self.inner.read(side, register)).unwrap_or_default();
        self.agree()?;
        let Some(Sharing { len, held, owned, .. }) = self.sharing_of(side) else { return Ok(values) };
        let mut whole = vec![0.0; *len];
        for ((&element, value), _) in held.iter().zip(values).zip(owned).filter(|(_, owned)| **owned) {
            whole[element as usize] = value;
        }
        self.communicator.all_reduce(&mut whole, ReduceOp::Sum);
        Ok(whole)
    }

    fn speed(&self) -> f64 {
        self.speed
    }
}
