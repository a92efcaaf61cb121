import type { Ambiguity, Marked, Sheet, Solution } from "./types.js";

/** Why a problem could not be read or solved. An infeasible or unfinished solve is a status, not an error. */
export class SolverError extends Error {
  override readonly name = "SolverError";
  /** The message, for a front end that names its own controls. */
  readonly marked?: Marked;
  /** The choices, if a table has more than one reading. */
  readonly ambiguity?: Ambiguity;
  /** The cells of a table that was refused, if its read had `preview`. */
  readonly sheet?: Sheet;

  constructor(
    /**
     * `"input"`: the problem, an option or a file is not acceptable. `"device"`: there is no GPU, or it failed.
     * `"system"`: the solver could not start, ran out of memory or was closed, and its problem is gone.
     */
    readonly kind: "input" | "device" | "system",
    message: string,
    /** The best certified answer from before a device failed. */
    readonly best?: Solution,
  ) {
    super(message);
  }
}
