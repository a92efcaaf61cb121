/** The worker that holds one problem and runs the wasm module on it. */

import type { Calls, Failure, NamedFile, Reply, Request } from "./protocol.js";
import { StopWatcher } from "./stop.js";
import type { DeviceTimes, KernelTime, Line, Progress, Solution, Summary } from "./types.js";
import instantiate, { Problem } from "./wasm/poslp.js";

/** A file is held whole while it is read, beside the problem and within 4 GiB. */
const LARGEST_FILE = 2 ** 30;

let problem: Problem;
let watcher: StopWatcher | undefined;
let panic: string | undefined;
/** The name of the file that is being read. */
let reading: string | undefined;

// What the wasm module calls.
Object.assign(globalThis, {
  poslpHost: {
    isStopped: () => watcher?.isStopped() ?? false,
    notePanic: (message: string) => (panic = message),
  },
});

function reply(message: Reply): void {
  postMessage(message);
}

/** A fault of the input, in the form that the wasm module throws one. */
class Refusal extends Error {
  readonly kind = "input";
}

async function bytesOf({ name, content }: NamedFile): Promise<{ name: string; bytes: Uint8Array }> {
  if (content.size > LARGEST_FILE) {
    throw new Refusal(
      `${name}: it has ${(content.size / 2 ** 30).toFixed(1)} GiB, and a browser's 32-bit addresses leave room for ` +
        "a file of 1 GiB; compress it, or solve it with the poslp-gpu command",
    );
  }
  const buffer = await content.arrayBuffer().catch((error: unknown) => {
    throw new Refusal(`${name}: cannot be read, perhaps since it is a folder or has changed (${String(error)})`);
  });
  return { name, bytes: new Uint8Array(buffer) };
}

const calls: Calls = {
  async start(module) {
    await instantiate({ module_or_path: module });
    return location.href;
  },

  fromMatrix(data) {
    problem = Problem.fromMatrix(data);
    return problem.summary() as Summary;
  },

  async fromFile(file, vectors, options, preview) {
    const read: Record<string, unknown> = {};
    for (const [option, vector] of Object.entries(vectors)) {
      read[option] = typeof vector === "number" ? vector : await bytesOf(vector);
    }
    reading = file.name;
    problem = Problem.fromFile(await bytesOf(file), read, options, preview);
    reading = undefined;
    return problem.summary() as Summary;
  },

  async solve({ settings, starts, isWatched, lifeline }) {
    const report = (progress: Progress): void => reply({ type: "progress", progress });
    watcher = lifeline === undefined ? undefined : new StopWatcher(lifeline);
    try {
      return (await problem.solve(settings, starts, isWatched ? report : undefined, watcher !== undefined)) as Solution;
    } finally {
      watcher?.close();
    }
  },

  stop(lifeline) {
    if (watcher?.lifeline === lifeline) watcher.stop();
  },

  names: (axis, indices) => problem.names(axis, indices),

  describe: (axis, indices) => problem.describe(axis, indices) as Line[],

  timeDevice: (isGpu) => problem.timeDevice(isGpu) as Promise<DeviceTimes>,

  timeKernels: (isGpu) => problem.timeKernels(isGpu) as Promise<KernelTime[]>,

  write: (axis, values, name) => new Blob([problem.write(axis, values, name) as Uint8Array<ArrayBuffer>]),

  writeServed: (primal, name) => new Blob([problem.writeServed(primal, name) as Uint8Array<ArrayBuffer>]),
};

function causeOf(error: unknown): string {
  // A failed allocation traps without a panic.
  if (panic?.includes("capacity overflow") ?? /unreachable|allocation|out of memory/i.test(String(error))) {
    return "the solver ran out of memory, of which a browser's 32-bit addresses allow 4 GiB; use the poslp-gpu command";
  }
  // The reader of workbooks panics on some damaged ones, and wasm cannot catch that.
  if (reading !== undefined) return `${reading}: cannot be read, and may be damaged (${panic ?? String(error)})`;
  return `the solver crashed: ${panic ?? String(error)}; please report this`;
}

/** After a trap, the module's memory is in no known state. */
function crash(error: unknown): void {
  reply({ type: "crash", message: causeOf(error) });
}

async function answer({ id, call, args }: Request): Promise<void> {
  try {
    reply({ type: "result", id, result: await (calls[call] as (...args: unknown[]) => unknown)(...args) });
  } catch (error) {
    const { kind, message, best, marked, ambiguity, sheet } = error as Partial<Failure>;
    if (kind && message) reply({ type: "failure", id, failure: { kind, message, best, marked, ambiguity, sheet } });
    else crash(error);
  }
}

addEventListener("message", (event: MessageEvent<Request>) => void answer(event.data));
// A trap in a solve surfaces in a task of its own.
addEventListener("error", (event) => {
  event.preventDefault();
  crash(event.error);
});
addEventListener("unhandledrejection", (event) => crash(event.reason));
