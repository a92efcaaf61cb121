import { SolverError } from "./error.js";
import type { NamedFile } from "./protocol.js";
import { Remote } from "./remote.js";
import type {
  Axis,
  DeviceTimes,
  FileContent,
  KernelTime,
  Line,
  MatrixProblem,
  Numbers,
  ReadOptions,
  Solution,
  SolveOptions,
  Summary,
} from "./types.js";

function named(content: FileContent, role: string): NamedFile {
  if (content instanceof Blob) return { name: (content instanceof File && content.name) || role, content };
  if (content instanceof ArrayBuffer || ArrayBuffer.isView(content)) {
    return { name: role, content: new Blob([content as BlobPart]) };
  }
  throw new SolverError("input", `${role} must be a Blob, a File, an ArrayBuffer or a Uint8Array`);
}

/** A problem in a worker of its own, which holds its memory and its GPU device until `close`. */
export class Problem {
  readonly #remote: Remote;
  /** Ends with the last solve that was asked for. */
  #turn: Promise<unknown> = Promise.resolve();

  private constructor(
    remote: Remote,
    readonly summary: Summary,
  ) {
    this.#remote = remote;
  }

  /** Copies a problem from arrays. They must not change until the promise settles. */
  static fromMatrix(data: MatrixProblem): Promise<Problem> {
    return Problem.#open((remote) => remote.call("fromMatrix", data));
  }

  /** Reads a table, workbook, matrix, model or graph, plain or compressed. */
  static async fromFile(content: FileContent, options: ReadOptions = {}): Promise<Problem> {
    const { cost, rhs, atLeast, atMost, lower, upper, signal, preview = false, ...plain } = options;
    const file = named(content, "the file");
    const vectors: Record<string, NamedFile | number> = {};
    for (const [option, given] of Object.entries({ cost, rhs, atLeast, atMost, lower, upper })) {
      if (typeof given === "number") vectors[option] = given;
      if (!given || typeof given === "number") continue;
      const vector = named(given, option);
      // The library tells files apart by name.
      const isTaken = [file, ...Object.values(vectors)].some((it) => typeof it !== "number" && it.name === vector.name);
      vectors[option] = isTaken ? { ...vector, name: `${vector.name} (${option})` } : vector;
    }
    return Problem.#open((remote) => remote.call("fromFile", file, vectors, plain, preview), signal);
  }

  static async #open(load: (remote: Remote) => Promise<Summary>, signal?: AbortSignal): Promise<Problem> {
    signal?.throwIfAborted();
    const remote = new Remote();
    const end = (): void => remote.end("the problem was not read");
    signal?.addEventListener("abort", end);
    try {
      await remote.start();
      return new Problem(remote, await load(remote));
    } catch (error) {
      end();
      signal?.throwIfAborted();
      throw error;
    } finally {
      signal?.removeEventListener("abort", end);
    }
  }

  /** Solves it, after any solve that is under way. If the signal is aborted before then, it rejects with its reason. */
  solve(options: SolveOptions = {}): Promise<Solution> {
    const solution = this.#turn.then(() => this.#solveNow(options));
    this.#turn = solution.catch(() => undefined);
    return solution;
  }

  async #solveNow({
    onProgress,
    signal,
    startPrimal,
    startDual,
    counts,
    ...settings
  }: SolveOptions): Promise<Solution> {
    signal?.throwIfAborted();
    const lifeline = signal && URL.createObjectURL(new Blob());
    const stop = (): void => {
      if (lifeline === undefined) return;
      URL.revokeObjectURL(lifeline);
      this.#remote.call("stop", lifeline).catch(() => undefined);
    };
    signal?.addEventListener("abort", stop);
    this.#remote.onProgress = onProgress;
    try {
      const starts = { startPrimal, startDual, counts };
      return await this.#remote.call("solve", { settings, starts, isWatched: onProgress !== undefined, lifeline });
    } finally {
      signal?.removeEventListener("abort", stop);
      stop();
    }
  }

  /** What the file calls these rows or columns, or else their numbers from 1. */
  names(axis: Axis, indices: Numbers): Promise<string[]> {
    return this.#remote.call("names", axis, indices);
  }

  /** Likewise, with each row's limits or each column's cost. */
  describe(axis: Axis, indices: Numbers): Promise<Line[]> {
    return this.#remote.call("describe", axis, indices);
  }

  /** Checks a device's results and times it, as `poslp-gpu bench` does. Only `close` ends that early. */
  timeDevice(backend: "cpu" | "gpu"): Promise<DeviceTimes> {
    return this.#remote.call("timeDevice", backend === "gpu");
  }

  /** Likewise times the kernels of an iteration on this problem's matrix. */
  timeKernels(backend: "cpu" | "gpu"): Promise<KernelTime[]> {
    return this.#remote.call("timeKernels", backend === "gpu");
  }

  /** A file that `poslp-gpu verify` takes: with names if `name` ends in `.csv` or `.sol`, and else Matrix Market. */
  async primalFile(primal: Numbers, name = "primal.csv"): Promise<File> {
    return new File([await this.#remote.call("write", "column", primal, name)], name);
  }

  /** As `primalFile`, for the rows' prices. */
  async dualFile(dual: Numbers, name = "dual.csv"): Promise<File> {
    return new File([await this.#remote.call("write", "row", dual, name)], name);
  }

  /** A CSV file with the site that serves each client of a siting problem. */
  async servedFile(primal: Numbers, name = "served.csv"): Promise<File> {
    return new File([await this.#remote.call("writeServed", primal, name)], name);
  }

  /** Ends the worker, and frees all that it holds. */
  close(): void {
    this.#remote.end("the problem is closed");
  }
}

/** Solves a problem once, from arrays or from a file that needs no options. */
export async function solve(input: MatrixProblem | FileContent, options: SolveOptions = {}): Promise<Solution> {
  const isMatrix = typeof input === "object" && ("kind" in input || "matrix" in input);
  const { signal, maxMemory } = options;
  const problem = await (isMatrix ? Problem.fromMatrix(input) : Problem.fromFile(input, { signal, maxMemory }));
  try {
    return await problem.solve(options);
  } finally {
    problem.close();
  }
}
