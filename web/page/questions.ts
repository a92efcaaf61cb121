/** What the page can be asked, in everyday words. */

import type { ProblemKind, Role } from "poslp-gpu";

/** A general problem has limits of any sign, and no name in the package. */
export type QuestionId = ProblemKind | "general";

export interface Question {
  title: string;
  /** What the field calls it. */
  term: string;
  /** What its answer chooses among, and what those meet, unless the sheet has its own words. */
  nouns: [choice: string, need: string];
  /** The settings that it is usually asked with. */
  controls: string[];
  /** Its own words for the roles that a row or a column may have, besides names and none. */
  roles: Partial<Record<Role, string>>;
  /** Whether it chooses amounts, and so needs costs and limits from the sheet. */
  isOfAmounts?: true;
}

const OF_SETS = { data: "Members", values: "Ticks", cost: "Cost", rhs: "Times needed" };
const OF_SITES = { data: "Distances", values: "Distances", cost: "Cost to open", rhs: "Weight" };
const OF_GRAPHS = { data: "Links", values: "Weights" };
const OF_AMOUNTS = {
  data: "Amounts",
  values: "Amounts",
  cost: "Price",
  atLeast: "At least",
  atMost: "At most",
  lower: "Use at least",
  upper: "Use at most",
};

function ofSets(title: string, term: string, nouns: Question["nouns"] = ["option", "item"]): Question {
  return { title, term, nouns, controls: [], roles: OF_SETS };
}

function ofGraphs(title: string, term: string, nouns: Question["nouns"]): Question {
  return { title, term, nouns, controls: ["weighted"], roles: OF_GRAPHS };
}

function ofAmounts(title: string, term: string, nouns: Question["nouns"], roles: Question["roles"]): Question {
  const controls = ["transpose", "maximize", "integer"];
  return { title, term, nouns, controls, roles: { ...OF_AMOUNTS, ...roles }, isOfAmounts: true };
}

export const QUESTIONS: Record<QuestionId, Question> = {
  "set-cover": {
    ...ofSets("Which sites serve everyone?", "set cover", ["site", "place"]),
    controls: ["radius", "transpose"],
  },
  "max-cover": {
    title: "Which few sites reach the most?",
    term: "max-cover",
    nouns: ["site", "place"],
    controls: ["count", "budget", "radius", "curve", "transpose"],
    roles: OF_SITES,
  },
  assignment: {
    title: "Who does what?",
    term: "assignment",
    nouns: ["pair", "limit"],
    controls: ["maximize"],
    roles: { data: "Costs", values: "Costs", rhs: "Takes exactly", atLeast: "Takes at least", atMost: "Takes at most" },
  },
  covering: ofAmounts("What mix meets the needs?", "covering", ["ingredient", "need"], { rhs: "Needed" }),
  packing: ofAmounts("What should we make?", "packing", ["product", "resource"], { cost: "Profit", rhs: "Available" }),
  game: {
    title: "Which move is best?",
    term: "zero-sum game",
    nouns: ["move", "move"],
    controls: [],
    roles: { data: "Payoffs", values: "Payoffs" },
  },
  "facility-location": {
    title: "Where to open, counting the travel?",
    term: "facility location",
    nouns: ["site", "place"],
    controls: ["count", "curve", "transpose"],
    roles: OF_SITES,
  },
  "set-packing": ofSets("Which options can go together?", "set packing"),
  partitioning: ofSets("Which options share it all out?", "partitioning"),
  "hitting-set": ofSets("Which items are in every list?", "hitting set", ["item", "list"]),
  matching: ofGraphs("Who pairs with whom?", "matching", ["pair", "name"]),
  "vertex-cover": ofGraphs("Which points touch every link?", "vertex cover", ["point", "link"]),
  "dominating-set": ofGraphs("Which points are next to all?", "dominating set", ["point", "point"]),
  "independent-set": ofGraphs("Which points share no link?", "independent set", ["point", "link"]),
  general: ofAmounts("What amounts, with figures of any sign?", "linear program", ["variable", "limit"], {}),
};

/** Those that a sheet without a question is offered at once. */
export const USUAL_QUESTIONS = Object.keys(QUESTIONS).slice(0, 7) as QuestionId[];
