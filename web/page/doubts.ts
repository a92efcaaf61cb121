/** What the user has to settle before a solve, with the choices that settle it. */

import { type Ambiguity, type Marked, type Sheet, SolverError } from "poslp-gpu";

import { CONTROLS, describe } from "./controls";
import { errorText, mentionsIn, said } from "./messages";
import { numbersIn } from "./numbers";
import { questionOf, type Settings, withMentions, withSetting } from "./settings";
import { inOwnNouns } from "./words";

interface Choice {
  label: string;
  detail?: string;
  settings: Settings;
}

export interface Doubt {
  text: (Node | string)[];
  choices: Choice[];
  isFault?: boolean;
}

/** A field keeps a text that is not one number. */
export function doubtOfNumbers(settings: Settings): Doubt | undefined {
  for (const [option, text] of Object.entries(settings)) {
    if (typeof text !== "string" || !["number", "vector"].includes(CONTROLS[option]?.type ?? "")) continue;
    const choices = numbersIn(text).map((it) => ({ label: String(it), settings: withSetting(settings, option, it) }));
    const cause = choices.length > 0 ? "can be read in two ways. Which is it?" : "is not a number.";
    return { text: [...said(`⟦${option}⟧`), ` is “${text}”, which ${cause}`], choices, isFault: choices.length === 0 };
  }
  return undefined;
}

/** Whether all of a sheet but its first row and column is figures, and no mere ticks. */
function looksLikeDistances({ cells }: Sheet): boolean {
  const body = cells.slice(1).flatMap((row) => row.slice(1).filter(Boolean));
  const figures = body.flatMap((cell) => numbersIn(cell).slice(0, 1));
  const beyondTicks = figures.filter((figure) => figure !== 0 && figure !== 1);
  return figures.length >= 0.8 * body.length && beyondTicks.length > 0.7 * body.length && (cells[0]?.length ?? 0) > 3;
}

/** The settings that a question about sites cannot do without. */
function doubtOfSites(sheet: Sheet | undefined, settings: Settings): Doubt | undefined {
  const { problem, count, budget, radius, format } = settings;
  if (problem === "max-cover" && count === undefined && budget === undefined) {
    return { text: said("say how many sites may be chosen, under ⟦count⟧, or give a ⟦budget⟧."), choices: [] };
  }
  const takesReach = questionOf(settings)?.controls.includes("radius");
  if (!takesReach || radius !== undefined || format !== undefined || !sheet || !looksLikeDistances(sheet))
    return undefined;
  const label = "They are not distances: each line lists the places that its site serves";
  return {
    text: said("this sheet seems to hold distances. Say how far a site serves, under ⟦radius⟧."),
    choices: [{ label, settings: withSetting(settings, "format", "csv-lists") }],
  };
}

/** The reader's readings that fit the question, or else its cures for the first doubt alone. */
function choicesOf({ readings, cures }: Ambiguity, settings: Settings): Choice[] {
  const choice = (options: Marked, meaning?: string): Choice => {
    const mentions = mentionsIn(options);
    const changes = mentions.map(({ option, value }) => describe(option, value)).join(" · ");
    const label = meaning && `It ${inOwnNouns(meaning, settings)}`.replace(/^It the/, "The");
    return { label: label ?? changes, detail: label && changes, settings: withMentions(settings, mentions) };
  };
  const isSound = (options: Marked): boolean => {
    const single = mentionsIn(options).filter(({ option }) => CONTROLS[option]?.type !== "list");
    const wrongGoal = { packing: false, covering: true }[settings.problem as string];
    const turnsTheGoal = single.some(({ option, value }) => option === "maximize" && value === wrongGoal);
    return !turnsTheGoal && new Set(single.map(({ option }) => option)).size === single.length;
  };
  const isOfWorksheets = cures.some((it) => mentionsIn(it)[0]?.option === "table.sheet");
  const sound = isOfWorksheets ? [] : readings.filter((it) => isSound(it.options));
  const all = sound.length > 0 ? sound.map((it) => choice(it.options, it.meaning)) : cures.map((it) => choice(it));
  return all.filter((it, at) => all.findIndex(({ label }) => label === it.label) === at);
}

function doubtOfRefusal(error: unknown, settings: Settings): Doubt {
  const ambiguity = error instanceof SolverError ? error.ambiguity : undefined;
  if (!ambiguity) return { text: errorText(error), choices: [], isFault: true };
  const [{ reason, line }, choices] = [ambiguity, choicesOf(ambiguity, settings)];
  const ask = choices.length > 0 ? " Choose what you mean, or change a role in the sheet." : "";
  return { text: [...said(reason), `${line === undefined ? "" : ` (line ${line})`}.${ask}`], choices, isFault: !ask };
}

/** Amounts need prices, and limits on their question's own side, which the reader would otherwise take to be all 1. */
function doubtOfAmounts(sheet: Sheet | undefined, settings: Settings): Doubt | undefined {
  const question = questionOf(settings);
  if (!sheet || !question?.isOfAmounts) return undefined;
  const lines = [...sheet.rows, ...sheet.columns];
  const isGiven = (role: string): boolean => settings[role] !== undefined || lines.some((line) => line.role === role);
  const ask = (option: "cost" | "rhs", what: string, ...others: Choice[]): Doubt => {
    const role = question.roles[option] ?? "At most";
    const byName = lines.some((line) => line.followsGap)
      ? ` If it is not shown, name it under ⟦table.${option}From⟧.`
      : "";
    return {
      text: said(`Which row or column has the ${what}? Give it a role such as “${role}”, below.${byName}`),
      choices: [...others, { label: "There is none: use 1 for each", settings: withSetting(settings, option, 1) }],
    };
  };
  const sides = ["atLeast", "atMost"];
  const own = { covering: ["atLeast"], packing: ["atMost"] }[settings.problem as string] ?? sides;
  if (["rhs", ...own].some(isGiven)) return isGiven("cost") ? undefined : ask("cost", "prices");
  if (!sides.some(isGiven)) return ask("rhs", "limits");
  const maximize = settings.maximize ?? settings.problem === "packing";
  const alone = {
    label: "There is none: use only the other limits",
    settings: { ...settings, problem: "general", maximize },
  };
  return ask("rhs", `${own[0] === "atLeast" ? "lower" : "upper"} limits`, alone);
}

/** `refusal` is the reader's, if it has refused the file. */
export function doubtOf(refusal: unknown, sheet: Sheet | undefined, settings: Settings): Doubt | undefined {
  if (refusal === undefined) return doubtOfAmounts(sheet, settings);
  const isOfInput = refusal instanceof SolverError && refusal.kind === "input";
  return (isOfInput ? doubtOfSites(sheet, settings) : undefined) ?? doubtOfRefusal(refusal, settings);
}
