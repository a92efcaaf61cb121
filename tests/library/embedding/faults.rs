//! A device that is lost, full or too small.

use std::ops::ControlFlow;

use poslp_gpu::{Backend, Error, Gpu, Kind, Progress, Result, Settings, Solution, Solver, Status, wgpu};

use super::{App, Case, settings};

/// The message, and the best pair, of a fault.
#[track_caller]
pub fn fault<T: std::fmt::Debug>(result: Result<T>) -> (String, Solution) {
    match result {
        Err(Error::Device { message, best: Some(best), .. }) => (message, *best),
        other => panic!("expected a fault with a pair, got {other:?}"),
    }
}

#[track_caller]
pub fn assert_finished_on_the_cpu(case: &Case, solution: &Solution, eps: f64, cause: &str) {
    case.assert_solved(solution, eps);
    assert_eq!(solution.backend, Backend::Cpu);
    assert!(matches!(&solution.warnings[..], [warning] if warning.contains(cause)), "{:?}", solution.warnings);
}

/// Destroys the device at the first report that `is_time` accepts, and returns that report too.
fn destroy_when(settings: Settings, case: &Case, is_time: fn(&Progress) -> bool) -> (Result<Solution>, Progress) {
    let (app, mut at_loss) = (App::new(), None);
    let solver = app.solver(settings).on_progress(|progress| {
        if at_loss.is_none() && is_time(progress) {
            app.device.destroy();
            at_loss = Some(progress.clone());
        }
        ControlFlow::Continue(())
    });
    let result = solver.solve(&case.problem);
    _ = app.device.poll(wgpu::PollType::wait_indefinitely());
    assert_eq!(*app.errors.lock().unwrap(), [""; 0]);
    assert_eq!(*app.losses.lock().unwrap(), [wgpu::DeviceLostReason::Destroyed]);
    (result, at_loss.unwrap())
}

#[test]
fn a_loss_before_the_first_certificate_still_gives_a_feasible_pair() {
    for case in [Case::small(Kind::Packing), Case::small(Kind::Covering)] {
        let (message, best) = fault(destroy_when(settings(Backend::Gpu, 1e-3), &case, |_| true).0);
        assert_eq!((message.as_str(), best.status), ("the GPU was lost", Status::Interrupted));
        case.assert_certified(&best);
    }
}

#[test]
fn a_loss_in_mid_solve_keeps_the_best_pair() {
    let case = Case::small(Kind::Covering);
    let (result, at_loss) = destroy_when(settings(Backend::Gpu, 1e-3), &case, |progress| progress.gap.is_finite());
    let best = fault(result).1;
    case.assert_certified(&best);
    assert!(best.gap <= at_loss.gap * (1.0 + 1e-9), "{} after {}", best.gap, at_loss.gap);
}

#[test]
fn a_device_that_is_already_lost_is_an_error() {
    let (app, case) = (App::new(), Case::small(Kind::Packing));
    app.device.destroy();
    let solve = |gpu| Solver::new(settings(Backend::Gpu, 1e-2)).gpu(&gpu).solve(&case.problem);
    assert!(matches!(Gpu::new(&app.device, &app.queue).and_then(solve), Err(Error::Device { .. })));
    assert_eq!(*app.errors.lock().unwrap(), [""; 0]);
}

#[test]
fn limits_that_are_too_low_are_an_error() {
    let (app, case) = (App::lowered(4096, 16), Case::small(Kind::Packing));
    let (message, best) = fault(app.solver(settings(Backend::Gpu, 1e-2)).solve(&case.problem));
    assert_eq!(message, "the device binds only 4096 bytes; 8192 are needed");
    case.assert_certified(&best);
    app.assert_undisturbed();

    let required_limits = wgpu::Limits { max_compute_invocations_per_workgroup: 64, ..Default::default() };
    let app = App::with(|_| wgpu::DeviceDescriptor { required_limits, ..Default::default() });
    assert!(matches!(Gpu::new(&app.device, &app.queue), Err(Error::Device { best: None, .. })));
    app.assert_undisturbed();
}

/// A software driver's memory is the process's, so a child process can really run out of it.
#[cfg(target_os = "linux")]
mod memory {
    use super::super::sharing::wait_until;
    use super::*;

    const MIB: u64 = 1 << 20;
    /// The device takes memory in blocks of this size.
    const BLOCK: u64 = 512 * MIB;

    #[test]
    fn running_out_of_memory_is_survived() {
        super::super::in_its_own_process("memory::in_a_process_with_little_memory");
    }

    #[test]
    #[ignore = "limits its process's memory, so running_out_of_memory_is_survived starts it"]
    fn in_a_process_with_little_memory() {
        let memory_hints = wgpu::MemoryHints::Manual { suballocated_device_memory_block_size: BLOCK..BLOCK };
        let app = App::on(true, |_| wgpu::DeviceDescriptor { memory_hints, ..Default::default() });
        let (gpu, case) = (app.gpu(), Case::large(Kind::Covering));
        let solver = |backend| Solver::new(settings(backend, 0.2)).gpu(&gpu);
        let solve = |backend| solver(backend).solve(&case.problem);
        case.assert_solved(&solve(Backend::Gpu).unwrap(), 0.2);

        leave_address_space(BLOCK * 3 / 4);
        let mut hoard: Vec<_> = std::iter::from_fn(|| allocate(&app.device, MIB)).collect();
        hoard.pop();
        let (message, best) = fault(solve(Backend::Gpu));
        assert_eq!(message, "the GPU ran out of memory");
        case.assert_certified(&best);

        // A live solve is on the device from its start, whatever its size.
        let mut live = solver(Backend::Auto).solve_live(&case.problem).unwrap();
        wait_until(|| {
            let mut encoder = app.device.create_command_encoder(&Default::default());
            live.record(&mut encoder, 20);
            app.queue.submit([encoder.finish()]);
            live.poll().unwrap().solution.is_some()
        });
        assert_finished_on_the_cpu(&case, &live.poll().unwrap().solution.unwrap(), 0.2, "out of memory");

        drop((live, hoard));
        _ = app.device.poll(wgpu::PollType::wait_indefinitely());
        case.assert_solved(&solve(Backend::Gpu).unwrap(), 0.2);
        app.assert_undisturbed();
    }

    fn leave_address_space(bytes: u64) {
        let status = std::fs::read_to_string("/proc/self/status").unwrap();
        let used = status.lines().find_map(|line| line.strip_prefix("VmSize:")).unwrap();
        let used = 1024 * used.trim_end_matches("kB").trim().parse::<u64>().unwrap();
        let limit = [format!("--pid={}", std::process::id()), format!("--as={}", used + bytes)];
        assert!(std::process::Command::new("prlimit").args(limit).status().unwrap().success());
    }

    fn allocate(device: &wgpu::Device, size: u64) -> Option<wgpu::Buffer> {
        let (scope, usage) = (device.push_error_scope(wgpu::ErrorFilter::OutOfMemory), wgpu::BufferUsages::STORAGE);
        let buffer =
            device.create_buffer(&wgpu::BufferDescriptor { label: None, size, usage, mapped_at_creation: false });
        pollster::block_on(scope.pop()).is_none().then_some(buffer)
    }
}
