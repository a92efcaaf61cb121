//! The figures as Markdown tables. Each row is also printed by itself, as soon as it is known.

use indicatif::DecimalBytes;

use super::figures::{Device, KernelTime, Kind, Report, Solve};
use crate::cli::words;

/// A table's headings, each with its cell in one row.
pub type Row = Vec<(&'static str, String)>;

fn or_dash<T>(figure: Option<T>, show: impl Fn(T) -> String) -> String {
    figure.map_or_else(|| "-".into(), show)
}

fn time(seconds: Option<f64>) -> String {
    or_dash(seconds, words::duration)
}

fn rate(bytes_per_second: f64) -> String {
    format!("{} GB/s", words::digits(bytes_per_second / 1e9, 3))
}

/// Such as "4.2M".
pub fn size(count: u64) -> String {
    let unit = [(1e9, "G"), (1e6, "M"), (1e3, "k")].into_iter().find(|unit| count as f64 >= unit.0);
    let (length, letter) = unit.unwrap_or((1.0, ""));
    format!("{}{letter}", words::digits(count as f64 / length, 3))
}

/// Short, and marked wherever its times are not a GPU's.
fn label(device: &Device) -> String {
    let name = words::shortened(&device.name, 48);
    if device.kind == Kind::Software { format!("{name}, software") } else { name }
}

pub fn device_row(device: &Device) -> Row {
    vec![
        ("Device", label(device)),
        ("Driver", or_dash(device.driver.clone(), |driver| driver)),
        ("Stages right", or_dash(device.stages_checked, |count| count.to_string())),
        ("Opening, cold", time(device.opening_seconds)),
        ("Opening, warm", time(device.warm_opening_seconds)),
        ("Round trip", time(device.round_trip_seconds)),
        ("Copy", or_dash(device.copy_bytes_per_second, rate)),
    ]
}

pub fn kernel_row(device: &Device, kernel: &KernelTime) -> Row {
    vec![
        ("Device", label(device)),
        ("Matrix", format!("{} {}", kernel.matrix, size(kernel.nonzeros as u64))),
        ("Kernel", kernel.name.into()),
        ("Time", time(Some(kernel.seconds))),
        ("Speed", rate(kernel.bytes_per_second)),
        ("Of the copy", or_dash(kernel.share_of_copy, |share| format!("{:.0}%", 100.0 * share))),
    ]
}

pub fn solve_row(device: &Device, solve: &Solve) -> Row {
    let (phases, bytes) = (solve.seconds.phases, |bytes| DecimalBytes(bytes).to_string());
    let ending = if solve.backend == solve.asked { String::new() } else { format!(", ended on {}", solve.backend) };
    vec![
        ("Device", label(device)),
        ("Problem", format!("{} {}", solve.problem, size(solve.nonzeros as u64))),
        ("Backend", format!("{}{ending}", solve.asked)),
        ("Status", solve.status.into()),
        ("Time", time(Some(solve.seconds.solve))),
        ("Speedup", or_dash(solve.speedup, |speedup| words::digits(speedup, 3))),
        ("Iterations", words::grouped(solve.iterations)),
        ("Opening", time(phases.opening)),
        ("Presolve", time(phases.presolve)),
        ("Layout", time(phases.layout)),
        ("Upload", time(phases.upload)),
        ("Iterating", time(phases.iterations)),
        ("Proofs", time(phases.proofs)),
        ("Entries read", size(solve.entries_read)),
        ("Dispatches", or_dash(solve.device, |counts| words::grouped(counts.dispatches))),
        ("Round trips", or_dash(solve.device, |counts| words::grouped(counts.round_trips))),
        ("Up", or_dash(solve.device, |counts| bytes(counts.bytes_up))),
        ("Down", or_dash(solve.device, |counts| bytes(counts.bytes_down))),
    ]
}

/// One line with the first `cells` of a row.
pub fn line(row: &Row, cells: usize) -> String {
    let known = row[1..cells.min(row.len())].iter().filter(|cell| cell.1 != "-");
    let known: Vec<String> = known.map(|(heading, cell)| format!("{} {cell}", heading.to_lowercase())).collect();
    words::printable(&format!("{}: {}", row[0].1, known.join("; "))) + "\n"
}

fn table(rows: impl Iterator<Item = Row>) -> String {
    let rows: Vec<Row> = rows.collect();
    let Some(first) = rows.first() else { return String::new() };
    let text = |cell: &str| words::printable(cell).replace('|', "\\|");
    let mut lines = vec![first.iter().map(|cell| text(cell.0)).collect(), vec!["---".to_owned(); first.len()]];
    lines.extend(rows.iter().map(|row| row.iter().map(|cell| text(&cell.1)).collect()));
    let width = |column: usize| lines.iter().map(|line| line[column].chars().count()).max().unwrap_or(0);
    let widths: Vec<usize> = (0..first.len()).map(width).collect();
    let padded = |line: &Vec<String>| {
        let cells: String = line.iter().zip(&widths).map(|(cell, width)| format!("| {cell:width$} ")).collect();
        cells + "|\n"
    };
    lines.iter().map(padded).collect::<String>() + "\n"
}

pub fn report(report: &Report) -> String {
    let Report { version, eps, cpu_threads, devices, .. } = report;
    let mut text = format!(
        "\nposlp-gpu {version} on {} {} with {}, whose streaming read moves {}. Solves reach a gap of {}.\n\n",
        std::env::consts::OS,
        std::env::consts::ARCH,
        words::count(*cpu_threads as u64, "thread"),
        rate(report.streaming_read_bytes_per_second),
        words::share(*eps),
    );
    text += &table(devices.iter().map(device_row));
    text += &table(devices.iter().flat_map(|device| device.kernels.iter().map(|kernel| kernel_row(device, kernel))));
    // The solves of one problem stand together, in the CPU's order.
    let is_same = |a: &Solve, b: &Solve| (&a.problem, a.nonzeros) == (&b.problem, b.nonzeros);
    let mut solves: Vec<_> = devices.iter().flat_map(|it| it.solves.iter().map(move |solve| (it, solve))).collect();
    solves.sort_by_key(|(_, solve)| devices[0].solves.iter().position(|on_cpu| is_same(on_cpu, solve)));
    text += &table(solves.into_iter().map(|(device, solve)| solve_row(device, solve)));
    let has_software = devices.iter().any(|device| device.kind == Kind::Software);
    let caveat = has_software.then(|| "A software driver's times say nothing of a GPU's.".to_owned());
    let failures = devices.iter().filter_map(|it| Some(format!("{} failed: {}", it.name, it.error.as_ref()?)));
    let remarks = caveat.into_iter().chain(report.notes.iter().cloned()).chain(failures);
    text.extend(remarks.map(|remark| words::printable(&remark) + "\n"));
    text
}
