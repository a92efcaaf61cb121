//! Totals that a method has asked for and will need later, so that one round trip brings many.

use std::cell::OnceCell;
use std::collections::VecDeque;
use std::rc::Rc;

use crate::backend::Kernels;
use crate::error::{Error, Result};

type Slot = Rc<OnceCell<Vec<f64>>>;

/// The `N` totals of some passes. It may be dropped unread.
pub(super) struct Promise<const N: usize>(Slot);

/// The promises that are still open, oldest first, with their numbers of totals.
#[derive(Default)]
pub(super) struct Promises(VecDeque<(usize, Slot)>);

impl Promises {
    /// For all totals of the passes since the last promise.
    pub fn make<const N: usize>(&mut self) -> Promise<N> {
        let slot = Slot::default();
        self.0.push_back((N, Rc::clone(&slot)));
        Promise(slot)
    }

    pub async fn wait<const N: usize>(&mut self, kernels: &mut dyn Kernels, promise: &Promise<N>) -> Result<[f64; N]> {
        // The first call may bring only the totals that were requested.
        for _ in 0..2 {
            if promise.0.get().is_none() {
                let mut totals = kernels.totals().await?.into_iter().map(|total| total.value);
                while totals.len() > 0
                    && let Some((count, slot)) = self.0.pop_front()
                {
                    _ = slot.set(totals.by_ref().take(count).collect());
                }
                debug_assert_eq!(totals.len(), 0);
            }
        }
        let totals = promise.0.get().and_then(|totals| totals[..].try_into().ok());
        totals.ok_or_else(|| Error::device("the backend has lost some totals"))
    }
}
