/** Shows a solve as it runs, and how it ended. */

import type { Progress, Solution, Summary } from "poslp-gpu";

import { byId, part, showList } from "./dom";
import type { Picture } from "./examples/example";
import { bound, count, digitsFor, duration, figure, gapText } from "./numbers";
import { drawPlots, type Sample } from "./plot";

/** More are thinned out, since no plot is wider. */
const MOST_SAMPLES = 1000;

const STATUSES: Record<Solution["status"], string> = {
  solved: "Solved",
  feasible: "Whole answer found",
  completed: "Completed",
  infeasible: "Infeasible",
  unbounded: "Unbounded",
  iteration_limit: "Out of iterations",
  time_limit: "Out of time",
  stalled: "Stalled",
  interrupted: "Stopped",
};

let samples: Sample[] = [];
let eps = 1;
let picture: Picture | undefined;
let isDrawDue = false;

function drawSoon(): void {
  if (isDrawDue) return;
  isDrawDue = true;
  requestAnimationFrame(() => {
    isDrawDue = false;
    drawPlots(samples, eps);
  });
}

new ResizeObserver(drawSoon).observe(part("run"));

export function showStatus(text: string, tone: "good" | "bad" | "plain" = "plain"): void {
  Object.assign(part("status"), { textContent: text }).dataset.tone = tone;
}

export function showStart(target: number, drawn: Picture | undefined): void {
  [samples, eps, picture] = [[], target, drawn];
  part("run").hidden = false;
  part("figure").hidden = !picture;
  part("caption").textContent = picture?.caption ?? "";
  for (const id of ["where", "verdict", "warnings"]) part(id).replaceChildren();
  showStatus("Solving…");
  showProgress({
    lowerBound: -Infinity,
    upperBound: Infinity,
    gap: Infinity,
    worstViolation: 0,
    iterations: 0,
    seconds: 0,
    primal: new Float64Array(),
  });
}

export function showProgress({
  lowerBound,
  upperBound,
  gap,
  worstViolation,
  iterations,
  seconds,
  primal,
}: Progress): void {
  // Each count of a curve is a solve with a clock of its own.
  if (seconds < (samples.at(-1)?.seconds ?? 0)) samples = [];
  if (samples.length === MOST_SAMPLES) samples = samples.filter((_, at) => at % 2 === 0);
  samples.push({ seconds, lowerBound, upperBound, gap });
  part("lower").textContent = bound(lowerBound, -1, digitsFor(gap));
  part("upper").textContent = bound(upperBound, 1, digitsFor(gap));
  part("gap").textContent = gapText(gap);
  part("time").textContent = duration(seconds);
  part("where").textContent =
    count(iterations, "iteration") + (worstViolation > 0 ? `, a row off by ${gapText(worstViolation)}` : "");
  if (primal) picture?.draw(byId("picture", HTMLCanvasElement), primal);
  drawSoon();
}

function verdictOn(solution: Solution, kind: Summary["kind"]): string {
  const { status, proven, objective, gap, worstViolation, lowerBound, upperBound, witnesses, conflict } = solution;
  const claim = proven ? "It is proven that" : "To within rounding, and with no proof,";
  if (status === "unbounded") return `${claim} the objective has no limit.`;
  if (status === "infeasible") {
    const isOfFractions = conflict.length > 0 || witnesses.some(({ isDivisor }) => !isDivisor);
    return `${claim} ${isOfFractions ? "no answer meets all the constraints" : "there is no answer in whole numbers"}.`;
  }
  if (!solution.hasAnswer) {
    const outlook = solution.canSearchLonger
      ? "though a longer search may find one"
      : "and the search has nothing left to try";
    return `No whole answer was found, ${outlook}.`;
  }
  const value = figure(objective, digitsFor(gap));
  const miss = `${gapText(worstViolation)} of its ${kind === "general" ? "terms" : "limit"}`;
  const bounds = [lowerBound, upperBound].filter(Number.isFinite).length;
  if (worstViolation > 0 && status !== "solved") {
    return `The answer is not feasible yet: it misses a row by ${miss}. ${bounds > 0 ? "Only one" : "No"} bound is proven.`;
  }
  const rows = worstViolation > 0 ? `, and misses no row by more than ${miss}` : " and meets every constraint";
  if (kind === "general" && bounds < (worstViolation > 0 ? 1 : 2)) {
    return `The answer reaches ${value}${rows}. Its gap is not proven, and rests on the residuals.`;
  }
  if (worstViolation > 0) {
    return `The answer reaches ${value}${rows}. So only one bound is proven, and the gap is measured from the answer to it.`;
  }
  if (kind === "game")
    return "The value of the game is proven to lie between the bounds, which the two strategies guarantee.";
  const quality =
    lowerBound === upperBound ? "It is proven to be the best." : "The optimum is proven to lie between the bounds.";
  return `The answer reaches ${value}${rows}. ${quality}`;
}

export function showEnd(solution: Solution, kind: Summary["kind"]): void {
  const { status, iterations, backend, adapter, backendReason, warnings } = solution;
  showProgress(solution);
  showStatus(STATUSES[status], status === "solved" ? "good" : solution.hasAnswer ? "plain" : "bad");
  const place = backend === "gpu" ? (adapter ?? "the GPU") : "the CPU";
  part("where").textContent =
    `${count(iterations, "iteration")} on ${place}${backendReason ? `, since ${backendReason}` : ""}`;
  part("verdict").textContent = verdictOn(solution, kind);
  showList("warnings", warnings);
}
