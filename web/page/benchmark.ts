/** The report of `poslp-gpu bench`, as far as a browser allows: it checks each device, and times its kernels and whole solves. */

import { type Adapter, type Backend, findAdapter, Problem } from "poslp-gpu";

import { version } from "../package.json";
import { type Shape, SHAPES } from "./benchmark-shapes";
import { deviceRow, kernelRow, type Row, size, solveRow, table } from "./benchmark-tables";
import { messageOf } from "./dom";
import { gapText } from "./numbers";

const EPS = 1e-3;
const TIME_LIMIT = 10;
/** Without a hardware GPU there is only the first size. A shape goes on to the next while its solves take fewer seconds than this. */
const SIZES = [250_000, 4_000_000];
const QUICK = 1;

interface Device {
  name: string;
  backend: "cpu" | "gpu";
  copyBytesPerSecond?: number;
}

class Benchmark {
  readonly #rows: Record<"devices" | "kernels" | "solves", Row[]> = { devices: [], kernels: [], solves: [] };
  readonly #devices: Device[] = [{ name: "CPU", backend: "cpu" }];

  constructor(
    readonly adapter: Adapter | undefined,
    readonly show: (report: string) => void,
    readonly signal: AbortSignal,
  ) {
    if (adapter) this.#devices.push({ name: adapter.name + (adapter.isHardware ? "" : ", software"), backend: "gpu" });
  }

  report(ending: string): void {
    const cpu = `WebAssembly SIMD on one thread of ${navigator.hardwareConcurrency}`;
    const heading = `poslp-gpu ${version} in ${navigator.userAgent}, with ${cpu}. Solves reach a gap of ${gapText(EPS)}.`;
    const caveat = this.adapter?.isHardware === false ? "A software driver's times say nothing of a GPU's." : "";
    const absence = this.adapter ? "" : "There is no WebGPU adapter, so only the CPU is timed.";
    const parts = [heading, ...Object.values(this.#rows).map(table), caveat, absence, ending];
    this.show(parts.filter(Boolean).join("\n\n"));
  }

  async run(): Promise<void> {
    let shapes = SHAPES;
    for (const nonzeros of SIZES.slice(0, this.adapter?.isHardware ? undefined : 1)) {
      const quick: Shape[] = [];
      for (const shape of shapes) if ((await this.#timeShape(shape, nonzeros)) < QUICK) quick.push(shape);
      shapes = quick;
    }
  }

  /** Returns the seconds of its longest solve. */
  async #timeShape(shape: Shape, nonzeros: number): Promise<number> {
    this.signal.throwIfAborted();
    const problem = await Problem.fromMatrix(shape.make(nonzeros));
    const [name, close] = [`${shape.name} ${size(problem.summary.nonzeros)}`, (): void => problem.close()];
    this.signal.addEventListener("abort", close);
    try {
      this.signal.throwIfAborted();
      for (const device of this.#rows.devices.length === 0 ? this.#devices : []) {
        this.report(`Checking ${device.name}…`);
        const times = await problem.timeDevice(device.backend);
        device.copyBytesPerSecond = times.copyBytesPerSecond;
        this.#rows.devices.push(deviceRow(device.name, times));
      }
      for (const device of this.#devices) {
        this.report(`Timing ${name} on ${device.name}…`);
        const kernels = await problem.timeKernels(device.backend);
        this.#rows.kernels.push(...kernels.map((it) => kernelRow(device.name, name, it, device.copyBytesPerSecond)));
      }
      return shape.isSolved ? await this.#timeSolves(problem, name) : 0;
    } finally {
      this.signal.removeEventListener("abort", close);
      close();
    }
  }

  async #timeSolves(problem: Problem, name: string): Promise<number> {
    let [onCpu, longest]: [number | undefined, number] = [undefined, 0];
    for (const device of this.#devices) {
      const backends: Backend[] = device.backend === "gpu" ? ["gpu", "auto"] : ["cpu"];
      for (const backend of backends) {
        this.report(`Solving ${name} under ${backend}…`);
        // The first iterations open the device, and compile the shaders or the wasm.
        await problem.solve({ backend, maxIterations: 40 });
        const solution = await problem.solve({ backend, eps: EPS, timeLimit: TIME_LIMIT });
        const seconds = solution.status === "solved" ? solution.seconds : undefined;
        const speedup = onCpu && seconds && this.adapter?.isHardware ? onCpu / seconds : undefined;
        this.#rows.solves.push(solveRow(device.name, name, backend, solution, speedup));
        [onCpu, longest] = [backend === "cpu" ? seconds : onCpu, Math.max(longest, solution.seconds)];
      }
    }
    return longest;
  }
}

/** `show` gets the whole report each time that it grows. */
export async function runBenchmark(show: (report: string) => void, signal: AbortSignal): Promise<void> {
  const benchmark = new Benchmark(await findAdapter().catch(() => undefined), show, signal);
  try {
    await benchmark.run();
    benchmark.report("Done.");
  } catch (error) {
    benchmark.report(signal.aborted ? "Stopped." : `Failed: ${messageOf(error)}`);
  }
}
