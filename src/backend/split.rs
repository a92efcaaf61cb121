//! Any backend, as one rank of several.
//!
//! The backend gets this rank's lines, and of the other side only the *elements* that they touch.
//! A pass on the lines needs no other rank. A pass on the elements needs an all-reduce of the
//! products, for those elements that several ranks touch.
//!
//! A fault is kept until the next exchange, where all ranks hear of it and fail together.

use async_trait::async_trait;

use super::kernels::{Kernels, Pass, Scope, Total, values_of};
use super::stage::register::{COPY, FROZEN, PRODUCT};
use super::stage::{Gather, MAX_TOTALS, Product, Register};
use crate::error::{Error, Result};
use crate::sparse::{Communicator, Matrix, ReduceOp, Side, Sides, pick, places};

pub(crate) struct Split {
    inner: Box<dyn Kernels>,
    communicator: Communicator,
    /// Whether sums are exchanged in f64.
    is_wide: bool,
    sharing: Option<Sharing>,
    fault: Option<Error>,
    /// Those that were joined on the way to a kept one, and that the method has yet to take.
    totals: Vec<Total>,
}

/// Who has which elements.
struct Sharing {
    side: Side,
    len: usize,
    /// The element at each of the backend's places.
    held: Vec<u32>,
    /// Whether this rank's copy of each is the one that counts; devices may round differently.
    owned: Vec<bool>,
    /// Whether several ranks hold each element.
    is_shared: Vec<bool>,
    whole: Exchange,
    working_set: Exchange,
}

/// The elements of one all-reduce.
#[derive(Clone)]
struct Exchange {
    len: usize,
    /// For each of them that this rank holds, its place in the backend and in the message.
    slots: Vec<(u32, u32)>,
}

impl Exchange {
    fn new(held: &[u32], is_sent: &[bool]) -> Self {
        let sent = places(is_sent);
        let slot = |(place, element)| Some((place, sent.binary_search(element).ok()? as u32));
        Self { len: sent.len(), slots: (0..).zip(held).filter_map(slot).collect() }
    }

    /// Joins the other ranks' products to these, and says whether any rank has failed.
    fn all_reduce<T: Copy + Default + Into<f64>>(
        &self,
        products: &mut [f64],
        has_failed: bool,
        encode: impl Fn(f64) -> T,
        reduce: impl FnOnce(&mut [T]),
    ) -> bool {
        let mut message = vec![T::default(); self.len + 1];
        self.slots.iter().for_each(|&(place, slot)| message[slot as usize] = encode(products[place as usize]));
        message[self.len] = encode(has_failed.into());
        reduce(&mut message);
        self.slots.iter().for_each(|&(place, slot)| products[place as usize] = message[slot as usize].into());
        message[self.len].into() > 0.0
    }
}

impl Sharing {
    fn new(matrix: &Matrix) -> Self {
        let (communicator, side) = (matrix.communicator(), matrix.major().other());
        let rank = communicator.rank() as f64;
        let touched: Vec<bool> = matrix.own_lengths(side).map(|length| length > 0).collect();
        let mut holders: Vec<f32> = touched.iter().map(|&touched| f32::from(touched)).collect();
        communicator.add(&mut holders);
        // The last rank that touches an element owns it, and the leader one that nobody touches.
        let mut owners: Vec<f64> = touched.iter().map(|&touched| f64::from(touched) * rank).collect();
        communicator.all_reduce(&mut owners, ReduceOp::Max);
        let is_held: Vec<bool> =
            touched.iter().zip(&owners).map(|(&touched, &owner)| touched || owner == rank).collect();
        let held = places(&is_held);
        let is_shared: Vec<bool> = holders.iter().map(|&holders| holders > 1.0).collect();
        let whole = Exchange::new(&held, &is_shared);
        let owned = held.iter().map(|&element| owners[element as usize] == rank).collect();
        Self { side, len: touched.len(), held, owned, is_shared, working_set: whole.clone(), whole }
    }

    /// This rank's lines, on the held elements.
    fn narrowed(&self, matrix: &Matrix) -> Matrix {
        if self.held.len() == self.len {
            return matrix.local();
        }
        let all = |side| (0..matrix.len(side) as u32).collect();
        matrix.local().restricted(&Sides::new(|side| if side == self.side { self.held.clone() } else { all(side) }))
    }

    fn exchange(&self, scope: Scope) -> &Exchange {
        if scope == Scope::Whole { &self.whole } else { &self.working_set }
    }
}

/// Does `work` unless the backend has failed, and keeps a new fault.
async fn attempt<T>(fault: &mut Option<Error>, work: impl Future<Output = Result<T>>) -> Option<T> {
    if fault.is_some() { None } else { work.await.map_err(|error| *fault = Some(error)).ok() }
}

impl Split {
    pub fn new(inner: Box<dyn Kernels>, communicator: &Communicator, is_wide: bool) -> Self {
        Self { inner, communicator: communicator.clone(), is_wide, sharing: None, fault: None, totals: Vec::new() }
    }

    fn agree(&mut self) -> Result<()> {
        self.communicator.agree(self.fault.take().map_or(Ok(()), Err))
    }

    async fn run_pass(&mut self, pass: Pass) -> Result<()> {
        let Self { inner, communicator, is_wide, sharing, fault, .. } = self;
        let sharing = sharing.as_ref().filter(|it| it.side == pass.side && it.exchange(pass.scope).len > 0);
        let (Some(sharing), Some(product @ Product { op, .. })) = (sharing, pass.stage.usage().product.get()) else {
            attempt(fault, inner.run(&[pass])).await;
            return Ok(());
        };
        attempt(fault, inner.run(&[pass.scope.on(pass.side, Gather { product, to: PRODUCT })])).await;
        let products = attempt(fault, inner.read(pass.side, PRODUCT)).await;
        let mut products = products.unwrap_or_else(|| vec![0.0; sharing.held.len()]);
        let (exchange, has_failed) = (sharing.exchange(pass.scope), fault.is_some());
        let any_has_failed = if op == ReduceOp::Sum && !*is_wide {
            exchange.all_reduce(&mut products, has_failed, |value| value as f32, |all| communicator.add(all))
        } else {
            exchange.all_reduce(&mut products, has_failed, |value| value, |all| communicator.all_reduce(all, op))
        };
        if any_has_failed {
            return self.agree();
        }
        attempt(fault, inner.write(pass.side, PRODUCT, &products)).await;
        attempt(fault, inner.run(&[Pass { has_product: true, ..pass }])).await;
        Ok(())
    }
}

#[async_trait(?Send)]
impl Kernels for Split {
    async fn load(&mut self, matrix: &Matrix) -> Result<()> {
        self.totals.clear();
        let sharing = self.sharing.insert(Sharing::new(matrix));
        let copies: Vec<f64> = sharing.owned.iter().map(|&owned| f64::from(!owned)).collect();
        attempt(&mut self.fault, self.inner.load(&sharing.narrowed(matrix))).await;
        attempt(&mut self.fault, self.inner.write(sharing.side, COPY, &copies)).await;
        self.agree()
    }

    async fn write(&mut self, side: Side, register: Register, values: &[f64]) -> Result<()> {
        let held = self.sharing.as_ref().filter(|it| it.side == side).map(|it| pick(values, &it.held));
        attempt(&mut self.fault, self.inner.write(side, register, held.as_deref().unwrap_or(values))).await;
        Ok(())
    }

    async fn run(&mut self, passes: &[Pass]) -> Result<()> {
        for &pass in passes {
            self.run_pass(Pass { keeps_totals: false, ..pass }).await?;
            if pass.keeps_totals {
                self.totals = self.totals().await?;
                let kept = self.totals.split_off(self.totals.len() - pass.stage.usage().totals.len());
                self.keep(pass.side, values_of(&kept)).await?;
            }
        }
        Ok(())
    }

    /// Each element is frozen everywhere if its owner froze it, and is then left out of the exchanges.
    async fn compact(&mut self, share: f64) -> Result<()> {
        let Some(side) = self.sharing.as_ref().map(|sharing| sharing.side) else { return Ok(()) };
        let frozen = self.read(side, FROZEN).await?;
        self.write(side, FROZEN, &frozen).await?;
        if let Some(Sharing { held, is_shared, working_set, .. }) = &mut self.sharing {
            let is_sent: Vec<bool> =
                is_shared.iter().zip(frozen).map(|(&shared, frozen)| shared && frozen == 0.0).collect();
            *working_set = Exchange::new(held, &is_sent);
        }
        attempt(&mut self.fault, self.inner.compact(share)).await;
        Ok(())
    }

    fn is_remote(&self) -> bool {
        self.communicator.any(self.inner.is_remote())
    }

    fn discard(&mut self, registers: &[Register]) {
        self.inner.discard(registers);
    }

    /// No request is passed on, since all ranks must get the same totals whatever their backends.
    async fn totals(&mut self) -> Result<Vec<Total>> {
        let mut totals = attempt(&mut self.fault, self.inner.totals()).await.unwrap_or_default();
        self.agree()?;
        for op in [ReduceOp::Sum, ReduceOp::Max] {
            let mut values: Vec<f64> = totals.iter().filter(|total| total.op == op).map(|total| total.value).collect();
            if !values.is_empty() {
                self.communicator.all_reduce(&mut values, op);
            }
            totals.iter_mut().filter(|total| total.op == op).zip(values).for_each(|(total, value)| total.value = value);
        }
        Ok(self.totals.drain(..).chain(totals).collect())
    }

    async fn keep(&mut self, side: Side, totals: [f64; MAX_TOTALS]) -> Result<()> {
        attempt(&mut self.fault, self.inner.keep(side, totals)).await;
        Ok(())
    }

    async fn read(&mut self, side: Side, register: Register) -> Result<Vec<f64>> {
        let values = attempt(&mut self.fault, self.inner.read(side, register)).await.unwrap_or_default();
        self.agree()?;
        let Some(Sharing { len, held, owned, .. }) = self.sharing.as_ref().filter(|it| it.side == side) else {
            return Ok(values);
        };
        let mut whole = vec![0.0; *len];
        for ((&element, value), _) in held.iter().zip(values).zip(owned).filter(|(_, owned)| **owned) {
            whole[element as usize] = value;
        }
        self.communicator.all_reduce(&mut whole, ReduceOp::Sum);
        Ok(whole)
    }
}
