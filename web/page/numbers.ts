/** Numbers for people. A bound is rounded outwards, so that what is shown is proven too. */

export function count(amount: number, noun: string): string {
  return `${amount.toLocaleString("en")} ${noun}${amount === 1 ? "" : "s"}`;
}

/** Whole numbers keep all their digits. */
function isShownInFull(value: number): boolean {
  return Number.isInteger(value) && Math.abs(value) < 1e12;
}

export function figure(value: number, digits = 6): string {
  return isShownInFull(value) ? String(value) : rounded(value, digits);
}

function rounded(value: number, digits: number): string {
  const nearest = Number(value.toPrecision(digits));
  const size = Math.abs(nearest);
  return size !== 0 && (size < 1e-4 || size >= 1e12) ? nearest.toExponential().replace("e+", "e") : String(nearest);
}

/** Rounded down for a `direction` of -1, and up for 1. */
export function bound(value: number, direction: -1 | 1, digits: number): string {
  if (!Number.isFinite(value)) return "none";
  if (isShownInFull(value)) return String(value);
  const nearest = Number(value.toPrecision(digits));
  const step = 10 ** (Number(value.toExponential().split("e")[1]) + 1 - digits);
  return rounded(direction * (nearest - value) < 0 ? nearest + direction * step : nearest, digits);
}

/** Enough to tell bounds apart that are this near. */
export function digitsFor(gap: number): number {
  return gap > 0 && gap < 1 ? Math.min(Math.max(Math.ceil(-Math.log10(gap)) + 3, 6), 15) : 9;
}

export function gapText(gap: number): string {
  if (!Number.isFinite(gap)) return "none";
  return gap >= 1e-5 ? `${bound(100 * gap, 1, 2)}%` : bound(gap, 1, 2);
}

export function duration(seconds: number): string {
  return `${seconds.toFixed(seconds < 1 ? 3 : seconds < 10 ? 2 : 1)} s`;
}

/** Up to about so many round values in a range. */
export function roundValues(least: number, most: number, count = 5): number[] {
  const power = 10 ** Math.floor(Math.log10((most - least) / count));
  const step = power * ([1, 2, 5].find((factor) => (most - least) / (factor * power) < count) ?? 10);
  const first = Math.ceil(least / step);
  const value = (nth: number): number => Number(((first + nth) * step).toPrecision(14));
  return Array.from({ length: Math.floor(most / step) - first + 1 }, (_, nth) => value(nth));
}

/** What a typed figure may mean: one number, two for such as 20.000, or none. */
export function numbersIn(typed: string): number[] {
  const text = typed.replace(/[\s'\p{Sc}]/gu, "").replace(/^(-?)(inf|∞)$/i, "$1Infinity");
  const under = (decimal: string, group: string): number[] => {
    const isGrouped = new RegExp(`^-?[1-9]\\d{0,2}([${group}]\\d{3})+([${decimal}]\\d*)?$`).test(text);
    if (!text || (text.includes(group) && !isGrouped)) return [];
    return [Number(text.replaceAll(group, "").replace(decimal, "."))].filter((it) => !Number.isNaN(it));
  };
  return [...new Set([...under(".", ","), ...under(",", ".")])];
}

/** What stands round a sheet's figures. */
export interface Unit {
  before: string;
  after: string;
}

export const PLAIN: Unit = { before: "", after: "" };
export const PERCENT: Unit = { before: "", after: "%" };

/** That of the first cell that has one. */
export function unitOf(cells: string[]): Unit {
  for (const cell of cells) {
    const [, before = "", after = ""] = /^-?(\p{Sc})?\s*-?\d[\d.,'\s]*?(\s?[%\p{Sc}])?$/u.exec(cell) ?? [];
    if (before || after) return after.endsWith("%") ? PERCENT : { before, after };
  }
  return PLAIN;
}

function inUnit(text: string, { before, after }: Unit): string {
  const grouped = text.includes("e") ? text : text.replace(/\d+/, (whole) => BigInt(whole).toLocaleString("en"));
  return grouped.replace(/^-?/, (sign) => (sign ? "−" : "") + before) + after;
}

/** As a person would write it: a share in per cent, and money with its cents. */
export function amount(value: number, unit: Unit, digits = 4): string {
  if (unit === PERCENT) return inUnit(figure(100 * value, 3), unit);
  const size = Math.abs(value);
  if (unit !== PLAIN && size >= 0.1 && size < 1e12) return inUnit(value.toFixed(2).replace(/\.00$/, ""), unit);
  // A sheet's own figures, and their sums, keep their cents.
  const cents = Number(value.toFixed(2));
  if (size < 1e12 && Math.abs(value - cents) <= 1e-9 * size) return inUnit(String(cents), unit);
  return inUnit(figure(value, Math.min(Math.max(digits, Math.floor(Math.log10(size)) + 1), 12)), unit);
}

/** A bound in a unit, which is still rounded outwards. */
export function boundOf(value: number, direction: -1 | 1, digits: number, unit: Unit): string {
  const scaled = unit === PERCENT ? 100 * (value + direction * Number.EPSILON * Math.abs(value)) : value;
  return inUnit(bound(scaled, direction, digits), unit);
}
