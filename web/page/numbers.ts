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
