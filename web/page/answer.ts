/** Shows an answer by name, and saves it. */

import type { Axis, Problem, Solution } from "poslp-gpu";

import { button, element, part, showError } from "./dom";
import { count, figure } from "./numbers";

const FIRST_LINES = 10;
const MORE_LINES = 200;

interface List {
  title: string;
  axis: Axis;
  /** In the order to show. */
  indices: number[];
  /** By index. */
  values?: ArrayLike<number>;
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

function line(name: string, value: number | undefined, largest: number): HTMLElement {
  const heading = Object.assign(element("th", name), { scope: "row" });
  if (value === undefined) return element("tr", heading);
  const bar = element("div");
  bar.style.width = `${(100 * Math.abs(value)) / largest}%`;
  return element(
    "tr",
    heading,
    Object.assign(element("td", bar), { className: "bar", ariaHidden: "true" }),
    element("td", figure(value)),
  );
}

async function listed(problem: Problem, { title, axis, indices, values }: List): Promise<HTMLElement> {
  const body = element("tbody");
  const largest = Math.abs(values?.[indices[0] ?? 0] ?? 1);
  let asked = 0;
  const extend = async (lines: number): Promise<void> => {
    const next = indices.slice(asked, (asked += lines));
    more.hidden = asked >= indices.length;
    const names = await problem.names(axis, next);
    body.append(...next.map((index, at) => line(names[at] ?? "", values?.[index], largest)));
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
  const lists = await Promise.all(listsOf(solution, isGame).map((list) => listed(problem, list)));
  const stem = fileName.replace(/(\.\w+)?(\.(gz|xz|bz2|zst))?$/, "");
  const offer = (id: string, label: string, make: () => Promise<File>): void => {
    const onclick = (): void => void make().then(save, showError);
    Object.assign(part(id), { textContent: `Download ${label}`, hidden: !solution.hasAnswer, onclick });
  };
  offer("save-primal", isGame ? "column strategy" : "answer", () =>
    problem.primalFile(solution.primal, `${stem}.primal.csv`),
  );
  offer("save-dual", isGame ? "row strategy" : "prices", () => problem.dualFile(solution.dual, `${stem}.dual.csv`));
  part("answer-title").textContent = solution.hasAnswer ? "Answer" : "The cause";
  part("lists").replaceChildren(...lists);
  part("answer").hidden = lists.length === 0;
}
