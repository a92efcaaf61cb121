/** Shows what a file was read as, or what the user has to settle first. */

import { type Marked, type Sheet, SolverError, type Summary } from "poslp-gpu";

import { describe } from "./controls";
import { button, classed, element, part, refill } from "./dom";
import { showFormula } from "./formula";
import { errorText, mentionsIn, said, showMessages } from "./messages";
import { QUESTIONS, USUAL_QUESTIONS } from "./questions";
import { questionOf, type Settings, withMentions, withSetting } from "./settings";
import { showSheet } from "./sheet";

/** A file that was read, or why it was not. */
export type Read = { summary: Summary } | { error: unknown };

interface Doubt {
  text: (Node | string)[];
  choices: { label: string; detail: string; settings: Settings }[];
  isFault?: boolean;
}

export function sheetOf(read: Read): Sheet | undefined {
  if ("summary" in read) return read.summary.sheet;
  return read.error instanceof SolverError ? read.error.sheet : undefined;
}

/** A table or a bare matrix does not say what is to be decided. */
function lacksQuestion(read: Read, settings: Settings): boolean {
  const isBareMatrix = "summary" in read && read.summary.kind === "packing" && !read.summary.isModel;
  return settings.problem === undefined && (isBareMatrix || sheetOf(read) !== undefined);
}

function doubtOfRefusal(error: unknown, settings: Settings): Doubt {
  const ambiguity = error instanceof SolverError ? error.ambiguity : undefined;
  if (!ambiguity) return { text: errorText(error), choices: [], isFault: true };
  const choice = (options: Marked, meaning?: string): Doubt["choices"][number] => {
    const mentions = mentionsIn(options);
    const changes = mentions.map(({ option, value }) => describe(option, value)).join(" · ");
    const label = meaning === undefined ? changes : `It ${meaning}`.replace(/^It the/, "The");
    return { label, detail: meaning === undefined ? "" : changes, settings: withMentions(settings, mentions) };
  };
  // Any reading that leaves out a setting which the reason asks for would be a far-fetched one.
  if (mentionsIn(ambiguity.reason).some(({ option }) => option === "radius")) {
    return {
      text: said("this sheet seems to hold distances. Say how far a site serves, under ⟦radius⟧."),
      choices: [],
    };
  }
  const { reason, line, readings, cures } = ambiguity;
  const choices =
    readings.length > 0 ? readings.map((it) => choice(it.options, it.meaning)) : cures.map((it) => choice(it));
  const ask = choices.length > 0 ? " Choose what you mean, or change a role in the sheet." : "";
  return { text: [...said(reason), `${line === undefined ? "" : ` (line ${line})`}.${ask}`], choices, isFault: !ask };
}

/** Amounts need limits and prices, which the reader would otherwise take to be all 1. */
function doubtOfAmounts(sheet: Sheet | undefined, settings: Settings): Doubt | undefined {
  const question = questionOf(settings);
  if (!sheet || !question?.isOfAmounts) return undefined;
  const isGiven = (role: string): boolean =>
    settings[role] !== undefined || [...sheet.rows, ...sheet.columns].some((line) => line.role === role);
  const ask = (option: "cost" | "rhs", what: string): Doubt => {
    const role = question.roles[option] ?? "At most";
    const choice = { label: "There is none: use 1 for each", detail: "", settings: withSetting(settings, option, 1) };
    return {
      text: [`Which row or column has the ${what}? Give it a role such as “${role}”, below.`],
      choices: [choice],
    };
  };
  if (!["rhs", "atLeast", "atMost"].some(isGiven)) return ask("rhs", "limits");
  return isGiven("cost") ? undefined : ask("cost", "prices");
}

export function showReadingBegun(): void {
  part("reading").textContent = "Reading…";
  part("form").ariaBusy = "true";
}

/** Says whether the problem can be solved as it stands. */
export function showRead(read: Read, settings: Settings, onChange: (settings: Settings) => void): boolean {
  const [sheet, asks] = [sheetOf(read), lacksQuestion(read, settings)];
  const refusal = "error" in read ? read.error : undefined;
  const doubt = asks
    ? undefined
    : "error" in read
      ? doubtOfRefusal(refusal, settings)
      : doubtOfAmounts(sheet, settings);
  const offer = (id: keyof typeof QUESTIONS): HTMLElement =>
    button(QUESTIONS[id].title, () => onChange(withSetting(settings, "problem", id)));
  refill("ask-choices", asks ? USUAL_QUESTIONS.map(offer) : []);
  part("ask").hidden = !asks;

  const choices = doubt?.choices.map(({ label, detail, settings: chosen }) =>
    button(label, () => onChange(chosen), classed("muted", element("small", detail))),
  );
  refill("doubt-choices", choices ?? []);
  part("doubt-text").replaceChildren(...(doubt?.text ?? []));
  Object.assign(part("doubt"), { hidden: !doubt, className: doubt?.isFault ? "alert" : "notice" });
  showSheet(sheet, settings, doubt && refusal instanceof SolverError ? refusal.ambiguity : undefined, onChange);

  const summary = "summary" in read && !asks && !doubt ? read.summary : undefined;
  part("reading").textContent = summary?.reading.length
    ? `As read, ${summary.reading.join("; ").replace(/^chooses/, "it chooses")}.`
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
