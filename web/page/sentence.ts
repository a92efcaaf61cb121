/** An answer in plain words: what it is, what is proven of it, and why the solve ended. */

import type { Progress, Solution, Summary } from "poslp-gpu";

import { amount, boundOf, digitsFor, gapText } from "./numbers";
import type { Settings } from "./settings";
import type { Words } from "./words";

/** A solve's problem. */
export interface Subject {
  summary: Summary;
  settings: Settings;
  words: Words;
}

/** A gap or a miss below this is rounding. */
const ROUNDING = 1e-9;
const TOLERANCE = 1e-6;

export function meetsLimits({ hasAnswer, worstViolation }: Solution): boolean {
  return hasAnswer && worstViolation <= TOLERANCE;
}

function withoutAnswer({ status, conflict, witnesses, hasAnswer }: Solution, { words }: Subject): string {
  if (status === "unbounded") return "There is no best answer, since nothing limits the total.";
  if (status !== "infeasible") return hasAnswer ? "No answer meets every limit yet." : "No answer was found.";
  const isOfFractions = conflict.length > 0 || witnesses.some(({ isDivisor }) => !isDivisor);
  return isOfFractions ? `No answer meets every ${words.need.one}.` : "There is no answer in whole numbers.";
}

function ofSites(solution: Solution, { summary, settings, words }: Subject, open: number, total: string): string {
  const [sites, verb] = [words.choice.counted(open), open === 1 ? "es" : ""];
  if (settings.problem !== "max-cover") {
    return `Open ${sites} to serve every ${words.need.one}, for ${total} in all.`;
  }
  const served = solution.servers?.filter((site) => site >= 0).length ?? 0;
  const places =
    served === summary.rows ? `every ${words.need.one}` : `${served} of ${words.need.counted(summary.rows)}`;
  const isWeighed = words.weight !== undefined || settings.rhs !== undefined;
  return `${sites} reach${verb} ${places}${isWeighed ? `, with a total ${words.weight ?? "weight"} of ${total}` : ""}.`;
}

export function headline(solution: Solution, subject: Subject): string {
  if (!meetsLimits(solution)) return withoutAnswer(solution, subject);
  const { summary, settings, words } = subject;
  const total = amount(solution.objective, words.unit);
  const used = solution.primal.filter((value) => value !== 0).length;
  const isPlainCount = used === solution.objective && words.cost === undefined;
  const forTotal = isPlainCount ? "" : `, for a total ${words.cost ?? "cost"} of ${total}`;
  const measure = settings.problem === "max-cover" ? words.weight : words.cost;
  const best = `${summary.maximize ? "highest" : "lowest"} total${measure === undefined ? "" : ` ${measure}`}`;
  const ofTotal = `The ${best}${solution.status === "solved" ? "" : " so far"} is ${total}`;
  const isChoice = summary.integer && solution.primal.every((value) => value === 0 || value === 1);

  if (summary.kind === "game")
    return `With the best mix of ${words.need.many}, you get ${total} whatever the other side does.`;
  if (summary.kind === "siting" && isChoice) return ofSites(solution, subject, used, total);
  if (isChoice && (settings.problem === "set-cover" || (settings.problem === undefined && !summary.isModel))) {
    const verb = used === 1 ? words.verb.replace(/(ch|sh)$/, "$1e") + "s" : words.verb;
    return `${words.choice.counted(used)} ${verb} every ${words.need.one}${forTotal}.`;
  }
  if (isChoice && !summary.isModel) {
    const all = words.choice.one === "pair" ? "" : `${used.toLocaleString("en")} of `;
    const plan = all + words.choice.counted(all ? summary.cols : used);
    return isPlainCount && settings.problem !== "assignment" ? `The plan has ${plan}.` : `${ofTotal}, with ${plan}.`;
  }
  if (settings.problem === "covering" && !summary.maximize) {
    return `${solution.status === "solved" ? "The cheapest mix" : "The best mix so far"} costs ${total}.`;
  }
  return `${ofTotal}.`;
}

/** What is proven of the best, on the side that the answers have not reached. */
function limit({ lowerBound, upperBound, gap }: Progress, { summary, words }: Subject): string | undefined {
  const [value, direction, side] = summary.maximize
    ? ([upperBound, 1, "above"] as const)
    : ([lowerBound, -1, "below"] as const);
  return Number.isFinite(value)
    ? `no answer is ${side} ${boundOf(value, direction, digitsFor(gap), words.unit)}`
    : undefined;
}

export function proof(solution: Solution, subject: Subject): string {
  const { status, proven, gap, worstViolation, lowerBound, upperBound } = solution;
  if (status === "infeasible" || status === "unbounded") {
    return proven ? "That is proven." : "That holds to within rounding, and is not proven.";
  }
  const bound = limit(solution, subject);
  if (!solution.hasAnswer) return bound ? `It is proven that ${bound}.` : "";
  if (!meetsLimits(solution)) return `The nearest so far misses one by ${gapText(worstViolation)}.`;
  const miss = worstViolation > ROUNDING ? ` It misses no limit by more than ${gapText(worstViolation)}.` : "";
  if (!bound) return `How near that is to the best is not proven.${miss}`;
  if (gap <= ROUNDING && !miss) {
    return `It is proven that no answer is better${lowerBound === upperBound ? "" : ", to within rounding"}.`;
  }
  if (subject.summary.kind === "game") {
    const [digits, { unit }] = [digitsFor(gap), subject.words];
    return `The exact figure is proven to lie between ${boundOf(lowerBound, -1, digits, unit)} and ${boundOf(upperBound, 1, digits, unit)}.`;
  }
  const within = Number.isFinite(gap) ? `, so this one is within ${gapText(gap)} of the best` : "";
  return `It is proven that ${bound}${within}.${miss}`;
}

/** The same two, of a solve that is under way. */
export function soFar(progress: Progress, subject: Subject): [headline: string, proof: string] {
  const reached = subject.summary.maximize ? progress.lowerBound : progress.upperBound;
  const bound = limit(progress, subject);
  return [
    Number.isFinite(reached) ? `The best so far is ${amount(reached, subject.words.unit)}.` : "Looking for an answer…",
    bound ? `It is proven that ${bound}.` : "",
  ];
}

/** Why a solve ended short of its goal, and the label of the way on if there is one. */
export function outlook({ status, canSearchLonger }: Solution): { reason: string; action?: string } | undefined {
  if (["solved", "infeasible", "unbounded"].includes(status)) return undefined;
  if (status === "interrupted") return { reason: "It was stopped early. It can go on from here.", action: "Go on" };
  if (!canSearchLonger) return { reason: "The solver has nothing left to try that would narrow the gap." };
  const reason =
    "The search has used the effort that it was given. A longer one goes on from here, and may find or prove more.";
  return { reason, action: "Search longer" };
}
