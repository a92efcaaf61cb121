//! A Rust application in a browser, which solves on a device of its own. `web/tests/embedding.test.ts` runs it.
#![cfg(target_arch = "wasm32")]

use std::cell::Cell;
use std::ops::ControlFlow;

use js_sys::{Function, Promise};
use poslp_gpu::sprs::CsMat;
use poslp_gpu::{Backend, Gpu, Problem, Session, Settings, Solution, Solver, wgpu};
use wasm_bindgen::prelude::*;
use wasm_bindgen_futures::JsFuture;

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(js_name = requestAnimationFrame)]
    fn request_animation_frame(callback: &Function);
}

/// Covers the sides of a ring with its corners, at the least cost.
fn ring(corners: usize) -> poslp_gpu::Result<Problem> {
    let ends = (0..corners).flat_map(|side| if side + 1 < corners { [side, side + 1] } else { [0, side] }).collect();
    let starts = (0..=corners).map(|side| 2 * side).collect();
    let costs: Vec<f64> = (0..corners).map(|corner| 4.0 + (corner % 3) as f64).collect();
    Problem::covering(&CsMat::new((corners, corners), starts, ends, vec![1.0; 2 * corners]))?.with_costs(costs)
}

fn line(how: &str, solution: &Solution) -> String {
    let Solution { status, backend, lower_bound, upper_bound, .. } = solution;
    format!("{how} {status} {backend} {lower_bound} {upper_bound}")
}

/// Solves in each way that a native application can, and returns a line about each.
#[wasm_bindgen]
pub async fn run() -> Result<Vec<String>, JsError> {
    let adapter = wgpu::Instance::default().request_adapter(&Default::default()).await?;
    let (device, queue) = adapter.request_device(&Default::default()).await?;
    let (gpu, problem) = (Gpu::new(&device, &queue)?, ring(999)?);
    let mut settings = Settings::default();
    (settings.backend, settings.presolve) = (Backend::Gpu, false);
    let solver = || Solver::new(settings.clone()).gpu(&gpu);

    // The callback may borrow, and need not be `Send`.
    let reports = Cell::new(0);
    let count = |_: &_| {
        reports.set(reports.get() + 1);
        ControlFlow::Continue(())
    };
    let mut lines = vec![line("async", &solver().on_progress(count).solve_async(&problem).await?)];
    lines.push(format!("reports {}", reports.get()));
    lines.push(line("session", &Session::new(&problem, settings.clone())?.gpu(&gpu).solve_async().await?));

    let mut live = solver().solve_live(&problem)?;
    let solution = loop {
        _ = JsFuture::from(Promise::new(&mut |resolve, _| request_animation_frame(&resolve))).await;
        let mut encoder = device.create_command_encoder(&Default::default());
        live.record(&mut encoder, 20);
        // Draw here, with `live.primal_buffer()` bound.
        queue.submit([encoder.finish()]);
        if let Some(solution) = live.poll()?.solution {
            break solution;
        }
    };
    lines.push(line("live", &solution));

    // A blocking call can only use the CPU.
    lines.push(line("blocking", &poslp_gpu::solve(&problem, &Settings::default())?));
    lines.extend(solver().solve(&problem).err().map(|error| format!("refused {error}")));
    Ok(lines)
}
