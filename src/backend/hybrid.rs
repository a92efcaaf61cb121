//! The GPU while a matrix can fill it, and the CPU once a working set cannot.

use super::{Cpu, Initial, Kernels, Register, Stage};
use crate::error::Result;
use crate::sparse::{Matrix, Side};

/// Below this many entries an iteration is over before its four dispatches have been issued.
const FILLS_A_GPU: usize = 300_000;

pub(crate) struct Hybrid {
    gpu: Box<dyn Kernels>,
    cpu: Cpu,
    on_gpu: bool,
}

impl Hybrid {
    pub fn new(gpu: Box<dyn Kernels>) -> Self {
        Self { gpu, cpu: Cpu::default(), on_gpu: true }
    }

    fn active(&mut self) -> &mut dyn Kernels {
        if self.on_gpu { &mut *self.gpu } else { &mut self.cpu }
    }
}

impl Kernels for Hybrid {
    fn load(&mut self, matrix: &Matrix) -> Result<()> {
        let on_gpu = matrix.nonzeros() >= FILLS_A_GPU;
        if on_gpu != self.on_gpu {
            self.unload();
            self.on_gpu = on_gpu;
        }
        self.active().load(matrix)
    }

    fn unload(&mut self) {
        self.active().unload();
    }

    fn release(&mut self) {
        self.active().release();
    }

    fn set(&mut self, side: Side, initial: Initial<'_>) -> Result<()> {
        self.active().set(side, initial)
    }

    fn run(&mut self, stages: &[Stage]) -> Result<()> {
        self.active().run(stages)
    }

    fn multiply(&mut self, side: Side, product: &mut [f64]) -> Result<()> {
        self.active().multiply(side, product)
    }

    fn apply(&mut self, stage: &Stage, product: &[f64]) -> Result<()> {
        self.active().apply(stage, product)
    }

    fn totals(&mut self, wanted: &[(Side, Register)]) -> Result<Vec<f64>> {
        self.active().totals(wanted)
    }

    fn read(&mut self, side: Side, register: Register) -> Result<Vec<f64>> {
        self.active().read(side, register)
    }

    fn speed(&self) -> f64 {
        if self.on_gpu { self.gpu.speed() } else { 1.0 }
    }
}
