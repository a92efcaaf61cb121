/** Times the GPU against the CPU on the same problems, as text to paste into a report. */

import { type Adapter, findAdapter, Problem, type Solution } from "poslp-gpu";

import { version } from "../package.json";
import { messageOf } from "./dom";
import { randomCover } from "./examples/cover";
import { count, duration, figure, gapText } from "./numbers";

const EPS = 1e-3;
const TIME_LIMIT = 20;
/** Each size is four times the last, and is tried only if that took fewer seconds than this on both. */
const QUICK = 3;
const COLUMNS = [6_250, 25_000, 100_000, 400_000, 1_600_000];

function heading(adapter: Adapter | undefined): string[] {
  const caveat = adapter?.isHardware ? "" : ", a SOFTWARE adapter: it runs on the CPU, so its times are not a GPU's";
  return [
    `poslp-gpu ${version}: random set covers to a gap of ${gapText(EPS)}`,
    `Browser: ${navigator.userAgent}`,
    `CPU: WebAssembly SIMD on one thread of ${navigator.hardwareConcurrency}`,
    `WebGPU: ${adapter ? adapter.name + caveat : "no adapter, so only the CPU is timed"}`,
  ];
}

function timing({ status, seconds, iterations, gap }: Solution): string {
  const shortfall = status === "solved" ? "" : `, unfinished at a gap of ${gapText(gap)}`;
  return `${duration(seconds)}, ${count(iterations, "iteration")}${shortfall}`;
}

/** Says whether a larger size is worth trying. */
async function timeSize(
  problem: Problem,
  adapter: Adapter | undefined,
  print: (line: string) => void,
  signal: AbortSignal,
): Promise<boolean> {
  const { rows, cols, nonzeros } = problem.summary;
  print(`\n${count(rows, "row")}, ${count(cols, "column")}, ${count(nonzeros, "non-zero")}`);
  const time = async (backend: "cpu" | "gpu", label: string): Promise<Solution> => {
    // The first iterations open the device, and compile the shaders or the wasm.
    await problem.solve({ backend, presolve: false, maxIterations: 40, signal });
    const solution = await problem.solve({ backend, presolve: false, eps: EPS, timeLimit: TIME_LIMIT, signal });
    signal.throwIfAborted();
    print(`  ${label}: ${timing(solution)}`);
    return solution;
  };
  const cpu = await time("cpu", "CPU");
  const gpu = adapter ? await time("gpu", adapter.isHardware ? "GPU" : "Software adapter") : cpu;
  if (adapter?.isHardware && cpu.status === "solved" && gpu.status === "solved") {
    print(`  CPU time / GPU time: ${figure(cpu.seconds / gpu.seconds, 2)}`);
  }
  return Math.max(cpu.seconds, gpu.seconds) < QUICK;
}

export async function runBenchmark(print: (line: string) => void, signal: AbortSignal): Promise<void> {
  try {
    const adapter = await findAdapter();
    heading(adapter).forEach((line) => print(line));
    for (const cols of COLUMNS) {
      const problem = await Problem.fromMatrix(randomCover(cols / 10, cols));
      if (!(await timeSize(problem, adapter, print, signal).finally(() => problem.close()))) break;
    }
    print("\nDone.");
  } catch (error) {
    print(signal.aborted ? "\nStopped." : `\nFailed: ${messageOf(error)}`);
  }
}
