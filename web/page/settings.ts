/** All that the user has set, as one value, and the package's options that it makes. */

import type { Mention, ReadOptions, Role, Sheet, SheetLine, SolveOptions } from "poslp-gpu";

import { CONTROLS, type Value } from "./controls";
import { type Question, type QuestionId, QUESTIONS } from "./questions";

/** By the keys of `CONTROLS`. What is not set is not there. */
export type Settings = Readonly<Partial<Record<string, Value>>>;

const USUAL_EPS = 1e-3;
/** These say how to solve, and hold for any file. */
const OF_THE_SOLVER = ["eps", "backend"];
const VECTORS: Role[] = ["values", "cost", "rhs", "atLeast", "atMost", "lower", "upper"];

function entries(settings: Settings): [string, Value][] {
  return Object.entries(settings).filter((entry): entry is [string, Value] => entry[1] !== undefined);
}

export function withSetting(settings: Settings, option: string, value: Value | undefined): Settings {
  return Object.fromEntries(entries({ ...settings, [option]: value }));
}

/** Those that are about the solver, and those that are about the problem. */
export function parted(settings: Settings): { solver: Settings; problem: Settings } {
  const those = (isOfSolver: boolean): Settings =>
    Object.fromEntries(entries(settings).filter(([option]) => OF_THE_SOLVER.includes(option) === isOfSolver));
  return { solver: those(true), problem: those(false) };
}

export function questionOf(settings: Settings): Question | undefined {
  return settings.problem === undefined ? undefined : QUESTIONS[settings.problem as QuestionId];
}

function listOf(settings: Settings, option: string): string[] {
  const value = settings[option];
  return Array.isArray(value) ? value : [];
}

/** Follows a piece of the reader's advice. */
export function withMentions(settings: Settings, mentions: Mention[]): Settings {
  return mentions.reduce((all, { option, value = "" }) => {
    const [type, text] = [CONTROLS[option]?.type, String(value)];
    if (option === "table.labels") return withSetting(all, option, text ? text.split(",") : []);
    if (type === "list") return withSetting(all, option, [...listOf(all, option), text]);
    return withSetting(all, option, type === "number" ? Number(text) : value);
  }, settings);
}

/** Gives a row or a column of the sheet another role. */
export function withRole(settings: Settings, sheet: Sheet, line: SheetLine, role: Role): Settings {
  const isRow = sheet.rows.includes(line);
  const places = isRow ? [`line ${line.number}`] : [`column ${line.number}`, String(line.number)];
  const isOther = (name: Value | undefined): boolean =>
    typeof name !== "string" || ![line.name, ...places].some((own) => own.toLowerCase() === name.toLowerCase());
  const next: Record<string, Value | undefined> = { ...settings };
  for (const vector of VECTORS) if (!isOther(next[`table.${vector}From`])) next[`table.${vector}From`] = undefined;
  for (const option of ["table.ignore", "table.keep"]) {
    const others = listOf(settings, option).filter(isOther);
    next[option] = others.length > 0 ? others : undefined;
  }

  const named = sheet.columns.filter((column) => column.role === "names");
  const otherNames = named.filter((column) => column !== line).map(({ name }) => name);
  if (isRow && (role === "names" || line.role === "names")) {
    next["table.header"] = role === "names";
  } else if (role === "names") {
    // A pair has two columns of names, and any other line one.
    next["table.labels"] = named.length === 2 ? [...otherNames.slice(0, 1), line.name] : [line.name];
  } else if (line.role === "names") {
    next["table.labels"] = otherNames;
  }
  const list = { unused: "table.ignore", data: line.role === "names" ? undefined : "table.keep" }[role as string];
  if (list) next[list] = [...listOf(next, list), line.name];
  if (VECTORS.includes(role)) {
    // Figures from elsewhere would take the place of the line's.
    [next[`table.${role}From`], next[role]] = [line.name, undefined];
    if (["atLeast", "atMost"].includes(role) && questionOf(settings)?.isOfAmounts) next.rhs = undefined;
  }
  // A column of prices, or a row of limits, says that the things to choose are the rows.
  if (questionOf(settings)?.isOfAmounts && named.length < 2 && role !== "values" && VECTORS.includes(role)) {
    next.transpose = ["cost", "lower", "upper"].includes(role) !== isRow || undefined;
  }
  return Object.fromEntries(entries(next));
}

export function readOptions(settings: Settings): ReadOptions {
  const options: Record<string, unknown> = {};
  const table: Record<string, unknown> = {};
  for (const [option, value] of entries(parted(settings).problem)) {
    if (option.startsWith("table.")) table[option.slice("table.".length)] = value;
    else if (option !== "curve" && value !== "general") options[option] = value;
  }
  return { ...options, table };
}

export function solveOptions({ eps = USUAL_EPS, backend, curve, count }: Settings): SolveOptions & { eps: number } {
  const counts = curve && typeof count === "number" ? ([Math.min(1, count), count] as const) : undefined;
  return { eps, backend, counts } as SolveOptions & { eps: number };
}

const serials = new WeakMap<File, number>();
let lastSerial = 0;

/** The same for two requests only if they pose the same problem. */
export function problemKey(file: File, settings: Settings): string {
  const serial = (_: string, value: unknown): unknown => {
    if (!(value instanceof File)) return value;
    if (!serials.has(value)) serials.set(value, ++lastSerial);
    return { file: serials.get(value) };
  };
  return JSON.stringify([file, entries(parted(settings).problem).sort(([a], [b]) => a.localeCompare(b))], serial);
}
