/** The first screen: everyday questions, each with a picture of the sheet that it needs. */

import { button, classed, element, part } from "./dom";
import { EXAMPLES } from "./examples";
import type { Example } from "./examples/example";
import { type QuestionId, QUESTIONS } from "./questions";

/** What each answers, and its sheet with bars between the cells. */
const CARDS: [QuestionId, string, string[]][] = [
  [
    "set-cover",
    "The cheapest sites that leave nobody out.",
    ["site|villages|cost", "Bridge|Alder, Brook|40", "Wharf|Dene, Holt|20"],
  ],
  [
    "assignment",
    "A job for each person, at the least cost or time.",
    ["driver|Airport|Harbour", "Imani|42|25", "Keiko|50|22"],
  ],
  ["covering", "The cheapest blend with enough of everything.", ["feed|price|protein", "peas|$0.34|23", "least||160"]],
  [
    "max-cover",
    "The most people near a site, within a count or a budget.",
    ["site|Alder|Brook", "Mill|24|16", "population|900|400"],
  ],
  ["packing", "The most profit from what is in stock.", ["|chair|desk|available", "wood|1|2|80", "profit|$30|$40|"]],
  [
    "game",
    "The mix of moves that no opponent can exploit.",
    ["shot|Dives left|Stays", "Left|55%|90%", "Middle|85%|20%"],
  ],
];

function picture(lines: string[]): HTMLElement {
  const row = (line: string, at: number): HTMLElement =>
    element("tr", ...line.split("|").map((cell, place) => element(at === 0 || place === 0 ? "th" : "td", cell)));
  return classed("sample", Object.assign(element("table", ...lines.map(row)), { ariaLabel: "A sheet for it" }));
}

export function showStartScreen(chooseFile: (question: QuestionId) => void, tryOut: (example: Example) => void): void {
  const offer = (example: Example, label: string): HTMLElement => button(label, () => tryOut(example));
  for (const [id, text, sheet] of CARDS) {
    const { title } = QUESTIONS[id];
    const own = button("Use my sheet", () => chooseFile(id));
    own.ariaLabel = `Use my sheet: ${title}`;
    const examples = EXAMPLES.filter(({ card }) => card === id).map((it) => offer(it, `Try “${it.label}”`));
    const actions = classed("row", element("div", classed("primary", own), ...examples));
    part("questions").append(
      classed(
        "card",
        element("article", element("h3", title), classed("muted", element("p", text)), picture(sheet), actions),
      ),
    );
  }
  part("examples").append(...EXAMPLES.filter(({ card }) => !card).map((it) => offer(it, it.label)));
}
