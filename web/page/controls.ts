/** Each setting that the page has, under its own name. The keys are the package's options, but for `curve`. */

import { QUESTIONS } from "./questions";

export type Value = string | number | boolean | string[] | File;
export type Choice = [value: string | number | boolean, label: string];

export type Control = { label: string } & (
  | { type: "choice"; unset: string; choices: Choice[] }
  | { type: "switch" | "number" | "text" | "list" }
  /** One number for all, or a file. */
  | { type: "vector" }
);

function choice(label: string, unset: string, ...choices: Choice[]): Control {
  return { label, type: "choice", unset, choices };
}

function yesOrNo(label: string): Control {
  return choice(label, "As the sheet shows", [true, "Yes"], [false, "No"]);
}

const of = (type: "switch" | "number" | "text" | "list" | "vector", label: string): Control => ({ label, type });

const SIGNS: Choice[] = [
  [",", "Commas"],
  [";", "Semicolons"],
  ["\t", "Tabs"],
  ["|", "Bars"],
  [" ", "Spaces"],
  ["\n", "Nothing"],
];

export const GROUPS = {
  "The question": {
    problem: choice(
      "Question",
      "None, or the model's own",
      ...Object.entries(QUESTIONS).map(([id, { title, term }]): Choice => [id, `${title} (${term})`]),
    ),
    count: of("number", "Most sites"),
    budget: of("number", "Budget"),
    radius: of("number", "Reach of a site"),
    curve: of("switch", "Also try each smaller count"),
    maximize: choice("Goal", "The question's own", [false, "The lowest total"], [true, "The highest total"]),
    integer: choice("Amounts", "The question's own", [true, "Whole numbers"], [false, "Fractions allowed"]),
    transpose: of("switch", "Swap rows and columns"),
    weighted: of("switch", "Use the weights"),
    open: of("list", "Must be chosen"),
    closed: of("list", "Must not be chosen"),
  },
  "Costs and limits from elsewhere": {
    cost: of("vector", "Costs"),
    rhs: of("vector", "Needs or weights"),
    atLeast: of("vector", "Lower limits"),
    atMost: of("vector", "Upper limits"),
    lower: of("vector", "Least of each"),
    upper: of("vector", "Most of each"),
  },
  "Rows and columns, by name": {
    "table.labels": of("list", "Names are in"),
    "table.indices": of("list", "Row and column numbers are in"),
    "table.valuesFrom": of("text", "Values are in"),
    "table.costFrom": of("text", "Costs are in"),
    "table.rhsFrom": of("text", "Needs or weights are in"),
    "table.atLeastFrom": of("text", "Lower limits are in"),
    "table.atMostFrom": of("text", "Upper limits are in"),
    "table.lowerFrom": of("text", "Least of each is in"),
    "table.upperFrom": of("text", "Most of each is in"),
    "table.ignore": of("list", "Leave out"),
    "table.keep": of("list", "Read as data"),
  },
  "How the file is written": {
    format: choice(
      "Layout",
      "As the file shows",
      ["csv-dense", "A grid"],
      ["csv-triplets", "A pair on each line"],
      ["csv-lists", "A list on each line"],
      ["edges", "A link on each line"],
      ["mtx", "Matrix Market"],
      ["mps", "MPS"],
      ["lp", "CPLEX LP"],
      ["nl", "AMPL .nl"],
      ["orlib-rows", "OR-Library, by rows"],
      ["orlib-columns", "OR-Library, by columns"],
      ["dimacs", "DIMACS"],
      ["metis", "METIS"],
      ["hgr", "PACE"],
    ),
    "table.sheet": of("text", "Worksheet"),
    "table.range": of("text", "Range of cells"),
    "table.skip": of("number", "Lines to skip"),
    "table.header": yesOrNo("First line has headings"),
    "table.delimiter": choice("Between cells", "As the file shows", ...SIGNS),
    "table.split": choice("Between members", "As the file shows", ...SIGNS, ["*", "Any of , ; and |"]),
    "table.decimal": choice("Decimal mark", "As the file shows", [".", "A point"], [",", "A comma"]),
    encoding: of("text", "Encoding"),
    "table.absent": of("list", "Words for an empty cell"),
    "table.present": of("list", "Words for a tick"),
    "table.hidden": yesOrNo("Read hidden rows and columns"),
    "table.fillMerged": yesOrNo("Repeat merged cells"),
    "table.foldCase": yesOrNo("Ignore letter case"),
    "table.comments": of("switch", "Skip lines that begin with # or %"),
    "table.noComments": of("switch", "Read lines that begin with # or %"),
    "table.fillDown": of("switch", "Fill empty names from above"),
    "table.bipartite": of("switch", "The two ends are different kinds"),
    pattern: of("switch", "Count each entry as 1"),
    abs: of("switch", "Drop minus signs"),
  },
  "The solver": {
    eps: choice("Stop when within", "0.1% of the best", [1e-2, "1%"], [1e-4, "0.01%"], [1e-6, "1e-6"], [1e-8, "1e-8"]),
    backend: choice("Run on", "Whichever is faster", ["gpu", "The GPU"], ["cpu", "The CPU"]),
  },
} satisfies Record<string, Record<string, Control>>;

export const CONTROLS: Partial<Record<string, Control>> = Object.fromEntries(
  Object.values(GROUPS).flatMap((group) => Object.entries(group)),
);

export function fieldId(option: string): string {
  return `set-${option.replace(".", "-")}`;
}

/** A setting as its control shows it. One that the page lacks keeps the package's name. */
export function describe(option: string, value?: Value): string {
  const control = CONTROLS[option] ?? of("text", option);
  if (value === undefined || control.type === "switch") return control.label;
  const chosen = control.type === "choice" ? control.choices.find(([own]) => own === value)?.[1] : undefined;
  const text = value instanceof File ? value.name : [value].flat().join(", ") || "none";
  return `${control.label}: ${chosen ?? text}`;
}
