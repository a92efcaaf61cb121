/** The command's flags as read options, so that what an error advises can be typed in as it stands. */

import type { ReadOptions, SolveOptions } from "poslp-gpu";

const DELIMITERS = new Map([
  ["tab", "\t"],
  ["\\t", "\t"],
  ["space", " "],
  ["none", "\n"],
  ["all", "*"],
]);
const SWITCHES = ["abs", "pattern", "transpose", "weighted", "integer", "maximize"];
const VECTORS = ["cost", "rhs", "at-least", "at-most", "lower", "upper"];
/** These also have a form with `no-`. */
const TABLE_CHOICES = ["header", "hidden", "fill-merged", "fold-case"];
const TABLE_SWITCHES = [...TABLE_CHOICES, "comments", "no-comments", "fill-down", "bipartite"];
const TABLE_TEXTS = ["sheet", "range", "decimal", "values-from", ...VECTORS.map((vector) => `${vector}-from`)];

const ALIASES = new Map([
  ["weights", "rhs"],
  ["demand", "rhs"],
  ["weights-from", "rhs-from"],
  ["demand-from", "rhs-from"],
  ["capacity-from", "at-most-from"],
  ["supply-from", "at-most-from"],
]);

const keyOf = (flag: string): string => flag.replace(/-(.)/g, (_, letter: string) => letter.toUpperCase());

/** Splits a line as a shell does. */
function wordsOf(line: string): string[] {
  const piece = /'([^']*)'|"([^"]*)"|\\(['" ])|([^\s'"])/g;
  const word = new RegExp(`(?:${piece.source})+`, "g");
  if (line.replace(word, "").trim()) throw new Error("a quote in the flags is not closed");
  const unquoted = (_: string, ...parts: (string | undefined)[]): string =>
    parts.find((part) => part !== undefined) ?? "";
  return (line.match(word) ?? []).map((text) => text.replace(piece, unquoted));
}

function numberOf(flag: string, text: string): number {
  if (text.trim() === "" || Number.isNaN(Number(text))) throw new Error(`--${flag} takes a number`);
  return Number(text);
}

/** A range of counts is an option of the solve. */
export function parseFlags(line: string): ReadOptions & Pick<SolveOptions, "counts"> {
  const options: Record<string, unknown> = {};
  const table: Record<string, unknown> = {};
  const words = wordsOf(line);
  for (let word = words.shift(); word !== undefined; word = words.shift()) {
    const [, typed = "", attached] = /^--([a-z-]+)(?:=(.*))?$/.exec(word) ?? [];
    const flag = ALIASES.get(typed) ?? typed;
    const key = keyOf(flag);
    const value = (): string => {
      const next = attached ?? words.shift();
      if (next === undefined) throw new Error(`--${flag} needs a value`);
      return next;
    };
    if (SWITCHES.includes(flag)) options[key] = true;
    else if (flag === "relax") options.integer = false;
    else if (flag === "minimize") options.maximize = false;
    else if (["format", "problem", "encoding"].includes(flag)) options[key] = value();
    else if (TABLE_SWITCHES.includes(flag)) table[key] = true;
    else if (TABLE_CHOICES.some((choice) => flag === `no-${choice}`)) table[keyOf(flag.slice(3))] = false;
    else if (TABLE_TEXTS.includes(flag)) table[key] = value();
    else if (flag === "skip") table.skip = Number(value());
    else if (flag === "budget" || flag === "radius") options[key] = numberOf(flag, value());
    else if (flag === "count") {
      const counts = value()
        .split("..")
        .map((count) => numberOf(flag, count));
      Object.assign(options, { count: counts.at(-1), counts: counts.length > 1 ? counts : undefined });
    } else if (flag === "open" || flag === "closed") {
      options[key] = [...((options[key] as string[] | undefined) ?? []), value()];
    } else if (flag === "delimiter" || flag === "split") {
      const name = value();
      table[key] = DELIMITERS.get(name) ?? name;
    } else if (flag === "labels" || flag === "indices") {
      const names = value();
      table[key] = flag === "labels" && names === "none" ? [] : names.split(",");
    } else if (["ignore", "keep", "absent", "present"].includes(flag)) {
      table[key] = [...((table[key] as string[] | undefined) ?? []), value()];
    } else if (VECTORS.includes(flag)) {
      options[key] = Number(value().replace(/^(-?)inf$/, "$1Infinity"));
      if (Number.isNaN(options[key])) throw new Error(`--${flag} takes a number here; choose a file below the flags`);
    } else {
      throw new Error(`${word} is not among the flags that describe a problem`);
    }
  }
  return { ...options, table };
}
