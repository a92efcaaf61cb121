/** The benchmark's figures as the Markdown tables of `poslp-gpu bench`. */

import type { Backend, DeviceTimes, KernelTime, Solution } from "poslp-gpu";

import { figure } from "./numbers";

/** A table's headings, each with its cell in one row. */
export type Row = Record<string, string | undefined>;

function scaled(value: number | undefined, units: [length: number, name: string][]): string | undefined {
  if (value === undefined) return undefined;
  const [length, name] = units.find(([least]) => value >= least) ?? units.at(-1) ?? [1, ""];
  return figure(Number((value / length).toPrecision(3))) + name;
}

const time = (seconds?: number): string | undefined =>
  scaled(seconds, [
    [1, " s"],
    [1e-3, " ms"],
    [1e-6, " µs"],
  ]);
const rate = (perSecond?: number): string | undefined => scaled(perSecond, [[1e9, " GB/s"]]);
const bytes = (count?: number): string | undefined =>
  scaled(count, [
    [1e6, " MB"],
    [1e3, " kB"],
  ]);
export const size = (count: number): string =>
  scaled(count, [
    [1e9, "G"],
    [1e6, "M"],
    [1e3, "k"],
    [1, ""],
  ]) ?? "";

export function deviceRow(device: string, times: DeviceTimes): Row {
  return {
    Device: device,
    "Stages right": String(times.stagesChecked),
    Opening: time(times.openingSeconds),
    "Round trip": time(times.roundTripSeconds),
    Copy: rate(times.copyBytesPerSecond),
  };
}

export function kernelRow(device: string, matrix: string, kernel: KernelTime, copy: number | undefined): Row {
  const speed = kernel.bytes / kernel.seconds;
  const share = copy === undefined ? undefined : `${((100 * speed) / copy).toFixed(0)}%`;
  return {
    Device: device,
    Matrix: matrix,
    Kernel: kernel.name,
    Time: time(kernel.seconds),
    Speed: rate(speed),
    "Of the copy": share,
  };
}

export function solveRow(device: string, problem: string, asked: Backend, solution: Solution, speedup?: number): Row {
  const { backend, phases, device: counts } = solution;
  return {
    Device: device,
    Problem: problem,
    Backend: backend === asked ? asked : `${asked}, ended on ${backend}`,
    Status: solution.status,
    Time: time(solution.seconds),
    Speedup: speedup === undefined ? undefined : figure(speedup, 3),
    Iterations: solution.iterations.toLocaleString("en"),
    Presolve: time(phases.presolve),
    Layout: time(phases.layout),
    Upload: time(phases.upload),
    Iterating: time(phases.iterations),
    Proofs: time(phases.proofs),
    "Entries read": size(solution.entriesRead),
    Dispatches: counts?.dispatches.toLocaleString("en"),
    "Round trips": counts?.roundTrips.toLocaleString("en"),
    Up: bytes(counts?.bytesUp),
    Down: bytes(counts?.bytesDown),
  };
}

export function table(rows: Row[]): string {
  const headings = Object.keys(rows[0] ?? {});
  const cells = rows.map((row) => headings.map((heading) => (row[heading] ?? "-").replaceAll("|", "\\|")));
  const lines = rows.length > 0 ? [headings, headings.map(() => "---"), ...cells] : [];
  const widths = headings.map((_, at) => Math.max(...lines.map((line) => line[at]?.length ?? 0)));
  return lines.map((line) => `| ${line.map((cell, at) => cell.padEnd(widths[at] ?? 0)).join(" | ")} |`).join("\n");
}
