/** Shows what a file was read as, or what the user has to settle first. */

import { type Sheet, SolverError, type Summary } from "poslp-gpu";

import { button, classed, element, part, refill } from "./dom";
import { doubtOf, doubtOfNumbers } from "./doubts";
import { showFormula } from "./formula";
import { showMessages } from "./messages";
import { QUESTIONS, USUAL_QUESTIONS } from "./questions";
import { type Settings, withSetting } from "./settings";
import { showSheet } from "./sheet";
import { inOwnNouns } from "./words";

/** A file that was read, or why it was not. */
export type Read = { summary: Summary } | { error: unknown };

export function sheetOf(read: Read): Sheet | undefined {
  if ("summary" in read) return read.summary.sheet;
  return read.error instanceof SolverError ? read.error.sheet : undefined;
}

/** A table or a bare matrix does not say what is to be decided. */
function lacksQuestion(read: Read, settings: Settings): boolean {
  const isBareMatrix = "summary" in read && read.summary.kind === "packing" && !read.summary.isModel;
  return settings.problem === undefined && (isBareMatrix || sheetOf(read) !== undefined);
}

export function showReadingBegun(): void {
  part("reading").textContent = "Reading…";
  part("form").ariaBusy = "true";
}

/** Says whether the problem can be solved as it stands. */
export function showRead(read: Read, settings: Settings, onChange: (settings: Settings) => void): boolean {
  const [sheet, asks] = [sheetOf(read), lacksQuestion(read, settings)];
  const refusal = "error" in read ? read.error : undefined;
  const doubt = doubtOfNumbers(settings) ?? (asks ? undefined : doubtOf(refusal, sheet, settings));
  const offer = (id: keyof typeof QUESTIONS): HTMLElement =>
    button(QUESTIONS[id].title, () => onChange(withSetting(settings, "problem", id)));
  refill("ask-choices", asks ? USUAL_QUESTIONS.map(offer) : []);
  part("ask").hidden = !asks;

  const choices = doubt?.choices.map(({ label, detail, settings: chosen }) =>
    button(label, () => onChange(chosen), classed("muted", element("small", detail ?? ""))),
  );
  refill("doubt-choices", choices ?? []);
  part("doubt-text").replaceChildren(...(doubt?.text ?? []));
  Object.assign(part("doubt"), { hidden: !doubt, className: doubt?.isFault ? "alert" : "notice" });
  showSheet(sheet, settings, doubt && refusal instanceof SolverError ? refusal.ambiguity : undefined, onChange);

  const summary = "summary" in read && !asks && !doubt ? read.summary : undefined;
  part("reading").textContent = summary?.reading.length
    ? `As read, ${inOwnNouns(summary.reading.join("; "), settings).replace(/^chooses/, "it chooses")}.`
    : "";
  showMessages("notices", summary?.markedNotices ?? []);
  showFormula(summary);
  part("form").ariaBusy = "false";
  return summary !== undefined;
}

/** Takes the user to what stands in the way of a solve. */
export function pointAtDoubt(): void {
  const doubt = part(part("ask").hidden ? "doubt" : "ask");
  doubt.scrollIntoView({ block: "nearest" });
  doubt.querySelector<HTMLElement>("button, a")?.focus({ preventScroll: true });
}
