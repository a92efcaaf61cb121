//! Max-cover and facility location: their reports, files and curves.

use serde_json::json;

use crate::sandbox::{Sandbox, figure};

const COVER: &str = "clinics.csv --problem max-cover --radius 15";

fn with_clinics() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("clinics.csv", include_str!("../../examples/jobs/clinics.csv"));
    sandbox
}

/// A p-median problem with many counts to solve.
fn with_a_long_curve() -> Sandbox {
    let (sandbox, mut random) = (Sandbox::new(), fastrand::Rng::with_seed(1));
    let header: String = (0..150).map(|client| format!(",c{client}")).collect();
    let line = |site| format!("s{site}{}\n", (0..150).map(|_| format!(",{}", random.u32(1..999))).collect::<String>());
    sandbox.write("median.csv", format!("site{header}\n{}", (0..150).map(line).collect::<String>()));
    sandbox
}

#[test]
fn an_answer_names_its_sites_their_clients_and_those_left_out() {
    let sandbox = with_clinics();
    let report =
        sandbox.run(&format!("run {COVER} --budget 15000 --json --served s.csv --primal x.csv --dual y.csv"), 0).json();
    let sites = json!([
        {"name": "Bridge", "clients": ["Alder", "Brook", "Croft"], "weight": 2000.0},
        {"name": "Wharf", "clients": ["Fenby", "Glen", "Holt"], "weight": 1450.0},
    ]);
    assert_eq!((&report["sites"], &report["left_out"]), (&sites, &json!(["Dene", "Eastwick"])));
    assert_eq!((figure(&report, "objective"), &report["curve"]), (3450.0, &json!(null)));
    assert!(
        sandbox
            .read("s.csv")
            .starts_with("client,site,weight\nAlder,Bridge,900\nBrook,Bridge,400\nCroft,Bridge,700\nDene,,300\n")
    );

    let verify = |flags: &str, code| sandbox.run(&format!("verify {COVER} --primal x.csv --dual y.csv {flags}"), code);
    assert!(figure(&verify("--budget 15000 --json", 0).json(), "upper_bound") >= 3450.0);
    verify("--budget 14000", 3).shows("the open sites cost 15000, above 14000");
    assert_eq!(verify("--count 1 --json", 3).json()["primal"]["worst_violation"]["condition"], "count");
}

#[test]
fn facility_location_counts_opening_and_service() {
    let sandbox = with_clinics();
    let run = |flags: &str, code| sandbox.run(&format!("run clinics.csv --problem facility-location {flags}"), code);
    run("--served s.csv", 0).shows("opens 3 of 6 sites, for 22000").shows("proven to be 63850");
    assert!(sandbox.read("s.csv").starts_with("client,site,demand,cost\nAlder,Bridge,900,5400\n"));
    assert_eq!(figure(&run("--closed wharf --json", 0).json(), "objective"), 68550.0);
    run("--radius 10", 3).says("cannot be served").says("'Croft'");
    run("--radius 15 --count 2", 3).says("--count");
    run("--open Mill,Wharf --count 1", 3).says("--count");
}

#[test]
fn a_range_of_counts_gives_a_table_a_file_and_a_plot() {
    let sandbox = with_clinics();
    let report = sandbox.run(&format!("run {COVER} --count 1..99 --json --curve c.csv --plot c.svg"), 0).json();
    let values: Vec<_> = report["curve"].as_array().unwrap().iter().map(|point| figure(point, "objective")).collect();
    assert_eq!(values, [2300.0, 3600.0, 4550.0, 4550.0, 4550.0, 4550.0]);
    assert_eq!((&report["status"], &report["curve"][1]["sites"]), (&json!("solved"), &json!(["Bridge", "Mill"])));
    assert!(sandbox.read("c.csv").contains("\n2,solved,3600,3600,3600,0,\"Bridge, Mill\"\n"));
    assert!(sandbox.read("c.svg").contains("proven bound"));
    let few = sandbox.run("run clinics.csv --problem facility-location --radius 15 --count 2..3", 0);
    few.shows("(infeasible)").shows("Bridge, Mill, Wharf");
}

#[test]
fn the_time_limit_keeps_the_points_so_far() {
    let line =
        "run median.csv --problem facility-location --count 1..150 --effort 1000 --eps 1e-9 --time-limit 2 --json";
    let ended = with_a_long_curve().command(line).output().unwrap();
    let report: serde_json::Value = serde_json::from_slice(&ended.stdout).unwrap();
    let points = report["curve"].as_array().unwrap();
    assert_eq!(ended.status.code(), Some(if points.len() == 150 { 0 } else { 4 }));
    let values: Vec<_> = points.iter().filter_map(|point| point["objective"].as_f64()).collect();
    assert!(values.len() > 1 && values.is_sorted_by(|a, b| a >= b), "{values:?}");
    assert!(figure(&report["seconds"], "total") < 20.0);
}

#[test]
fn flags_that_make_no_sense_are_refused() {
    let sandbox = with_clinics();
    for (flags, words) in [
        ("--count 3..1", "smaller count first"),
        ("--count 1.5", "whole number"),
        ("--count 2 --curve c.csv", "--count 1..20"),
        ("--count 1..2 --checkpoint saved", "single solve"),
        ("--count 2 --relax --served s.csv", "--relax"),
    ] {
        sandbox.run(&format!("run {COVER} {flags}"), 2).says(words);
    }
    sandbox.run("run lamps.mtx --served s.csv", 2).says("use --primal");
}
