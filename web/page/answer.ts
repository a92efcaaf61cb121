/** Shows an answer by name, and saves it. */

import type { Axis, Problem, Solution } from "poslp-gpu";

import { button, element, part, showError } from "./dom";
import { count, figure } from "./numbers";

const FIRST_LINES = 10;
const MORE_LINES = 200;

interface List {
  title: string;
  /** Without one, the indices are their own names. */
  axis?: Axis;
  /** In the order to show. */
  indices: number[];
  /** By index. */
  values?: ArrayLike<number>;
  /** By index, a column to name beside it. */
  partners?: ArrayLike<number>;
}

function nonZeros(title: string, axis: Axis, values: Float64Array): List {
  const indices: number[] = [];
  values.forEach((value, index) => value !== 0 && indices.push(index));
  // Values that differ only by a certificate's margin stay in their order.
  const size = (index: number): number => Math.fround(Math.abs(values[index] ?? 0));
  indices.sort((a, b) => size(b) - size(a));
  return {
    title: `${title}: ${indices.length.toLocaleString("en")} of ${count(values.length, axis)}`,
    axis,
    indices,
    values,
  };
}

function listsOfSiting({ primal, servers, curve }: Solution): List[] {
  const values: number[] = [];
  for (const point of curve ?? []) if (point.solution.hasAnswer) values[point.count] = point.solution.objective;
  const counts = Object.keys(values).map(Number);
  const points: List[] = curve ? [{ title: "The value for each count", indices: counts, values }] : [];
  const share = (title: string, axis: Axis, all: ArrayLike<number>, isIn: (value: number) => boolean): List => {
    const indices = Array.from(all, (_, index) => index).filter((index) => isIn(all[index] ?? 0));
    const whole = count(all.length, axis === "row" ? "client" : "site");
    return { title: `${title}: ${indices.length.toLocaleString("en")} of ${whole}`, axis, indices };
  };
  const open = share("Open", "column", primal, (amount) => amount > 0);
  if (!servers) return [...points, { ...open, values: primal }];
  const served = { ...share("Served", "row", servers, (site) => site >= 0), partners: servers };
  return [...points, open, served, share("Left out", "row", servers, (site) => site < 0)];
}

function listsOf({ hasAnswer, primal, dual, witnesses, conflict, ray, status }: Solution, isGame: boolean): List[] {
  if (hasAnswer && isGame)
    return [nonZeros("The row player uses", "row", dual), nonZeros("The column player uses", "column", primal)];
  if (hasAnswer) return [nonZeros("In use", "column", primal), nonZeros("With a price", "row", dual)];
  if (witnesses[0]) {
    const { axis, isDivisor } = witnesses[0];
    const unmet = isDivisor ? "that no whole numbers can meet" : "that cannot be met";
    const fault = status === "unbounded" ? "that nothing limits" : axis === "row" ? unmet : "whose bounds cross";
    return [{ title: `${count(witnesses.length, axis)} ${fault}`, axis, indices: witnesses.map(({ index }) => index) }];
  }
  if (ray.length > 0) {
    const rates: number[] = [];
    for (const { column, rate } of ray) rates[column] = rate;
    const title = `${count(ray.length, "column")} that can move together without end, with their rates`;
    return [{ title, axis: "column", indices: ray.map(({ column }) => column), values: rates }];
  }
  if (conflict.length === 0) return [];
  const weights: number[] = [];
  for (const { row, weight } of conflict) weights[row] = weight;
  const title = `${count(conflict.length, "row")} that cannot all be met, with their weights in the proof`;
  return [{ title, axis: "row", indices: conflict.map(({ row }) => row), values: weights }];
}

function line(name: string, value: number | string | undefined, largest: number): HTMLElement {
  const heading = Object.assign(element("th", name), { scope: "row" });
  if (value === undefined) return element("tr", heading);
  if (typeof value === "string") return element("tr", heading, element("td", value));
  const bar = element("div");
  bar.style.width = `${(100 * Math.abs(value)) / largest}%`;
  return element(
    "tr",
    heading,
    Object.assign(element("td", bar), { className: "bar", ariaHidden: "true" }),
    element("td", figure(value)),
  );
}

async function listed(problem: Problem, { title, axis, indices, values, partners }: List): Promise<HTMLElement> {
  const body = element("tbody");
  const largest = indices.reduce((most, index) => Math.max(most, Math.abs(values?.[index] ?? 0)), 0) || 1;
  let asked = 0;
  const extend = async (lines: number): Promise<void> => {
    const next = indices.slice(asked, (asked += lines));
    more.hidden = asked >= indices.length;
    const names = axis ? await problem.names(axis, next) : next.map(String);
    const beside =
      partners &&
      (await problem.names(
        "column",
        next.map((index) => partners[index] ?? 0),
      ));
    body.append(...next.map((index, at) => line(names[at] ?? "", beside?.[at] ?? values?.[index], largest)));
  };
  const more = button("Show more", () => void extend(MORE_LINES).catch(showError));
  await extend(FIRST_LINES);
  return element("section", element("h3", title), Object.assign(element("table", body), { ariaLabel: title }), more);
}

function save(file: File): void {
  const href = URL.createObjectURL(file);
  Object.assign(element("a"), { href, download: file.name }).click();
  // The browser may first ask where to put it.
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

export async function showAnswer(problem: Problem, solution: Solution, fileName: string): Promise<void> {
  const isGame = problem.summary.kind === "game";
  const hasSites = problem.summary.kind === "siting" && solution.hasAnswer;
  const lists = await Promise.all(
    (hasSites ? listsOfSiting(solution) : listsOf(solution, isGame)).map((list) => listed(problem, list)),
  );
  const stem = fileName.replace(/(\.\w+)?(\.(gz|xz|bz2|zst))?$/, "");
  const offer = (id: string, label: string, make: () => Promise<File>): void => {
    const onclick = (): void => void make().then(save, showError);
    Object.assign(part(id), { textContent: `Download ${label}`, hidden: !solution.hasAnswer, onclick });
  };
  offer("save-primal", isGame ? "column strategy" : "answer", () =>
    problem.primalFile(solution.primal, `${stem}.primal.csv`),
  );
  offer("save-dual", isGame ? "row strategy" : "prices", () => problem.dualFile(solution.dual, `${stem}.dual.csv`));
  offer("save-served", "clients' sites", () => problem.servedFile(solution.primal, `${stem}.served.csv`));
  part("save-served").hidden = !solution.servers;
  part("answer-title").textContent = solution.hasAnswer ? "Answer" : "The cause";
  part("lists").replaceChildren(...lists);
  part("answer").hidden = lists.length === 0;
}
