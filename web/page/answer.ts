/** The card with the answer: while a solve runs, and when it has ended. */

import type { Problem, Progress, Solution } from "poslp-gpu";

import { byId, part, term } from "./dom";
import type { Picture } from "./examples/example";
import { listed } from "./lists";
import { showError, showMessages } from "./messages";
import { bound, count, digitsFor, duration, gapText } from "./numbers";
import { Plots } from "./plot";
import { headline, meetsLimits, outlook, proof, soFar, type Subject } from "./sentence";

/** A solve that takes this many seconds is worth a plot. */
const LONG = 2;

const STATUSES: Record<Solution["status"], string> = {
  solved: "Solved",
  feasible: "Good answer found",
  completed: "Completed",
  infeasible: "Impossible",
  unbounded: "Unlimited",
  iteration_limit: "Out of iterations",
  time_limit: "Out of time",
  stalled: "Stalled",
  interrupted: "Stopped",
};

export interface Solved extends Subject {
  problem: Problem;
  fileName: string;
  picture?: Picture;
}

const plots = new Plots(part("plots"));

export function showStatus(text: string, tone: "good" | "bad" | "plain" = "plain"): void {
  Object.assign(part("status"), { textContent: text }).dataset.tone = tone;
}

function showFigures({ lowerBound, upperBound, gap, seconds, iterations }: Progress, place = ""): void {
  const figure = (id: string, label: string, value: number, text: string): HTMLElement[] => {
    const [name, description] = term(label, text);
    return name && description && Number.isFinite(value) ? [name, Object.assign(description, { id })] : [];
  };
  part("figures").replaceChildren(
    ...figure("lower", "Lower bound", lowerBound, bound(lowerBound, -1, digitsFor(gap))),
    ...figure("upper", "Upper bound", upperBound, bound(upperBound, 1, digitsFor(gap))),
    ...figure("gap", "Gap", gap, gapText(gap)),
    ...figure("time", "Time", seconds, duration(seconds)),
    ...figure("where", "Work", iterations, count(iterations, "iteration") + place),
  );
}

export function showProgress(progress: Progress, solved: Solved): void {
  [part("sentence").textContent, part("proof").textContent] = soFar(progress, solved);
  showFigures(progress);
  plots.add(progress);
  part("plots").hidden = progress.seconds < LONG || !plots.hasBounds();
  if (progress.primal) solved.picture?.draw(byId("picture", HTMLCanvasElement), progress.primal);
}

/** The picture stays as it is until there is a new one, unless the problem `isNew`. */
export function showStart(solved: Solved, eps: number, isNew: boolean): void {
  const { picture, settings } = solved;
  for (const id of ["no-answer", "outlook", "downloads", "plots"]) part(id).hidden = true;
  for (const id of ["proof", "warnings", "lists", "figures", "spoken"]) part(id).replaceChildren();
  part("answer").hidden = part("stop").hidden = false;
  part("answer").ariaBusy = "true";
  part("sentence").textContent = "Looking for an answer…";
  part("figure").hidden = !picture;
  part("caption").textContent = picture?.caption ?? "";
  part("sliding").hidden = picture?.mostSites === undefined || typeof settings.count !== "number";
  byId("slider", HTMLInputElement).max = String(picture?.mostSites);
  if (isNew) picture?.draw(byId("picture", HTMLCanvasElement), new Float64Array());
  plots.begin(eps);
  showStatus("Solving…");
}

export function showCount(sites: number): void {
  byId("slider", HTMLInputElement).valueAsNumber = sites;
  part("slid").textContent = String(sites);
}

function save(file: File): void {
  const href = URL.createObjectURL(file);
  Object.assign(document.createElement("a"), { href, download: file.name }).click();
  // The browser may first ask where to put it.
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

function offerDownloads({ hasAnswer, primal, dual, servers }: Solution, { problem, summary, fileName }: Solved): void {
  const [stem, isGame] = [fileName.replace(/(\.\w+)?(\.(gz|xz|bz2|zst))?$/, ""), summary.kind === "game"];
  const offer = (id: string, label: string, make: () => Promise<File>): void => {
    Object.assign(part(id), { textContent: `Download ${label}`, onclick: () => void make().then(save, showError) });
  };
  offer("save-primal", isGame ? "their mix" : "answer", () => problem.primalFile(primal, `${stem}.primal.csv`));
  offer("save-dual", isGame ? "your mix" : "prices", () => problem.dualFile(dual, `${stem}.dual.csv`));
  offer("save-served", "who is served", () => problem.servedFile(primal, `${stem}.served.csv`));
  part("save-served").hidden = !servers;
  part("downloads").hidden = !hasAnswer;
}

export async function showEnd(solution: Solution, solved: Solved): Promise<void> {
  const { status, backend, adapter, backendReason, warnings } = solution;
  const lists = await listed(solved.problem, solution, solved);
  showProgress(solution, solved);
  const place = backend === "gpu" ? (adapter ?? "the GPU") : "the CPU";
  showFigures(solution, ` on ${place}${backendReason ? `, since ${backendReason}` : ""}`);
  showStatus(STATUSES[status], status === "solved" ? "good" : meetsLimits(solution) ? "plain" : "bad");
  part("sentence").textContent = part("spoken").textContent = headline(solution, solved);
  part("proof").textContent = proof(solution, solved);
  const next = outlook(solution);
  part("outlook").hidden = !next;
  part("reason").textContent = next?.reason ?? "";
  Object.assign(part("longer"), { textContent: next?.action, hidden: !next?.action });
  if (!solution.hasAnswer) part("plots").hidden = true;
  showMessages("warnings", warnings);
  part("lists").replaceChildren(...lists);
  offerDownloads(solution, solved);
}

/** Ends what `showStart` began, whether or not there is an answer. */
export function showIdle(hasOutcome: boolean): void {
  if (document.activeElement === part("stop")) part("sentence").focus({ preventScroll: true });
  part("stop").hidden = true;
  part("answer").ariaBusy = "false";
  [part("answer").hidden, part("no-answer").hidden] = [!hasOutcome, hasOutcome];
}

/** `what` is that for which the answer holds, if it is no longer what the form says. */
export function showOutdated(what: string | undefined): void {
  Object.assign(part("outdated"), { hidden: what === undefined, textContent: `This answer is for ${what ?? ""}.` });
  part("answer").classList.toggle("outdated", what !== undefined);
}
