import { SolverError } from "./error.js";
import type { Calls, Reply, Request } from "./protocol.js";
import type { Progress } from "./types.js";

/** Compiled once, so that every worker shares the code that the browser has optimised. */
let compiled: Promise<WebAssembly.Module> | undefined;
/** A copy of the worker's script, once it is preloaded. */
let keptScript: string | undefined;

async function download(url: URL | string): Promise<Blob> {
  try {
    const response = await fetch(url);
    if (!response.ok) throw new Error(`${response.url} answered ${response.status}`);
    return await response.blob();
  } catch (error) {
    throw new SolverError("system", `the solver could not be downloaded (${String(error)}); check the connection`);
  }
}

async function compile(): Promise<WebAssembly.Module> {
  try {
    // Compiling a stream would fail on a host that sends the wrong media type.
    const file = await download(new URL("./wasm/poslp_bg.wasm", import.meta.url));
    return await WebAssembly.compile(await file.arrayBuffer());
  } catch (error) {
    compiled = undefined;
    if (error instanceof SolverError) throw error;
    const causes = "its download may be damaged, or this browser may lack WebAssembly with SIMD";
    throw new SolverError("system", `the solver could not be loaded: ${causes} (${String(error)})`);
  }
}

/**
 * Downloads and compiles the solver now, and keeps it, so that later problems need no network. That takes a bundler,
 * which makes one file of the worker, and a content security policy that allows `worker-src blob:`.
 */
export async function preload(): Promise<void> {
  if (keptScript !== undefined) return;
  const remote = new Remote();
  try {
    const script = await download(await remote.start());
    keptScript ??= URL.createObjectURL(new Blob([script], { type: "text/javascript" }));
  } finally {
    remote.end("it was only preloaded");
  }
}

/** Calls into a worker. */
export class Remote {
  onProgress: ((progress: Progress) => void) | undefined;
  #worker = new Worker(new URL("./worker.js", import.meta.url), { type: "module" });
  readonly #waiting = new Map<
    number,
    { request: Request; resolve: (result: unknown) => void; reject: (reason: unknown) => void }
  >();
  #lastId = 0;
  #ended: SolverError | undefined;

  constructor() {
    this.#listen(keptScript);
  }

  /** If the worker's script cannot be fetched, one from the `spare` takes its place and its calls. */
  #listen(spare: string | undefined): void {
    this.#worker.onmessage = (event: MessageEvent<Reply>) => this.#receive(event.data);
    this.#worker.onerror = () => {
      if (spare === undefined || this.#ended) {
        this.end("the solver's worker could not be started; check the connection, and that its script is served");
        return;
      }
      this.#worker = new Worker(spare, { type: "module" });
      this.#listen(undefined);
      for (const { request } of this.#waiting.values()) this.#worker.postMessage(request);
    };
  }

  /** It gives the address of the worker's script. */
  async start(): Promise<string> {
    return this.call("start", await (compiled ??= compile()));
  }

  call<Name extends keyof Calls>(
    call: Name,
    ...args: Parameters<Calls[Name]>
  ): Promise<Awaited<ReturnType<Calls[Name]>>> {
    return new Promise((resolve, reject) => {
      if (this.#ended) throw this.#ended;
      const request: Request = { id: ++this.#lastId, call, args };
      try {
        this.#worker.postMessage(request);
      } catch (error) {
        throw new SolverError("input", `an argument cannot be sent to the solver: ${String(error)}`);
      }
      this.#waiting.set(request.id, { request, resolve: resolve as (result: unknown) => void, reject });
    });
  }

  /** Ends the worker. Every call from now on, and any under way, fails with this message. */
  end(message: string): void {
    this.#ended ??= new SolverError("system", message);
    this.#worker.terminate();
    for (const { reject } of this.#waiting.values()) reject(this.#ended);
    this.#waiting.clear();
  }

  #receive(reply: Reply): void {
    if (reply.type === "progress") {
      this.onProgress?.(reply.progress);
    } else if (reply.type === "crash") {
      this.end(reply.message);
    } else {
      const waiting = this.#waiting.get(reply.id);
      this.#waiting.delete(reply.id);
      if (reply.type === "result") waiting?.resolve(reply.result);
      else waiting?.reject(Object.assign(new SolverError(reply.failure.kind, reply.failure.message), reply.failure));
    }
  }
}
