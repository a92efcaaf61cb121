/** What the form says of the problem and the solve. */

import type { Backend, ProblemKind, ReadOptions, SolveOptions } from "poslp-gpu";

import { byId } from "./dom";
import { parseFlags } from "./flags";

const kind = byId("kind", HTMLSelectElement);
const integer = byId("integer", HTMLSelectElement);
const flags = byId("flags", HTMLInputElement);
const eps = byId("eps", HTMLSelectElement);
const backend = byId("backend", HTMLSelectElement);
const vectors = ["cost", "rhs", "atLeast", "atMost"].map((id) => byId(id, HTMLInputElement));

const USUAL_EPS = "1e-3";

/** What an example puts in the form. */
export interface Statement {
  kind?: ProblemKind;
  integer?: boolean;
  flags?: string;
  eps?: "1e-4";
}

export function readOptions(): ReadOptions {
  const files = Object.fromEntries(vectors.map((input) => [input.id, input.files?.[0]]));
  const problem = (kind.value || undefined) as ProblemKind | undefined;
  const isWhole = integer.value ? integer.value === "true" : undefined;
  const typed = parseFlags(flags.value);
  delete typed.counts;
  return { problem, integer: isWhole, ...files, ...typed };
}

export function solveOptions(): SolveOptions & { eps: number } {
  return { eps: Number(eps.value), backend: backend.value as Backend, counts: parseFlags(flags.value).counts };
}

export function clearFiles(): void {
  for (const input of vectors) input.value = "";
}

export function clearFlagsAndFiles(): void {
  flags.value = "";
  clearFiles();
}

/** Takes back what an example put in, unless the user has changed it since. */
export function unfill(statement: Statement): void {
  if (kind.value === statement.kind) kind.value = "";
  if (integer.value === String(statement.integer)) integer.value = "";
  if (flags.value === statement.flags) flags.value = "";
  if (eps.value === statement.eps) eps.value = USUAL_EPS;
}

export function fill(statement: Statement): void {
  clearFlagsAndFiles();
  eps.value = statement.eps ?? eps.value;
  kind.value = statement.kind ?? "";
  integer.value = String(statement.integer ?? "");
  flags.value = statement.flags ?? "";
}
