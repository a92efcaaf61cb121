//! Devices that go wrong without reporting an error.

use async_trait::async_trait;
use pollster::block_on;

use crate::backend::gpu::command::{Command, Recorder, Route};
use crate::backend::gpu::queue::Queue;
use crate::backend::gpu::{Gpu, OnGpu};
use crate::error::Result;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Fault {
    /// It runs nothing, so that every readback is zeros, as after a watchdog abort on Metal.
    Silent,
    /// Each signal lands in its neighbour's place, as in a miscompiled shader: all finite, and wrong.
    WrongProducts,
    /// Its totals are NaN.
    NotANumber,
}

struct Faulty {
    queue: Queue,
    fault: Fault,
    /// Iterations before the fault begins; `None` once it has.
    sound_iterations: Option<u32>,
}

#[async_trait(?Send)]
impl Route for Faulty {
    async fn push(&mut self, mut command: Command) -> Result<()> {
        if let Some(left) = self.sound_iterations {
            self.sound_iterations = left.checked_sub(matches!(command, Command::Iteration).into());
            return self.queue.push(command).await;
        }
        let uniform = if let Command::Dispatch(dispatch) = &mut command { dispatch.uniform.as_mut() } else { None };
        match (self.fault, uniform) {
            (Fault::Silent, _) => return Ok(()),
            (Fault::WrongProducts, Some(uniform)) => uniform.signal_offset = uniform.signal_offset.saturating_sub(1),
            (Fault::NotANumber, Some(uniform)) if uniform.partials > 0 => uniform.parameters[0] = f32::NAN,
            _ => {}
        }
        self.queue.push(command).await
    }

    async fn finish(&mut self) -> Result<()> {
        self.queue.finish().await
    }
}

/// A backend whose device has `fault` from the start, or after so many iterations.
pub(crate) fn faulty(gpu: &Gpu, fault: Fault, sound_iterations: Option<u32>) -> OnGpu {
    let recorder = block_on(Recorder::new(gpu)).unwrap();
    let route = Faulty { queue: Queue::new(recorder.clone()), fault, sound_iterations };
    block_on(OnGpu::with_route(&recorder, Box::new(route))).unwrap()
}
