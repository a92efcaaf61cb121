//! A buffer's mapping, asked for in an encoder and looked at without waiting.

use std::sync::mpsc::{self, TryRecvError};

use crate::backend::gpu::device::lost;
use crate::error::Result;

pub(super) struct Mapping {
    called: mpsc::Receiver<Result<(), wgpu::BufferAsyncError>>,
    fate: Fate,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Fate {
    Open,
    Mapped,
    /// Its encoder was dropped.
    Void,
}

impl Mapping {
    pub fn on_submit(encoder: &mut wgpu::CommandEncoder, buffer: &wgpu::Buffer, mode: wgpu::MapMode) -> Self {
        let (sender, called) = mpsc::channel();
        encoder.map_buffer_on_submit(buffer, mode, .., move |result| _ = sender.send(result));
        Self { called, fate: Fate::Open }
    }

    /// Of a buffer that no submit is using. Must be guarded.
    pub fn now(buffer: &wgpu::Buffer, mode: wgpu::MapMode) -> Self {
        let (sender, called) = mpsc::channel();
        buffer.map_async(mode, .., move |result| _ = sender.send(result));
        Self { called, fate: Fate::Open }
    }

    pub fn fate(&mut self) -> Result<Fate> {
        if self.fate == Fate::Open {
            self.fate = match self.called.try_recv() {
                Ok(outcome) => outcome.map(|()| Fate::Mapped).map_err(|_| lost())?,
                Err(TryRecvError::Empty) => Fate::Open,
                Err(TryRecvError::Disconnected) => Fate::Void,
            };
        }
        Ok(self.fate)
    }
}
