/** The command's flags as read options, so that what a notice or an error advises can be typed in as it stands. */

import type { ReadOptions } from "poslp-gpu";

const DELIMITERS = new Map([
  ["tab", "\t"],
  ["\\t", "\t"],
  ["space", " "],
  ["none", "\n"],
]);
const SWITCHES = ["abs", "pattern", "transpose", "weighted", "integer", "maximize"];
const TABLE_SWITCHES = ["header", "no-comments", "fill-down", "bipartite"];
const TABLE_TEXTS = ["sheet", "decimal", "values-from", "cost-from", "rhs-from", "at-least-from", "at-most-from"];

/** Splits a line as a shell does. */
function wordsOf(line: string): string[] {
  const piece = /'([^']*)'|"([^"]*)"|\\(['" ])|([^\s'"])/g;
  const word = new RegExp(`(?:${piece.source})+`, "g");
  if (line.replace(word, "").trim()) throw new Error("a quote in the flags is not closed");
  const unquoted = (_: string, ...parts: (string | undefined)[]): string =>
    parts.find((part) => part !== undefined) ?? "";
  return (line.match(word) ?? []).map((text) => text.replace(piece, unquoted));
}

export function parseFlags(line: string): ReadOptions {
  const options: Record<string, unknown> = {};
  const table: Record<string, unknown> = {};
  const words = wordsOf(line);
  for (let word = words.shift(); word !== undefined; word = words.shift()) {
    const [, flag = "", attached] = /^--([a-z-]+)(?:=(.*))?$/.exec(word) ?? [];
    const key = flag.replace(/-(.)/g, (_, letter: string) => letter.toUpperCase());
    const value = (): string => {
      const next = attached ?? words.shift();
      if (next === undefined) throw new Error(`--${flag} needs a value`);
      return next;
    };
    if (SWITCHES.includes(flag)) options[key] = true;
    else if (flag === "minimize") options.maximize = false;
    else if (flag === "format" || flag === "problem") options[key] = value();
    else if (TABLE_SWITCHES.includes(flag)) table[key] = true;
    else if (flag === "no-header") table.header = false;
    else if (TABLE_TEXTS.includes(flag)) table[key] = value();
    else if (flag === "skip") table.skip = Number(value());
    else if (flag === "delimiter" || flag === "split") {
      const name = value();
      table[key] = DELIMITERS.get(name) ?? name;
    } else if (flag === "labels" || flag === "indices") {
      const names = value();
      table[key] = flag === "labels" && names === "none" ? [] : names.split(",");
    } else if (["ignore", "absent", "present"].includes(flag)) {
      table[key] = [...((table[key] as string[] | undefined) ?? []), value()];
    } else if (["cost", "rhs", "at-least", "at-most"].includes(flag)) {
      throw new Error(`--${flag} takes a file; choose it below the flags`);
    } else {
      throw new Error(`${word} is not among the flags that describe a problem`);
    }
  }
  return { ...options, table };
}
