/** Packing and covering linear programs on WebGPU or the CPU, with feasible answers and a proven gap. */

export { findAdapter } from "./adapter.js";
export { SolverError } from "./error.js";
export { parseMarks } from "./marks.js";
export { Problem, solve } from "./problem.js";
export { preload } from "./remote.js";
export type * from "./types.js";
