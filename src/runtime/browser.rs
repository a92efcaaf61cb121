//! Waiting on a browser's one thread.

use std::cell::Cell;
use std::future::poll_fn;
use std::pin::pin;
use std::task::{Context, Poll, Waker};
use std::time::Duration;

use wasm_bindgen::prelude::wasm_bindgen;
use wasm_bindgen_futures::JsFuture;
use wasm_bindgen_futures::js_sys::{Function, Promise};
use web_sys::MessageChannel;
use web_time::Instant;

/// How long a solve keeps the thread before the event loop gets a turn: about one frame.
const TURN: Duration = Duration::from_millis(16);
/// How often waiting work looks for a stop, and how long it then goes on waiting.
const BETWEEN_LOOKS: Duration = Duration::from_millis(50);
const GRACE: Duration = Duration::from_millis(250);

thread_local! {
    static IS_BLOCKING: Cell<bool> = const { Cell::new(false) };
    static TURN_BEGAN: Cell<Instant> = Cell::new(Instant::now());
}

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(js_name = setTimeout)]
    fn set_timeout(callback: &Function, milliseconds: f64);
}

/// There are no threads to keep.
#[derive(Clone, Debug, Default)]
pub(crate) struct Pools;

/// Each piece of background work is a task of the event loop.
#[derive(Clone)]
pub(crate) struct Background;

impl Background {
    pub fn new(_pools: &Pools, _threads: Option<usize>) -> crate::Result<Self> {
        Ok(Self)
    }

    pub fn spawn(&self, _is_long: bool, work: impl AsyncFnOnce() + 'static) {
        spawn(work);
    }
}

/// Runs a future that asks [`may_wait`] before each wait, and so never waits here.
pub(crate) fn block_on<T>(future: impl Future<Output = T>) -> T {
    let was_blocking = IS_BLOCKING.replace(true);
    let outcome = pin!(future).poll(&mut Context::from_waker(Waker::noop()));
    IS_BLOCKING.set(was_blocking);
    match outcome {
        Poll::Ready(value) => value,
        Poll::Pending => unreachable!("a future waited inside a blocking call"),
    }
}

/// Whether a wait could ever end. Inside a blocking call, the event loop cannot turn.
pub(crate) fn may_wait() -> bool {
    !IS_BLOCKING.get()
}

/// Lets the event loop turn, if that is due.
pub(crate) async fn share_thread() {
    if !may_wait() || TURN_BEGAN.get().elapsed() < TURN {
        return;
    }
    // A timer would be held back by 4 ms, and by a second in a hidden tab.
    if let Ok(channel) = MessageChannel::new()
        && channel.port2().post_message(&0.into()).is_ok()
    {
        _ = JsFuture::from(Promise::new(&mut |resolve, _| channel.port1().set_onmessage(Some(&resolve)))).await;
        channel.port1().close();
    }
    TURN_BEGAN.set(Instant::now());
}

/// Gives up on `work` if it is still waiting a while after `must_stop` says so. A browser may take seconds to compile a shader.
pub(crate) async fn cut_short<T>(work: impl Future<Output = T>, must_stop: impl Fn() -> bool) -> Option<T> {
    let mut work = pin!(work);
    let mut patience = pin!(async {
        while !must_stop() {
            sleep(BETWEEN_LOOKS).await;
        }
        sleep(GRACE).await;
    });
    poll_fn(|context| match work.as_mut().poll(context) {
        Poll::Ready(value) => Poll::Ready(Some(value)),
        Poll::Pending => patience.as_mut().poll(context).map(|()| None),
    })
    .await
}

pub(crate) async fn sleep(time: Duration) {
    _ = JsFuture::from(Promise::new(&mut |resolve, _| set_timeout(&resolve, 1e3 * time.as_secs_f64()))).await;
}

/// Runs `work` in the background, as a task of the event loop.
pub(crate) fn spawn(work: impl AsyncFnOnce() + 'static) {
    wasm_bindgen_futures::spawn_local(async move { work().await });
}

/// With one thread, the one follows the other.
pub(crate) async fn beside<A, B>(work: impl AsyncFnOnce() -> A, other: impl FnOnce() -> B) -> (A, B) {
    (work().await, other())
}
