import { SolverError } from "./error.js";
import type { Calls, Reply, Request } from "./protocol.js";
import type { Progress } from "./types.js";

/** Compiled once, so that every worker shares the code that the browser has optimised. */
let compiled: Promise<WebAssembly.Module> | undefined;

async function compile(): Promise<WebAssembly.Module> {
  try {
    const response = await fetch(new URL("./wasm/poslp_bg.wasm", import.meta.url));
    if (!response.ok) throw new Error(`${response.url} answered ${response.status}`);
    // Compiling a stream would fail on a host that sends the wrong media type.
    return await WebAssembly.compile(await response.arrayBuffer());
  } catch (error) {
    compiled = undefined;
    throw new SolverError("system", `cannot load the solver, which needs WebAssembly with SIMD: ${String(error)}`);
  }
}

/** Calls into a worker. */
export class Remote {
  onProgress: ((progress: Progress) => void) | undefined;
  readonly #worker = new Worker(new URL("./worker.js", import.meta.url), { type: "module" });
  readonly #waiting = new Map<number, { resolve: (result: unknown) => void; reject: (reason: unknown) => void }>();
  #lastId = 0;
  #ended: SolverError | undefined;

  constructor() {
    this.#worker.onmessage = (event: MessageEvent<Reply>) => this.#receive(event.data);
    this.#worker.onerror = () => this.end("cannot start the solver's worker; see that its script is served");
  }

  async start(): Promise<void> {
    await this.call("start", await (compiled ??= compile()));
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
      this.#waiting.set(request.id, { resolve: resolve as (result: unknown) => void, reject });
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
      else waiting?.reject(new SolverError(reply.failure.kind, reply.failure.message, reply.failure.best));
    }
  }
}
