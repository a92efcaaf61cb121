/** Keeps every setting that is in force in view: in a field of its question, or else on a button that takes it away. */

import type { Sheet, Summary } from "poslp-gpu";

import { describe, GROUPS } from "./controls";
import { button, classed, element, part, refill } from "./dom";
import { makeFields } from "./fields";
import { numbersIn, roundValues } from "./numbers";
import { parted, questionOf, type Settings, withSetting } from "./settings";

const COUNTS = [1, 2, 3, 4, 5];
const RADII = 8;

export class Form {
  #settings: Settings = {};
  #placed = "";
  readonly #fields = makeFields((option, value) => this.onChange(withSetting(this.#settings, option, value)));

  constructor(readonly onChange: (settings: Settings) => void) {
    this.#fields.get("count")?.suggest?.(COUNTS);
  }

  show(settings: Settings): void {
    this.#settings = settings;
    const main = ["problem", ...(questionOf(settings)?.controls ?? [])];
    if (this.#placed !== main.join()) this.#place(main);
    for (const [option, field] of this.#fields) field.show(settings[option]);

    const others = Object.keys(settings).filter((option) => !main.includes(option));
    const chip = (option: string): HTMLElement => {
      const text = describe(option, settings[option]);
      const made = button(text, () => this.onChange(withSetting(settings, option, undefined)));
      return classed("chip", Object.assign(made, { ariaLabel: `Remove “${text}”` }));
    };
    const kept = { ...parted(settings).solver, problem: settings.problem };
    const clear = button("Clear these", () => {
      this.onChange(main.reduce<Settings>((all, option) => withSetting(all, option, settings[option]), kept));
    });
    const isClearable = others.some((option) => !(option in kept));
    refill("in-force", [element("span", "Also in force:"), ...others.map(chip), ...(isClearable ? [clear] : [])]);
    part("in-force").hidden = others.length === 0;
  }

  /** Shows the goal and the amounts that a read has chosen, and offers round values within its distances as the reach of a site. */
  suggestFrom(summary: Summary | undefined, sheet: Sheet | undefined): void {
    for (const option of ["maximize", "integer"] as const) {
      this.#fields.get(option)?.showUsual?.(option in this.#settings ? undefined : summary?.[option]);
    }
    const isDistance = (at: number): boolean => ["data", "values", undefined].includes(sheet?.columns[at]?.role);
    const rows = sheet?.cells.filter((_, at) => sheet.rows[at]?.role === "data") ?? [];
    const cells = rows.flatMap((row) => row.filter((_, at) => isDistance(at)));
    const figures = cells.map((cell) => numbersIn(cell)[0] ?? 0).filter((it) => it > 0);
    // A line of weights or costs that has no role yet would be far above the rest.
    const most = figures.sort((a, b) => a - b)[Math.floor(0.7 * figures.length)] ?? 0;
    this.#fields.get("radius")?.suggest?.(most > 1 ? roundValues(0, most, RADII).slice(1) : []);
  }

  #place(main: string[]): void {
    this.#placed = main.join();
    const roots = (options: string[]): HTMLElement[] => options.flatMap((it) => this.#fields.get(it)?.root ?? []);
    const group = ([title, controls]: [string, object]): HTMLElement => {
      const rest = Object.keys(controls).filter((option) => !main.includes(option));
      return element("fieldset", element("legend", title), classed("controls", element("div", ...roots(rest))));
    };
    refill("main-controls", roots(main));
    refill("more-controls", Object.entries(GROUPS).map(group));
  }
}
