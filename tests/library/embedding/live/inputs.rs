//! Costs and limits that come straight from the application's buffers.

use poslp_gpu::wgpu::BufferUsages as Usage;
use poslp_gpu::{Backend, Error, Input, Kind, Problem, Sense, Status, wgpu};

use super::super::{App, Case, optimum, random_matrix, settings};
use super::{assert_true_of, narrowed};

impl App {
    fn input(&self, values: &[f64]) -> wgpu::Buffer {
        let buffer = self.buffer(values.len(), Usage::STORAGE | Usage::COPY_SRC | Usage::COPY_DST);
        self.queue.write_buffer(&buffer, 0, bytemuck::cast_slice(&narrowed(values)));
        buffer
    }
}

/// A shader that moves every cost by a 256th in each frame, up and down between 1 and 2.
struct Tide {
    costs: wgpu::Buffer,
    pipeline: wgpu::ComputePipeline,
    bindings: wgpu::BindGroup,
}

impl Tide {
    const SHADER: &str = "
        @group(0) @binding(0) var<storage, read_write> costs: array<f32>;
        @group(0) @binding(1) var<storage, read_write> frames: array<u32>;
        @compute @workgroup_size(1) fn main(@builtin(global_invocation_id) col: vec3<u32>) {
            frames[col.x] += 1u;
            costs[col.x] = 1.0 + abs(f32((37u * col.x + frames[col.x]) % 512u) - 256.0) / 256.0;
        }";

    fn costs_in(frame: u64, cols: usize) -> Vec<f64> {
        (0..cols as u64).map(|col| 1.0 + (((37 * col + frame) % 512) as f64 - 256.0).abs() / 256.0).collect()
    }

    fn new(app: &App, cols: usize) -> Self {
        let (costs, frames) = (app.input(&vec![0.0; cols]), app.buffer(cols, Usage::STORAGE));
        let source = wgpu::ShaderSource::Wgsl(Self::SHADER.into());
        let pipeline = app.device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label: None,
            layout: None,
            module: &app.device.create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source }),
            entry_point: None,
            compilation_options: Default::default(),
            cache: None,
        });
        let entries = [(0, &costs), (1, &frames)]
            .map(|(binding, buffer)| wgpu::BindGroupEntry { binding, resource: buffer.as_entire_binding() });
        let layout = &pipeline.get_bind_group_layout(0);
        let bindings =
            app.device.create_bind_group(&wgpu::BindGroupDescriptor { label: None, layout, entries: &entries });
        Self { costs, pipeline, bindings }
    }

    fn record(&self, encoder: &mut wgpu::CommandEncoder) {
        let mut pass = encoder.begin_compute_pass(&Default::default());
        pass.set_pipeline(&self.pipeline);
        pass.set_bind_group(0, &self.bindings, &[]);
        pass.dispatch_workgroups(self.costs.size() as u32 / 4, 1, 1);
    }
}

/// These count the threads and wgpu's calls of a whole process, so each has one to itself.
#[cfg(target_os = "linux")]
mod alone {
    use std::collections::BTreeMap;
    use std::sync::Mutex;

    use poslp_gpu::Solver;

    use super::super::super::in_its_own_process;
    use super::super::super::sharing::wait_until;
    use super::*;

    /// What wgpu has logged of buffers that it made, pipelines that it compiled, and waits.
    struct Calls(Mutex<Vec<String>>);

    static CALLS: Calls = Calls(Mutex::new(Vec::new()));

    impl log::Log for Calls {
        fn enabled(&self, _: &log::Metadata) -> bool {
            true
        }

        fn log(&self, record: &log::Record) {
            let call = record.args().to_string();
            let kinds = ["::create_buffer", "::write_buffer", "::create_compute_pipeline", "::poll Wait"];
            self.0.lock().unwrap().extend(kinds.iter().any(|kind| call.contains(kind)).then_some(call));
        }

        fn flush(&self) {}
    }

    /// The name of each, by its id.
    fn threads() -> BTreeMap<std::ffi::OsString, String> {
        let all = std::fs::read_dir("/proc/self/task").unwrap().map(Result::unwrap);
        // The driver's come and go. One of ours that has yet to take its name has that of the test's thread.
        let name = |path: std::path::PathBuf| std::fs::read_to_string(path.join("comm")).unwrap_or_default();
        let own = name("/proc/thread-self".into());
        let named = all.map(|thread| (thread.file_name(), name(thread.path())));
        named.filter(|(_, name)| name.starts_with("poslp") || *name == own).collect()
    }

    #[test]
    fn frames_wait_for_nothing_and_create_nothing() {
        in_its_own_process("alone::costs_from_a_shader_in_each_of_200_frames");
        in_its_own_process("alone::many_sessions_share_one_pool");
    }

    #[test]
    #[ignore = "frames_wait_for_nothing_and_create_nothing starts it"]
    fn costs_from_a_shader_in_each_of_200_frames() {
        log::set_logger(&CALLS).unwrap();
        log::set_max_level(log::LevelFilter::Trace);
        let (app, case, cols) = (App::new(), Case::small(Kind::Covering), 700);
        let (mut live, tide) = (app.live(&case.problem, settings(Backend::Gpu, 1e-3)), Tide::new(&app, cols));
        live.bind(Input::Costs, &tide.costs).unwrap();
        let history = app.buffer(200 * cols, Usage::COPY_DST | Usage::COPY_SRC);
        let (mut proofs, threads_before) = (BTreeMap::new(), threads());
        let has_logged = |kind: &str| CALLS.0.lock().unwrap().iter().any(|call| call.contains(kind));
        assert!(has_logged("create_buffer") && has_logged("create_compute_pipeline"));

        for frame in 0..200 {
            CALLS.0.lock().unwrap().clear();
            let mut encoder = app.encoder();
            tide.record(&mut encoder);
            assert_eq!(live.record(&mut encoder, 20), 20);
            encoder.copy_buffer_to_buffer(
                live.primal_buffer(),
                0,
                &history,
                4 * (frame * cols) as u64,
                4 * cols as u64,
            );
            app.queue.submit([encoder.finish()]);
            let state = live.poll().unwrap();
            assert!(state.solution.is_none());
            proofs.extend(state.proof.filter(|proof| proof.frame > 0).map(|proof| (proof.frame, proof.solution)));
            assert_eq!(*CALLS.0.lock().unwrap(), [""; 0], "in frame {frame}");
            assert!(threads().keys().eq(threads_before.keys()), "in frame {frame}");

            // This stands for the wait to present, and gives the proofs their time on any machine.
            app.device.poll(wgpu::PollType::wait_indefinitely()).unwrap();
            assert!(has_logged("poll Wait"));
            CALLS.0.lock().unwrap().clear();
            wait_until(|| {
                frame % 10 != 9 || live.poll().unwrap().proof.is_some_and(|proof| proof.frame > frame as u64)
            });
        }

        let of_frame = |frame: u64| case.problem.clone().with_costs(Tide::costs_in(frame, cols)).unwrap();
        assert!(proofs.len() >= 19, "{}", proofs.len());
        for (&frame, solution) in &proofs {
            assert_true_of(&of_frame(frame), solution);
            assert!(!of_frame(frame + 1).verify(&solution.primal, Some(&solution.dual), 0.0).unwrap().is_feasible());
            assert!(frame < 10 || solution.gap < 0.03, "a gap of {} in frame {frame}", solution.gap);
        }
        let size = optimum(&of_frame(1));
        for (frame, shown) in (1..).zip(app.read::<f32>(&history).chunks(cols)) {
            let cost: f64 = shown.iter().zip(Tide::costs_in(frame, cols)).map(|(&x, cost)| f64::from(x) * cost).sum();
            assert!((0.8..1.2).contains(&(cost / size)), "{cost} in frame {frame}");
        }
        app.assert_undisturbed();
    }

    #[test]
    #[ignore = "frames_wait_for_nothing_and_create_nothing starts it"]
    fn many_sessions_share_one_pool() {
        let (app, case) = (App::new(), Case::new(Kind::Covering, random_matrix(30, 70, 4, 1)));
        let gpu = app.gpu();
        let start = |_| Solver::new(settings(Backend::Gpu, 0.05)).gpu(&gpu).solve_live(&case.problem).unwrap();
        // A validation layer starts threads of its own at the first frames.
        let mut all = vec![start(0)];
        wait_until(|| app.frame(&mut all[0], 20) > 0);
        let threads_of_one = threads();
        all.extend((1..32).map(start));
        all.iter_mut().for_each(|live| wait_until(|| app.frame(live, 20) > 0));
        assert!(threads().keys().eq(threads_of_one.keys()), "{:?}", threads());
        assert_eq!(threads().values().filter(|name| name.starts_with("poslp")).count(), 2);
        all.iter_mut().for_each(|live| case.assert_solved(&app.solved(live), 0.05));
    }
}

#[test]
fn a_frame_that_never_ran_is_never_named() {
    let (app, case) = (App::new(), Case::small(Kind::Covering));
    let (mut live, tide) = (app.live(&case.problem, settings(Backend::Gpu, 1e-3)), Tide::new(&app, 700));
    live.bind(Input::Costs, &tide.costs).unwrap();
    // The tide's own count at each frame that ran.
    let (mut tides, mut named, mut random) = (vec![None], Vec::new(), fastrand::Rng::with_seed(1));
    super::wait_until(|| {
        let (mut encoder, fate) = (app.encoder(), random.u8(..4));
        tide.record(&mut encoder);
        live.record(&mut encoder, 2);
        let scope = app.device.push_error_scope(wgpu::ErrorFilter::Validation);
        if fate == 0 {
            encoder.clear_buffer(&tide.costs, 1, None);
        }
        app.queue.submit((fate != 1).then(|| encoder.finish()));
        assert_eq!(pollster::block_on(scope.pop()).is_some(), fate == 0);
        // As at a screen, only a few frames are in flight. A slow driver's backlog would otherwise grow without end.
        if tides.len() % 4 == 0 {
            app.device.poll(wgpu::PollType::wait_indefinitely()).unwrap();
        }
        tides.push((fate > 1).then(|| tides.iter().flatten().count() as u64 + 1));
        if let Some(proof) = live.poll().unwrap().proof.filter(|proof| proof.frame > 0 && !named.contains(&proof.frame))
        {
            let costs = Tide::costs_in(tides[proof.frame as usize].unwrap(), 700);
            assert_true_of(&case.problem.clone().with_costs(costs).unwrap(), &proof.solution);
            named.push(proof.frame);
        }
        named.len() == 15
    });
    app.assert_undisturbed();
}

#[test]
fn each_input_steers_the_frames_and_the_proof() {
    let (app, case) = (App::new(), Case::new(Kind::Covering, random_matrix(80, 140, 5, 1)));
    let varied =
        |len: usize, least: f64, step: f64| (0..len).map(|at| least + step * (at % 4) as f64).collect::<Vec<_>>();
    let (base, matrix) = (|| case.problem.clone(), &case.matrix);
    let mixed = |floors: &[f64], ceilings: &[f64]| Problem::mixed(Sense::Minimize, matrix, floors, ceilings);
    let (rhs, ceilings, costs) = (varied(80, 0.5, 0.5), varied(80, 1.25, 0.25), varied(140, 1.0, 1.0));
    let (lower, upper) = (varied(140, 0.0, 0.0625), varied(140, 0.25, 0.25));
    let mut live = app.live(&base(), settings(Backend::Auto, 1e-3));
    for (input, values, expected) in [
        (Input::Costs, &costs, base().with_costs(costs.clone())),
        (Input::Rhs, &rhs, base().with_rhs(rhs.clone())),
        (Input::LowerBounds, &lower, base().with_lower_bounds(lower.clone())),
        (Input::UpperBounds, &upper, base().with_upper_bounds(upper.clone())),
        (Input::LowerLimits, &rhs, mixed(&rhs, &[f64::INFINITY; 80])),
        (Input::UpperLimits, &ceilings, mixed(&[1.0; 80], &ceilings)),
    ] {
        let (expected, first) = (expected.unwrap(), live.poll().unwrap().frame + 1);
        let optimum = optimum(&expected);
        live.bind(input, &app.input(values)).unwrap();
        // The host has yet to hear of the new data.
        assert_eq!(app.frame(&mut live, 400), 400);
        let cost: f64 = app.shown(&live).iter().zip(expected.costs()).map(|(&x, cost)| f64::from(x) * cost).sum();
        assert!((cost / optimum - 1.0).abs() < 5e-3, "{input:?}: {cost} for {optimum}");
        let is_solved = |proof: &poslp_gpu::Proof| proof.frame == first && proof.solution.status == Status::Solved;
        app.until(&mut live, |state| state.as_ref().unwrap().proof.as_ref().is_some_and(is_solved));
        assert!((live.poll().unwrap().proof.unwrap().solution.objective / optimum - 1.0).abs() < 2e-3, "{input:?}");
        live.unbind(input).unwrap();
        case.assert_solved(&app.solved(&mut live), 1e-3);
    }
    app.assert_undisturbed();
}

#[test]
fn values_that_are_no_numbers_are_an_error_until_they_are_mended() {
    let (app, case) = (App::new(), Case::small(Kind::Packing));
    let mut live = app.live(&case.problem, settings(Backend::Gpu, 1e-2));
    let costs = app.input(&[1.0; 700]);
    live.bind(Input::Costs, &costs).unwrap();
    for bad in [f32::NAN, f32::INFINITY, -1.0] {
        app.queue.write_buffer(&costs, 20, bytemuck::bytes_of(&bad));
        app.until(&mut live, Result::is_err);
        assert!(matches!(live.poll(), Err(Error::Input { message, .. }) if message.contains("cost of column")));
        assert!(app.shown(&live).iter().all(|value| value.is_finite()));
        app.queue.write_buffer(&costs, 20, bytemuck::bytes_of(&1.0_f32));
        app.until(&mut live, |state| state.as_ref().is_ok_and(|state| state.progress.gap <= 1e-2));
    }
    app.assert_undisturbed();
}

#[test]
fn an_interrupt_only_pauses_frames_that_have_an_input() {
    let (app, case) = (App::new(), Case::small(Kind::Packing));
    let mut live = app.live(&case.problem, settings(Backend::Gpu, 1e-2));
    live.bind(Input::Costs, &app.input(&[1.0; 700])).unwrap();
    let has_solved = |first: u64| {
        move |state: &poslp_gpu::Result<poslp_gpu::LiveState>| {
            let state = state.as_ref().unwrap();
            assert!(state.solution.is_none());
            state.proof.as_ref().is_some_and(|proof| proof.frame >= first && proof.solution.status == Status::Solved)
        }
    };
    app.until(&mut live, has_solved(1));
    live.settings().interrupt.raise();
    live.set_rhs(0, 0.5).unwrap();
    assert_eq!(app.frame(&mut live, 20), 0);
    assert!(live.poll().unwrap().solution.is_none());

    live.set_settings(settings(Backend::Gpu, 1e-2)).unwrap();
    let first = live.poll().unwrap().frame + 1;
    app.until(&mut live, has_solved(first));
    assert_true_of(&live.problem().unwrap().clone(), &live.poll().unwrap().proof.unwrap().solution);
}

#[test]
fn the_proofs_go_on_once_an_interrupt_is_lowered() {
    use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
    let (app, case, mut pausable) = (App::new(), Case::small(Kind::Packing), settings(Backend::Gpu, 1e-3));
    let flag = std::sync::Arc::new(AtomicBool::new(false));
    pausable.interrupt = flag.clone().into();
    let mut live = app.live(&case.problem, pausable);
    live.bind(Input::Costs, &app.input(&[1.0; 700])).unwrap();
    app.frame(&mut live, 1);
    super::wait_until(|| live.poll().unwrap().proof.is_some_and(|proof| proof.frame == 1));
    flag.store(true, Relaxed);
    (0..50).for_each(|_| assert_eq!(app.frame(&mut live, 20), 0));
    flag.store(false, Relaxed);
    app.until(&mut live, |state| state.as_ref().unwrap().progress.gap <= 1e-3);
}

#[test]
fn two_buffers_may_take_turns() {
    let (app, case) = (App::new(), Case::small(Kind::Covering));
    let mut live = app.live(&case.problem, settings(Backend::Gpu, 1e-2));
    let costs = [Tide::costs_in(0, 700), Tide::costs_in(9, 700)];
    let (buffers, mut frame, mut named) = (costs.each_ref().map(|costs| app.input(costs)), 0, 0);
    super::wait_until(|| {
        frame += 1;
        live.bind(Input::Costs, &buffers[frame % 2]).unwrap();
        let mut encoder = app.encoder();
        assert_eq!(live.record(&mut encoder, 5), 5);
        app.queue.submit([encoder.finish()]);
        app.device.poll(wgpu::PollType::wait_indefinitely()).unwrap();
        // The copy of each frame has to outlast the next `bind`.
        live.bind(Input::Costs, &buffers[0]).unwrap();
        if let Some(proof) = live.poll().unwrap().proof.filter(|proof| proof.frame > 0) {
            let problem = case.problem.clone().with_costs(costs[proof.frame as usize % 2].clone()).unwrap();
            assert_true_of(&problem, &proof.solution);
            named += 1;
        }
        named == 10
    });
}

#[test]
fn a_loss_is_an_error_while_the_costs_are_on_the_device() {
    let (app, case) = (App::new(), Case::small(Kind::Covering));
    let mut live = app.live(&case.problem, settings(Backend::Auto, 1e-2));
    live.bind(Input::Costs, &app.input(&[2.0; 700])).unwrap();
    app.frame(&mut live, 5);
    app.device.destroy();
    assert!(matches!(super::drive(&mut live, |_| ()), Err(Error::Device { best: None, .. })));
}

#[test]
fn a_buffer_that_cannot_serve_is_refused() {
    let (app, case) = (App::new(), Case::small(Kind::Packing));
    let mut live = app.live(&case.problem, settings(Backend::Gpu, 1e-2));
    for (buffer, words) in [(app.input(&[1.0; 699]), "700 columns"), (app.buffer(700, Usage::STORAGE), "COPY_SRC")] {
        assert!(
            matches!(live.bind(Input::Costs, &buffer), Err(Error::Input { message, .. }) if message.contains(words))
        );
    }
    case.assert_solved(&app.solved(&mut live), 1e-2);
    app.assert_undisturbed();
}
