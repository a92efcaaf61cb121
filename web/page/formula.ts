/** The first terms of a problem as a formula, for those who want to see one. */

import type { Excerpt, Sum, Summary } from "poslp-gpu";

import { element, part, term } from "./dom";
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

function linesOfSiting({ maximize, rows, count: most, budget, excerpt }: Summary): HTMLElement[] {
  const reach = ({ terms, count: all }: Sum): string =>
    (terms.map(({ name }) => name).join(", ") || "no site") +
    (all > terms.length ? ` and ${(all - terms.length).toLocaleString("en")} more` : "");
  const rest = rows - excerpt.rows.length;
  return [
    ...(maximize
      ? term("Maximise", "the weight that is covered")
      : term("Minimise", "the costs of opening and serving")),
    ...(most === undefined ? [] : term("Count", `at most ${count(most, "site")}`)),
    ...(budget === undefined ? [] : term("Budget", ...termsOf(excerpt.objective), ` ≤\u00a0${figure(budget)}`)),
    ...excerpt.rows.flatMap(({ name, sum, atLeast }) =>
      term(name, `weighs ${figure(atLeast)}, in reach of ${reach(sum)}`),
    ),
    ...(rest > 0 ? term("…", `and ${count(rest, "more client")}`) : []),
  ];
}

function linesOf({ kind, maximize, rows, excerpt }: Summary): HTMLElement[] {
  const isGame = kind === "game";
  const rest = rows - excerpt.rows.length;
  return [
    ...(isGame
      ? term("Row player", "receives, against the column player's mix:")
      : term(maximize ? "Maximise" : "Minimise", ...termsOf(excerpt.objective))),
    ...excerpt.rows.flatMap((row) =>
      term(/^\d+$/.test(row.name) ? `Row ${row.name}` : row.name, ...termsOf(row.sum), isGame ? "" : limitsOf(row)),
    ),
    ...(rest > 0 ? term("…", `and ${count(rest, "more row")}`) : []),
  ];
}

export function showFormula(summary: Summary | undefined): void {
  part("formula").hidden = !summary;
  if (!summary) return;
  const { kind, integer, rows, cols, nonzeros } = summary;
  const name = KINDS[kind] + (integer ? " in whole numbers," : "");
  const isSiting = kind === "siting";
  part("size").textContent = isSiting
    ? `${name} with ${count(cols, "site")} and ${count(rows, "client")}.`
    : `${name} with ${count(rows, "row")}, ${count(cols, "column")} and ${count(nonzeros, "non-zero")}.`;
  part("excerpt").replaceChildren(...(isSiting ? linesOfSiting : linesOf)(summary));
}
