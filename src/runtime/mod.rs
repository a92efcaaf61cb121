//! How a solve waits. A native program has threads that may block. A browser has one thread, which hears of a
//! device or a user only when it returns to its event loop.

#[cfg(not(target_arch = "wasm32"))]
mod background;
#[cfg(target_arch = "wasm32")]
mod browser;
#[cfg(not(target_arch = "wasm32"))]
mod native;
#[cfg(not(target_arch = "wasm32"))]
mod pools;

#[cfg(target_arch = "wasm32")]
pub(crate) use self::browser::{Background, Pools, beside, block_on, cut_short, may_wait, share_thread, sleep, spawn};
#[cfg(not(target_arch = "wasm32"))]
pub(crate) use self::native::{beside, block_on, cut_short, may_wait, share_thread, sleep};
#[cfg(not(target_arch = "wasm32"))]
pub(crate) use self::{background::Background, pools::Pools};

pub(crate) const IS_BROWSER: bool = cfg!(target_arch = "wasm32");
