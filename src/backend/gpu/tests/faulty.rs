//! Devices that go wrong without reporting an error.

use async_trait::async_trait;
use pollster::block_on;

use crate::backend::gpu::command::{Batch, Command, Dispatch, Record, Route};
use crate::backend::gpu::queue::Queue;
use crate::backend::gpu::{Gpu, OnGpu};
use crate::error::Result;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Fault {
    /// It runs nothing, so that every readback is zeros, as after a watchdog abort on Metal.
    Silent,
    /// Each signal lands in its neighbour's place, as in a miscompiled shader: all finite, and wrong.
    WrongProducts,
    /// The stages that take two parameters get a wrong second one, which the check of an upload does not see.
    WrongParameters,
    /// Its totals are NaN.
    NotANumber,
}

struct Faulty {
    queue: Queue,
    fault: Fault,
    /// Iterations before the fault begins; `None` once it has.
    sound_iterations: Option<u32>,
}

impl Faulty {
    /// Spoils a command, and says whether it still runs.
    fn spoil(&mut self, command: &mut Command) -> bool {
        if let Some(left) = self.sound_iterations {
            self.sound_iterations = left.checked_sub(matches!(command, Command::Iteration).into());
            return true;
        }
        if let Command::Dispatch(Dispatch { record: Record::OnHost(uniform), .. }) = command {
            match self.fault {
                Fault::WrongProducts => uniform.signal_offset = uniform.signal_offset.saturating_sub(1),
                Fault::WrongParameters if uniform.parameters[2] == 0.0 => uniform.parameters[1] *= 2.0,
                Fault::NotANumber if uniform.partials > 0 => uniform.parameters[0] = f32::NAN,
                _ => {}
            }
        }
        !matches!(self.fault, Fault::Silent)
    }
}

#[async_trait(?Send)]
impl Route for Faulty {
    fn enough_work(&self) -> f64 {
        self.queue.enough_work()
    }

    async fn send(&mut self, mut batch: Batch<'_>) -> Result<()> {
        batch.commands.retain_mut(|command| self.spoil(command));
        self.queue.send(batch).await
    }

    async fn finish(&mut self) -> Result<()> {
        self.queue.finish().await
    }
}

/// A backend whose device has `fault` from the start, or after so many iterations.
pub(crate) fn faulty(gpu: &Gpu, fault: Fault, sound_iterations: Option<u32>) -> OnGpu {
    let route = Faulty { queue: Queue::new(gpu, Default::default()), fault, sound_iterations };
    block_on(OnGpu::with_route(gpu, Box::new(route))).unwrap()
}
