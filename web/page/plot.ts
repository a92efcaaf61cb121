/** The bounds and their gap over time. Each holds until the next proof, so the lines are steps. */

import type { Progress } from "poslp-gpu";

import { byId } from "./dom";
import { figure, gapText, roundValues } from "./numbers";

type Sample = Pick<Progress, "seconds" | "lowerBound" | "upperBound" | "gap">;

interface Scale {
  least: number;
  most: number;
  ticks: { value: number; label: string }[];
}

const MARGIN = { top: 8, right: 16, bottom: 20 };
const LETTER_WIDTH = 7.2;
/** More are thinned out, since no plot is wider. */
const MOST_SAMPLES = 1000;

function shape(tag: string, attributes: Record<string, string | number>, text = ""): SVGElement {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, String(value));
  made.textContent = text;
  return made;
}

/** The first bounds may be a thousand times too wide, and would flatten all that follows. */
function boundsScale(samples: Sample[]): Scale | undefined {
  const ends = (sample: Sample): number[] => [sample.lowerBound, sample.upperBound].filter(Number.isFinite);
  const all = samples.flatMap(ends);
  const last = samples.map(ends).findLast((values) => values.length > 0);
  if (!last) return undefined;
  const [low, high] = [Math.min(...last), Math.max(...last)];
  const size = Math.max(Math.abs(low), Math.abs(high)) || 1;
  const reach = Math.max(high - low, 0.25 * size);
  const [least, most] = [Math.max(Math.min(...all), low - reach), Math.min(Math.max(...all), high + reach)];
  const air = Math.max(0.05 * (most - least), 1e-4 * size);
  const ticks = roundValues(least - air, most + air).map((value) => ({ value, label: figure(value, 7) }));
  return { least: least - air, most: most + air, ticks };
}

/** In powers of ten. */
function gapScale(samples: Sample[], eps: number): Scale {
  const powers = samples.map(({ gap }) => Math.log10(gap)).filter(Number.isFinite);
  const target = Math.round(Math.log10(eps));
  const most = Math.min(Math.ceil(Math.max(target + 1, ...powers)), 1);
  const stride = Math.ceil((most - target + 1) / 5);
  const ticks = [];
  for (let value = target; value <= most; value += stride) ticks.push({ value, label: gapText(Number(`1e${value}`)) });
  return { least: target - 0.7, most, ticks };
}

class Chart {
  readonly #left: number;
  readonly #right: number;
  readonly #bottom: number;
  readonly #seconds: number;

  constructor(
    readonly svg: SVGSVGElement,
    readonly samples: Sample[],
    readonly scale: Scale,
  ) {
    const { width, height } = svg.getBoundingClientRect();
    this.#left = 10 + LETTER_WIDTH * Math.max(3, ...scale.ticks.map(({ label }) => label.length));
    [this.#right, this.#bottom] = [width - MARGIN.right, height - MARGIN.bottom];
    this.#seconds = Math.max(samples.at(-1)?.seconds ?? 0, 1e-3);
    svg.replaceChildren();
    for (const { value, label } of scale.ticks) {
      this.rule("grid", value);
      svg.append(shape("text", { x: this.#left - 6, y: this.#y(value) + 4, "text-anchor": "end" }, label));
    }
    for (const seconds of roundValues(0, this.#seconds)) {
      svg.append(
        shape("text", { x: this.#x(seconds), y: height - 4, "text-anchor": "middle" }, `${figure(seconds, 3)} s`),
      );
    }
  }

  #x(seconds: number): number {
    return this.#left + ((this.#right - this.#left) * seconds) / this.#seconds;
  }

  #y(value: number): number {
    const { least, most } = this.scale;
    return MARGIN.top + (this.#bottom - MARGIN.top) * Math.min(Math.max((most - value) / (most - least), 0), 1);
  }

  #corners(valueOf: (sample: Sample) => number, from = 0): string[] {
    return this.samples.slice(from).flatMap((sample, at, all) => {
      const y = this.#y(valueOf(sample));
      return [sample, all[at + 1] ?? sample].map(({ seconds }) => `${this.#x(seconds)} ${y}`);
    });
  }

  rule(name: string, value: number): void {
    this.svg.append(shape("path", { class: name, d: `M${this.#left} ${this.#y(value)}H${this.#right}` }));
  }

  band(): void {
    const corners = [...this.#corners((it) => it.lowerBound), ...this.#corners((it) => it.upperBound).reverse()];
    this.svg.prepend(shape("path", { class: "band", d: `M${corners.join("L")}Z` }));
  }

  /** It comes in from the edge beyond which it begins. */
  line(name: string, valueOf: (sample: Sample) => number, edge: number): void {
    const first = this.samples.findIndex((sample) => this.#y(valueOf(sample)) !== this.#y(edge));
    if (first < 0) return;
    const corners = this.#corners(valueOf, Math.max(first - 1, 0)).slice(first > 0 ? 1 : 0);
    this.svg.append(shape("path", { class: name, d: `M${corners.join("L")}` }));
  }
}

function drawPlots(samples: Sample[], eps: number): void {
  const svg = byId("bounds-plot", SVGSVGElement);
  const scale = boundsScale(samples);
  svg.replaceChildren();
  if (scale) {
    const bounds = new Chart(svg, samples, scale);
    bounds.band();
    bounds.line("lower", (sample) => sample.lowerBound, -Infinity);
    bounds.line("upper", (sample) => sample.upperBound, Infinity);
  }
  const gaps = new Chart(byId("gap-plot", SVGSVGElement), samples, gapScale(samples, eps));
  gaps.rule("target", Math.log10(eps));
  gaps.line("gap", (sample) => Math.log10(sample.gap), Infinity);
}

export class Plots {
  #samples: Sample[] = [];
  #eps = 1;
  #isDrawDue = false;

  constructor(readonly frame: HTMLElement) {
    new ResizeObserver(() => this.#drawSoon()).observe(frame);
  }

  begin(eps: number): void {
    [this.#samples, this.#eps] = [[], eps];
  }

  add({ seconds, lowerBound, upperBound, gap }: Sample): void {
    // Each count of a curve is a solve with a clock of its own.
    if (seconds < (this.#samples.at(-1)?.seconds ?? 0)) this.#samples = [];
    if (this.#samples.length === MOST_SAMPLES) this.#samples = this.#samples.filter((_, at) => at % 2 === 0);
    this.#samples.push({ seconds, lowerBound, upperBound, gap });
    this.#drawSoon();
  }

  hasBounds(): boolean {
    return this.#samples.some(({ gap }) => Number.isFinite(gap));
  }

  #drawSoon(): void {
    if (this.#isDrawDue) return;
    this.#isDrawDue = true;
    requestAnimationFrame(() => {
      this.#isDrawDue = false;
      if (!this.frame.hidden) drawPlots(this.#samples, this.#eps);
    });
  }
}
