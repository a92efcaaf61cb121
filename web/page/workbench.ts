/** The one problem on the page: reading it, solving it and stopping. */

import { Problem, type Solution, SolverError } from "poslp-gpu";

import { showAnswer } from "./answer";
import { byId, part, showError } from "./dom";
import type { Picture } from "./examples/example";
import { readOptions, solveOptions } from "./form";
import { showEnd, showProgress, showStart, showStatus } from "./progress";
import { showReading, showSummary, showUnread } from "./understood";

export interface Input {
  file: File;
  story?: string;
  picture?: Picture;
}

const solveButton = byId("solve", HTMLButtonElement);
const stopButton = byId("stop", HTMLButtonElement);
/** The seconds between two pictures. */
const FRAME = 0.02;

let input: Input | undefined;
/** It gives nothing if the read failed. It is unset once the worker has crashed. */
let reading: Promise<Problem | undefined> | undefined;
/** Aborted when the problem is replaced. Nothing of that one may then reach the page. */
let current = new AbortController();
let solving: AbortController | undefined;
/** A solve that still waits for its problem to be read. */
let waiting: AbortController | undefined;

async function read({ file, story }: Input, signal: AbortSignal): Promise<Problem | undefined> {
  showReading(file.name, story);
  try {
    const problem = await Problem.fromFile(file, { ...readOptions(), signal });
    signal.addEventListener("abort", () => problem.close());
    showSummary(problem.summary, !input?.picture);
    return problem;
  } catch (error) {
    if (signal.aborted) return undefined;
    showUnread();
    showError(error);
    return undefined;
  }
}

function setSolving(controller: AbortController | undefined): void {
  const hadFocus = document.activeElement === stopButton;
  solving = controller;
  stopButton.hidden = !controller;
  solveButton.textContent = controller ? "Stop" : "Solve";
  if (hadFocus) solveButton.focus({ preventScroll: true });
}

/** Reads a new input, or the last one again as the form now describes it. */
export function load(next = input): void {
  waiting?.abort();
  input = next;
  reread();
}

function reread(): void {
  if (!input) return;
  current.abort();
  current = new AbortController();
  setSolving(undefined);
  for (const id of ["error", "run", "answer"]) part(id).hidden = true;
  solveButton.disabled = false;
  reading = read(input, current.signal);
}

export function isSolving(): boolean {
  return solving !== undefined;
}

export function stop(): void {
  if (solving) showStatus("Stopping…");
  solving?.abort();
  waiting?.abort();
}

/** A device that fails still leaves an answer. */
async function solveAndShow(problem: Problem, { file, picture }: Input, signal: AbortSignal): Promise<void> {
  const options = solveOptions();
  const show = async (solution: Solution): Promise<void> => {
    setSolving(undefined);
    showEnd(solution, problem.summary.kind);
    await showAnswer(problem, solution, file.name);
  };
  showStart(options.eps, picture);
  part("run").scrollIntoView({ block: "nearest" });
  try {
    await show(
      await problem.solve({ ...options, signal, onProgress: showProgress, snapshotInterval: picture && FRAME }),
    );
  } catch (error) {
    if (!(error instanceof SolverError && error.best)) throw error;
    await show(error.best);
    showStatus("The GPU failed", "bad");
    showError(`${error.message}. The best answer from before that is below; solve again, or run on the CPU.`);
  }
}

/** The problem, read again if that failed before. It gives nothing after a stop or a newer request. */
async function problemOnceRead(): Promise<Problem | undefined> {
  waiting?.abort();
  const { signal } = (waiting = new AbortController());
  const isWanted = (): boolean => !signal.aborted;
  if (!(await reading) && isWanted()) reread();
  const problem = await reading;
  return isWanted() ? problem : undefined;
}

export async function solve(): Promise<void> {
  const problem = await problemOnceRead();
  if (!problem || !input || isSolving()) return;
  const [replaced, controller] = [current.signal, new AbortController()];
  const isCurrent = (): boolean => !replaced.aborted;
  part("error").hidden = part("answer").hidden = true;
  setSolving(controller);
  try {
    await solveAndShow(problem, input, controller.signal);
  } catch (error) {
    if (!isCurrent()) return;
    if (error instanceof SolverError && error.kind === "system") reading = undefined;
    part("run").hidden = true;
    showError(error);
  } finally {
    if (solving === controller) setSolving(undefined);
  }
}
