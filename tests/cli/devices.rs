//! `devices`, the choice of an adapter, what a solve costs on it, and `bench`.

use crate::sandbox::{Running, Sandbox, figure};

const PHASES: [&str; 6] = ["opening", "upload", "presolve", "layout", "iterations", "proofs"];

#[test]
fn a_listed_adapter_can_be_chosen_by_its_name() {
    let sandbox = Sandbox::new();
    let devices = sandbox.run("devices --json", 0).json();
    let adapter = &devices["adapters"][0];
    let name = adapter["name"].as_str().expect("the tests need an adapter, which scripts/test installs");
    assert!(figure(&adapter["limits"], "max_storage_buffer_binding_size") >= f64::from(128 << 20));
    let listed = sandbox.run("devices", 0);
    assert!(listed.stdout.contains(name) && !listed.stderr.contains("error"), "{}", listed.stderr);

    let mut command = sandbox.command("run lamps.mtx --backend gpu --json --adapter");
    command.arg(name.to_uppercase());
    assert_eq!(Running::from(command).end(0).json()["adapter"], name);
    sandbox.run("run lamps.mtx --backend gpu --adapter no-such-card", 1).says("no-such-card").says(name);
}

#[cfg(target_os = "linux")]
#[test]
fn with_no_adapter_only_the_gpu_backend_fails() {
    let sandbox = Sandbox::new();
    let run = |line, code| {
        let mut command = sandbox.command(line);
        command.env("WGPU_BACKEND", "vulkan").env("VK_ICD_FILENAMES", "none").env("VK_DRIVER_FILES", "none");
        Running::from(command).end(code)
    };
    assert_eq!(run("devices --json", 0).json()["adapters"], serde_json::json!([]));
    assert!(run("devices", 0).stdout.contains("run on the CPU"));
    assert_eq!(run("run lamps.mtx --json", 0).json()["backend"], "cpu");
    run("run lamps.mtx --backend gpu --primal x.mtx", 1).says("adapter");
    assert!(!sandbox.path("x.mtx").exists());
}

#[test]
fn a_solve_gives_its_counts_and_phases_and_those_of_a_device_only_if_it_used_one() {
    let sandbox = Sandbox::new();
    let [on_cpu, on_gpu] =
        ["cpu", "gpu"].map(|on| sandbox.run(&format!("run lamps.mtx --json --backend {on}"), 0).json());
    assert!(
        on_cpu["device"].is_null() && on_cpu["seconds"]["opening"].is_null() && on_cpu["seconds"]["upload"].is_null()
    );
    for count in ["dispatches", "round_trips", "bytes_up", "bytes_down"] {
        assert!(figure(&on_gpu["device"], count) > 0.0, "{count}");
    }
    for (report, phases) in [(&on_cpu, &PHASES[2..]), (&on_gpu, &PHASES[..])] {
        let seconds: Vec<f64> = phases.iter().map(|phase| figure(&report["seconds"], phase)).collect();
        assert!(
            seconds.iter().all(|&time| time > 0.0)
                && seconds.iter().sum::<f64>() <= figure(&report["seconds"], "solve")
        );
        assert!(figure(report, "entries_read") > figure(report, "nonzeros"));
    }
}

#[test]
fn a_software_adapter_counts_as_hardware_when_asked_to() {
    let sandbox = Sandbox::new();
    let mut command = sandbox.command("devices --json");
    command.env("POSLP_ASSUME_HARDWARE", "1");
    let devices = Running::from(command).end(0).json();
    assert!(devices["adapters"].as_array().unwrap().iter().all(|adapter| adapter["hardware"] == true));
}

#[test]
fn bench_checks_and_times_the_cpu_and_each_adapter() {
    let sandbox = Sandbox::new();
    let ended = sandbox.run("bench --nonzeros 4k --json", 0);
    let report = ended.json();
    let devices = report["devices"].as_array().unwrap();
    assert!(devices.len() >= 2 && devices[0]["kind"] == "cpu" && report["nonzeros"] == 4000);
    assert!(ended.stderr.contains("long-line"), "it prints as it goes: {}", ended.stderr);
    for (nth, device) in devices.iter().enumerate() {
        assert!(figure(device, "stages_checked") > 50.0 && figure(device, "copy_bytes_per_second") > 0.0);
        for key in ["opening_seconds", "warm_opening_seconds", "round_trip_seconds"] {
            assert!(if nth == 0 { device[key].is_null() } else { figure(device, key) > 0.0 }, "{key}");
        }
        let [kernels, solves] = ["kernels", "solves"].map(|key| device[key].as_array().unwrap());
        assert_eq!((kernels.len(), solves.len()), (10, if nth == 0 { 4 } else { 8 }));
        for kernel in kernels {
            assert!(
                figure(kernel, "bytes") > 4.0 * figure(kernel, "nonzeros") && figure(kernel, "share_of_copy") > 0.0
            );
        }
        for solve in solves {
            assert!(solve["status"] == "solved" && solve["device"].is_null() == (solve["backend"] == "cpu"), "{solve}");
        }
    }
    // The matrix that was timed is the one that its command writes.
    let command = devices[0]["kernels"][8]["command"].as_str().unwrap().strip_prefix("poslp-gpu ").unwrap();
    sandbox.run(&format!("{command} -o long.mtx"), 0);
    let table = sandbox.run("bench long.mtx --problem covering", 0).stdout;
    assert!(table.contains("| long.mtx 4k | gpu ") && !table.contains("scattered"), "{table}");
}

#[test]
fn bench_refuses_bad_arguments_before_it_times_anything() {
    let sandbox = Sandbox::new();
    sandbox.run("bench --adapter no-such-card", 1).says("no-such-card");
    sandbox.run("bench --nonzeros 5", 2).says("1000");
    assert_eq!(sandbox.run("bench missing.mtx", 2).says("missing.mtx").stdout, "");
}
