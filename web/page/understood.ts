/** Shows how a problem was understood. */

import type { Excerpt, Sum, Summary } from "poslp-gpu";

import { byId, element, part, showList } from "./dom";
import { count, figure } from "./numbers";

const KINDS = {
  packing: "A packing problem",
  covering: "A covering problem",
  mixed: "A mixed problem",
  general: "A general linear program",
  game: "A zero-sum game",
  siting: "A siting problem",
};

function termsOf({ terms, count: all }: Sum): (Node | string)[] {
  const shown = terms.flatMap(({ name, coefficient }, at) => {
    const sign = coefficient < 0 ? " − " : at > 0 ? " + " : "";
    const factor = Math.abs(coefficient) === 1 ? "" : `${figure(Math.abs(coefficient))}\u00a0`;
    // A bare number would read as a constant.
    return [sign + factor, element("var", /^\d+$/.test(name) ? `x${name}` : name)];
  });
  return all === 0
    ? ["0"]
    : [...shown, all > terms.length ? ` + ${(all - terms.length).toLocaleString("en")} more` : ""];
}

function limitsOf({ atLeast, atMost }: Excerpt["rows"][number]): string {
  if (atLeast === atMost) return ` =\u00a0${figure(atMost)}`;
  if (atMost === Infinity) return atLeast === -Infinity ? ", with no limit" : ` ≥\u00a0${figure(atLeast)}`;
  return atLeast === -Infinity ? ` ≤\u00a0${figure(atMost)}` : `, from ${figure(atLeast)} to ${figure(atMost)}`;
}

function line(label: string, ...content: (Node | string)[]): HTMLElement[] {
  return [element("dt", label), element("dd", ...content)];
}

function linesOfSiting({ maximize, rows, count: most, budget, excerpt }: Summary): HTMLElement[] {
  const reach = ({ terms, count: all }: Sum): string =>
    (terms.map(({ name }) => name).join(", ") || "no site") +
    (all > terms.length ? ` and ${(all - terms.length).toLocaleString("en")} more` : "");
  const rest = rows - excerpt.rows.length;
  return [
    ...(maximize
      ? line("Maximise", "the weight that is covered")
      : line("Minimise", "the costs of opening and serving")),
    ...(most === undefined ? [] : line("Count", `at most ${count(most, "site")}`)),
    ...(budget === undefined ? [] : line("Budget", ...termsOf(excerpt.objective), ` ≤\u00a0${figure(budget)}`)),
    ...excerpt.rows.flatMap(({ name, sum, atLeast }) =>
      line(name, `weighs ${figure(atLeast)}, in reach of ${reach(sum)}`),
    ),
    ...(rest > 0 ? line("…", `and ${count(rest, "more client")}`) : []),
  ];
}

function linesOf({ kind, maximize, rows, excerpt }: Summary): HTMLElement[] {
  const isGame = kind === "game";
  const rest = rows - excerpt.rows.length;
  return [
    ...(isGame
      ? line("Row player", "receives, against the column player's mix:")
      : line(maximize ? "Maximise" : "Minimise", ...termsOf(excerpt.objective))),
    ...excerpt.rows.flatMap((row) =>
      line(/^\d+$/.test(row.name) ? `Row ${row.name}` : row.name, ...termsOf(row.sum), isGame ? "" : limitsOf(row)),
    ),
    ...(rest > 0 ? line("…", `and ${count(rest, "more row")}`) : []),
  ];
}

export function showReading(title: string, story = ""): void {
  part("welcome").hidden = part("how").hidden = true;
  part("understood").hidden = false;
  part("title").textContent = title;
  part("story").textContent = story;
  part("size").textContent = "Reading…";
}

export function showUnread(): void {
  part("size").textContent = "It was not read. Change what to solve or the flags, or give another file.";
}

export function showSummary(summary: Summary, isOpen: boolean): void {
  const { kind, integer, rows, cols, nonzeros, notices } = summary;
  const name = KINDS[kind] + (integer ? " in whole numbers," : "");
  const isSiting = kind === "siting";
  part("size").textContent = isSiting
    ? `${name} with ${count(cols, "site")} and ${count(rows, "client")}.`
    : `${name} with ${count(rows, "row")}, ${count(cols, "column")} and ${count(nonzeros, "non-zero")}.`;
  part("excerpt").replaceChildren(...(isSiting ? linesOfSiting : linesOf)(summary));
  showList("notices", notices);
  Object.assign(byId("how", HTMLDetailsElement), { hidden: false, open: isOpen });
}
