/** An answer's parts by name: what is chosen, who serves whom, the prices, or the cause that there is none. */

import type { Axis, Line, Problem, Solution } from "poslp-gpu";

import { button, classed, element } from "./dom";
import { showError } from "./messages";
import { amount, PERCENT, PLAIN } from "./numbers";
import { meetsLimits, type Subject } from "./sentence";

const FIRST_LINES = 8;
const MORE_LINES = 200;

interface List {
  title: string;
  explanation?: string;
  /** Whether it is shown only on a click. */
  isAside?: boolean;
  /** Without one, the indices are their own names. */
  axis?: Axis;
  /** In the order to show. */
  indices: number[];
  /** By index, a column to name beside it. */
  partners?: ArrayLike<number>;
  /** What stands after the name. */
  figure?: (index: number, line: Line) => string;
}

/** The largest come first. */
function nonZeros(values: Float64Array): number[] {
  const indices = [...values.keys()].filter((index) => values[index] !== 0);
  // Values that differ only by a certificate's margin stay in their order.
  const size = (index: number): number => Math.fround(Math.abs(values[index] ?? 0));
  return indices.sort((a, b) => size(b) - size(a));
}

function capital(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

function chosen({ primal }: Solution, { summary, settings, words }: Subject): List {
  const [indices, isOfPairs] = [nonZeros(primal), words.choice.one === "pair"];
  if (!summary.integer || summary.isModel || indices.some((index) => primal[index] !== 1)) {
    const figure = (index: number): string => amount(primal[index] ?? 0, PLAIN);
    return { title: `How much of each ${words.choice.one}`, axis: "column", indices, figure };
  }
  // The total of max-cover is a weight, and its sites' costs count only within a budget.
  const isCovered = settings.problem === "max-cover";
  const showsCosts = isCovered ? summary.budget !== undefined : isOfPairs || words.cost !== undefined;
  return {
    title: isOfPairs ? "Who goes with what" : `The ${words.choice.many} to choose`,
    axis: "column",
    indices,
    figure: showsCosts ? (_, { cost = 0 }) => amount(cost, isCovered ? PLAIN : words.unit) : undefined,
  };
}

function ofSiting(solution: Solution, subject: Subject): List[] {
  const [{ servers, curve = [] }, { need, choice, unit }] = [solution, subject.words];
  const totals = new Map(curve.filter((it) => it.solution.hasAnswer).map((it) => [it.count, it.solution.objective]));
  const those = (isServed: boolean): number[] =>
    [...(servers?.keys() ?? [])].filter((client) => (servers?.[client] ?? -1) >= 0 === isServed);
  const figure = (count: number): string => amount(totals.get(count) ?? 0, unit);
  return [
    chosen(solution, subject),
    { title: `The total for each count of ${choice.many}`, indices: [...totals.keys()], figure },
    { title: `The ${choice.one} of each ${need.one}`, axis: "row", indices: those(true), partners: servers },
    { title: `${capital(need.many)} that are left out`, axis: "row", indices: those(false) },
  ];
}

function ofGame({ primal, dual }: Solution, { words }: Subject): List[] {
  const mix = (title: string, axis: Axis, shares: Float64Array): List => {
    return { title, axis, indices: nonZeros(shares), figure: (index) => amount(shares[index] ?? 0, PERCENT) };
  };
  return [
    { ...mix(`Your ${words.need.many}`, "row", dual), explanation: "Choose at random, each this share of the time." },
    mix("The other side's best reply", "column", primal),
  ];
}

function prices({ dual }: Solution, { summary, words }: Subject): List {
  const sign = summary.maximize ? -1 : 1;
  const figure = (index: number, { atLeast = -Infinity, atMost = Infinity }: Line): string => {
    // The price of a row with one limit is 0 or more. Any other is the total's change as its limits rise.
    const price = dual[index] ?? 0;
    const change = atMost === Infinity ? sign * price : atLeast === -Infinity ? -sign * price : price;
    const [word, limit] =
      atLeast === atMost ? ["exactly", atMost] : sign * change > 0 ? ["at least", atLeast] : ["at most", atMost];
    return `${word} ${amount(limit, PLAIN)}: ${change > 0 ? "+" : "−"}${amount(Math.abs(change), words.unit, 3)}`;
  };
  const total = `the total${words.cost === undefined ? "" : ` ${words.cost}`}`;
  const caveat = summary.integer ? " These prices hold where fractions are allowed, so take them as a guide." : "";
  return {
    title: "What each limit is worth",
    explanation: `Raising a limit by 1 changes ${total} by about this much. A limit that is not listed has no effect.${caveat}`,
    isAside: summary.integer,
    axis: "row",
    indices: nonZeros(dual),
    figure,
  };
}

function causes({ witnesses, conflict, ray, status }: Solution, { words }: Subject): List[] {
  const [first] = witnesses;
  if (first) {
    const unmet = first.isDivisor ? "that no whole numbers can meet" : "that cannot be met";
    const fault = status === "unbounded" ? "that nothing limits" : first.axis === "row" ? unmet : "whose bounds cross";
    const title = `${(first.axis === "row" ? words.need : words.choice).counted(witnesses.length)} ${fault}`;
    return [{ title, axis: first.axis, indices: witnesses.map(({ index }) => index) }];
  }
  return [
    {
      title: `${words.choice.counted(ray.length)} that can move together without end`,
      axis: "column",
      indices: ray.map(({ column }) => column),
    },
    {
      title: `${words.need.counted(conflict.length)} that cannot all be met`,
      explanation: "Ease one of these. The first weigh most in the conflict.",
      axis: "row",
      indices: conflict.map(({ row }) => row),
    },
  ];
}

function listsOf(solution: Solution, subject: Subject): List[] {
  if (!solution.hasAnswer) return causes(solution, subject);
  if (!meetsLimits(solution)) return [];
  if (subject.summary.kind === "game") return ofGame(solution, subject);
  if (subject.summary.kind === "siting") return ofSiting(solution, subject);
  return [chosen(solution, subject), prices(solution, subject)];
}

async function shown(problem: Problem, list: List): Promise<HTMLElement> {
  const { title, explanation = "", isAside, axis, indices, partners, figure } = list;
  const body = element("tbody");
  let asked = 0;
  const extend = async (count: number): Promise<void> => {
    const next = indices.slice(asked, (asked += count));
    more.hidden = asked >= indices.length;
    more.textContent = `Show more of the ${indices.length.toLocaleString("en")}`;
    const lines: Line[] = axis ? await problem.describe(axis, next) : next.map((index) => ({ name: String(index) }));
    const beside =
      partners &&
      (await problem.names(
        "column",
        next.map((index) => partners[index] ?? 0),
      ));
    lines.forEach((line, at) => {
      const [name, partner = beside?.[at]] = line.ends ?? [line.name];
      const cells = [
        partner && element("td", partner),
        figure && classed("figure", element("td", figure(next[at] ?? 0, line))),
      ];
      body.append(element("tr", Object.assign(element("th", name), { scope: "row" }), ...cells.filter((it) => !!it)));
    });
  };
  const more = button("", () => void extend(MORE_LINES).catch(showError));
  await extend(FIRST_LINES);
  const parts = [
    classed("muted", element("p", explanation)),
    Object.assign(element("table", body), { ariaLabel: title }),
    more,
  ];
  return isAside
    ? element("details", element("summary", title), ...parts)
    : element("section", element("h3", title), ...parts);
}

export function listed(problem: Problem, solution: Solution, subject: Subject): Promise<HTMLElement[]> {
  const lists = listsOf(solution, subject).filter(({ indices }) => indices.length > 0);
  return Promise.all(lists.map((list) => shown(problem, list)));
}
