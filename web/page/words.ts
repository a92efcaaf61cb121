/** The words and the units in which a sheet speaks, so that its answer can too. */

import type { Role, Sheet, Summary } from "poslp-gpu";

import { type Unit, unitOf } from "./numbers";
import { questionOf, type Settings } from "./settings";

export class Noun {
  constructor(readonly one: string) {}

  get many(): string {
    return this.one.replace(/([^aeiou])y$/, "$1ie").replace(/(s|x|ch|sh)$/, "$1e") + "s";
  }

  /** Such as "3 sites". */
  counted(amount: number): string {
    return `${amount.toLocaleString("en")} ${amount === 1 ? this.one : this.many}`;
  }
}

export interface Words {
  /** What is chosen among, and what those meet. */
  choice: Noun;
  need: Noun;
  /** What one of the first does to the second. */
  verb: string;
  /** The headings of the costs and of the weights, if the sheet has them. */
  cost?: string;
  weight?: string;
  /** That of the objective. */
  unit: Unit;
}

/** Headings that say nothing of what stands below them. */
const EMPTY_WORDS = /^(name|id|index|label|row|column|from|to|set|element|member|cover|see|serve|reach)$/;

function lowered(heading: string): string {
  return /^\p{Lu}\p{Ll}/u.test(heading) ? heading.charAt(0).toLowerCase() + heading.slice(1) : heading;
}

function nounOf(heading: string | undefined, otherwise: string): Noun {
  const one = lowered(heading ?? "")
    .replace(/ies$/, "y")
    .replace(/(ss|x|ch|sh)es$/, "$1")
    .replace(/([^sui])s$/, "$1");
  return new Noun(/^[a-z]{3,}( [a-z]{3,})?$/.test(one) && !EMPTY_WORDS.test(one) ? one : otherwise);
}

/** The reader's account of a table, with the question's nouns for what it counts. */
export function inOwnNouns(reading: string, settings: Settings): string {
  const question = questionOf(settings);
  if (!question) return reading;
  const [choice, need] = question.nouns;
  const ofSites = choice === "site" ? { set: choice, element: need } : {};
  const own: Partial<Record<string, string>> = { variable: choice, constraint: need, ...ofSites };
  return reading.replace(
    /'[^']*'|([\d,]+) (variable|constraint|set|element)s?\b/g,
    (all, count?: string, noun = "") => {
      const word = own[noun as string];
      return count && word ? new Noun(word).counted(Number(count.replaceAll(",", ""))) : all;
    },
  );
}

/** The cells of the rows and columns with this role, or the data's own. */
function cellsOf({ rows, columns, cells }: Sheet, ...wanted: Role[]): string[] {
  const isIn = (a?: Role, b?: Role): boolean => a === "data" && wanted.some((role) => role === b);
  const isWanted = (row?: Role, column?: Role): boolean => isIn(row, column) || isIn(column, row);
  return cells.flatMap((line, row) => line.filter((_, column) => isWanted(rows[row]?.role, columns[column]?.role)));
}

export function wordsOf({ sheet, isModel }: Summary, settings: Settings, verb = "cover"): Words {
  const [choice, need] = questionOf(settings)?.nouns ?? (isModel ? ["variable", "constraint"] : ["set", "element"]);
  const isOfPairs = settings.problem === "assignment" || settings.problem === "matching";
  const measuresPairs = isOfPairs || settings.problem === "game" || settings.problem === "facility-location";
  const figures = sheet ? [...cellsOf(sheet, "cost"), ...(measuresPairs ? cellsOf(sheet, "data", "values") : [])] : [];
  const weights = sheet && [...sheet.rows, ...sheet.columns].find(({ role }) => role === "rhs");
  return {
    choice: nounOf(isOfPairs ? undefined : sheet?.columnHeading, choice),
    need: nounOf(isOfPairs ? undefined : sheet?.rowHeading, need),
    verb,
    cost: sheet?.costHeading && lowered(sheet.costHeading),
    weight: weights && lowered(weights.name),
    unit: unitOf(
      settings.problem === "max-cover" ? cellsOf(sheet ?? { rows: [], columns: [], cells: [] }, "rhs") : figures,
    ),
  };
}
