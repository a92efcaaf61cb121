//! Sessions that iterate in the application's frames.

mod edits;
mod ends;
mod inputs;
mod unchanged;

use std::sync::{Arc, mpsc};

use poslp_gpu::{Live, LiveState, LiveStatus, Problem, Result, Session, Settings, Solution, wgpu};

use super::App;
use super::sharing::wait_until;

impl App {
    fn live(&self, problem: &Problem, settings: Settings) -> Live {
        Session::new(problem, settings).unwrap().gpu(&self.gpu()).live().unwrap()
    }

    fn encoder(&self) -> wgpu::CommandEncoder {
        self.device.create_command_encoder(&Default::default())
    }

    /// It ends as a presented frame does, with its work done.
    fn frame(&self, live: &mut Live, max_iterations: u32) -> u32 {
        let mut encoder = self.encoder();
        let recorded = live.record(&mut encoder, max_iterations);
        self.queue.submit([encoder.finish()]);
        _ = self.device.poll(wgpu::PollType::wait_indefinitely());
        assert!(recorded <= max_iterations);
        recorded
    }

    fn buffer(&self, words: usize, usage: wgpu::BufferUsages) -> wgpu::Buffer {
        let size = 4 * words as u64;
        self.device.create_buffer(&wgpu::BufferDescriptor { label: None, size, usage, mapped_at_creation: false })
    }

    fn read<T: bytemuck::Pod>(&self, buffer: &wgpu::Buffer) -> Vec<T> {
        let copy = self.buffer(buffer.size() as usize / 4, wgpu::BufferUsages::MAP_READ | wgpu::BufferUsages::COPY_DST);
        let (mut encoder, (sender, mapped)) = (self.encoder(), mpsc::channel());
        encoder.copy_buffer_to_buffer(buffer, 0, &copy, 0, buffer.size());
        encoder.map_buffer_on_submit(&copy, wgpu::MapMode::Read, .., move |result| sender.send(result).unwrap());
        self.queue.submit([encoder.finish()]);
        self.device.poll(wgpu::PollType::wait_indefinitely()).unwrap();
        mapped.recv().unwrap().unwrap();
        bytemuck::cast_slice(&copy.get_mapped_range(..).unwrap()).to_vec()
    }

    fn shown(&self, live: &Live) -> Vec<f32> {
        self.read(live.primal_buffer())
    }

    fn status(&self, live: &Live) -> LiveStatus {
        self.read(live.status_buffer())[0]
    }

    /// Both buffers hold the pair, and zeros after it.
    #[track_caller]
    fn assert_shows(&self, live: &Live, solution: &Solution) {
        for (buffer, values) in [(live.primal_buffer(), &solution.primal), (live.dual_buffer(), &solution.dual)] {
            let mut expected = narrowed(values);
            expected.resize(buffer.size() as usize / 4, 0.0);
            assert_eq!(self.read::<f32>(buffer), expected);
        }
    }

    /// Records frames until the problem as it stands has its answer.
    fn solved(&self, live: &mut Live) -> Arc<Solution> {
        drive(live, |live| _ = self.frame(live, 20)).unwrap()
    }

    /// Records frames until `is_done`.
    fn until(&self, live: &mut Live, mut is_done: impl FnMut(&Result<LiveState>) -> bool) {
        wait_until(|| {
            self.frame(live, 20);
            is_done(&live.poll())
        });
    }
}

/// Calls `frame` until the solve ends.
fn drive(live: &mut Live, mut frame: impl FnMut(&mut Live)) -> Result<Arc<Solution>> {
    wait_until(|| {
        frame(live);
        !live.poll().is_ok_and(|state| state.solution.is_none())
    });
    Ok(live.poll()?.solution.unwrap())
}

fn narrowed(values: &[f64]) -> Vec<f32> {
    values.iter().map(|&value| value as f32).collect()
}

/// How far some values are from others, as a share of those.
fn distance(shown: &[f32], from: &[f64]) -> f64 {
    let apart: f64 = shown.iter().zip(from).map(|(&shown, from)| (f64::from(shown) - from).abs()).sum();
    apart / from.iter().map(|value| value.abs()).sum::<f64>()
}

/// Both vectors pass the exact check on this problem, and prove the bounds.
#[track_caller]
fn assert_true_of(problem: &Problem, solution: &Solution) {
    let checked = problem.verify(&solution.primal, Some(&solution.dual), 0.0).unwrap();
    let rounding = 1e-12 * solution.objective.abs();
    assert!(checked.is_feasible(), "{checked:?}");
    assert!(solution.lower_bound <= checked.lower_bound + rounding, "{} {checked:?}", solution.lower_bound);
    assert!(solution.upper_bound >= checked.upper_bound - rounding, "{} {checked:?}", solution.upper_bound);
}
