/** The messages between a problem and its worker. */

import type { SolverError } from "./error.js";
import type {
  Axis,
  DeviceTimes,
  KernelTime,
  Line,
  MatrixProblem,
  Numbers,
  Progress,
  Solution,
  Summary,
} from "./types.js";

export interface NamedFile {
  name: string;
  content: Blob;
}

export interface SolveRequest {
  settings: object;
  starts: { startPrimal?: Numbers; startDual?: Numbers; counts?: [number, number] };
  isWatched: boolean;
  /** See `stop.ts`. */
  lifeline?: string;
}

export interface Calls {
  /** It gives the address of the worker's script. */
  start(module: WebAssembly.Module): Promise<string>;
  fromMatrix(data: MatrixProblem): Summary;
  fromFile(
    file: NamedFile,
    vectors: Record<string, NamedFile | number>,
    options: object,
    preview: boolean,
  ): Promise<Summary>;
  solve(request: SolveRequest): Promise<Solution>;
  stop(lifeline: string): void;
  names(axis: Axis, indices: Numbers): string[];
  describe(axis: Axis, indices: Numbers): Line[];
  timeDevice(isGpu: boolean): Promise<DeviceTimes>;
  timeKernels(isGpu: boolean): Promise<KernelTime[]>;
  write(axis: Axis, values: Numbers, name: string): Blob;
  writeServed(primal: Numbers, name: string): Blob;
}

export interface Request {
  id: number;
  call: keyof Calls;
  args: unknown[];
}

export type Failure = Pick<SolverError, "kind" | "message" | "best" | "marked" | "ambiguity" | "sheet">;

export type Reply =
  | { type: "result"; id: number; result: unknown }
  | { type: "failure"; id: number; failure: Failure }
  | { type: "progress"; progress: Progress }
  | { type: "crash"; message: string };
