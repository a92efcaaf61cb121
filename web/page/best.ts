/** The best that is known of each recent problem, so that no later solve of it loses that. */

import type { Progress, Solution, SolveOptions, Summary } from "poslp-gpu";

const KEPT_PROBLEMS = 8;
/** Each longer search has this many times the effort of the last. */
const GROWTH = 4;

const originals: File[] = [];

/** The same file, as it was first given. Another one may have its name and its date, so their bytes are compared. */
export async function firstCopyOf(file: File): Promise<File> {
  if (originals.includes(file)) return file;
  for (const old of originals.filter((it) => it.size === file.size && it.lastModified === file.lastModified)) {
    const both = await Promise.all([old.arrayBuffer(), file.arrayBuffer()]).catch(() => undefined);
    if (both && indexedDB.cmp(...both) === 0) return old;
  }
  originals.unshift(file);
  originals.splice(KEPT_PROBLEMS);
  return file;
}

export class Best {
  static readonly #recent = new Map<string, Best>();
  #solution: Solution | undefined;
  #solves = 0;
  #effort = 1;

  private constructor(readonly summary: Summary) {}

  static of(key: string, summary: Summary): Best {
    const best = Best.#recent.get(key) ?? new Best(summary);
    Best.#recent.delete(key);
    Best.#recent.set(key, best);
    for (const old of [...Best.#recent.keys()].slice(0, -KEPT_PROBLEMS)) Best.#recent.delete(old);
    return best;
  }

  get solution(): Solution | undefined {
    return this.#solution;
  }

  /** For a solve that goes on from here. A search that ran out gets more effort, and each one new luck. */
  resume(): SolveOptions {
    const known = this.#solution;
    if (known?.canSearchLonger && known.status !== "interrupted") this.#effort *= GROWTH;
    // A curve begins again at its first count.
    const start = known?.hasAnswer && !known.curve ? { startPrimal: known.primal, startDual: known.dual } : {};
    return { ...start, effort: this.#effort, seed: this.#solves++ };
  }

  /** A search begins its proof anew, and the last one's bounds still hold. */
  tightened<T extends Progress>(progress: T): T {
    const known = this.#solution;
    if (!known || known.curve || !this.summary.integer) return progress;
    const lowerBound = Math.max(progress.lowerBound, known.lowerBound);
    const upperBound = Math.min(progress.upperBound, known.upperBound);
    const gap =
      upperBound > lowerBound ? (upperBound - lowerBound) / Math.min(Math.abs(lowerBound), Math.abs(upperBound)) : 0;
    return { ...progress, lowerBound, upperBound, gap: Number.isNaN(gap) ? Infinity : gap };
  }

  /** Takes a solve's outcome, and returns it with the earlier answer if that is better. */
  keep(outcome: Solution): Solution {
    const [known, sign] = [this.#solution, this.summary.maximize ? -1 : 1];
    let solution = outcome.isRefuted ? outcome : this.tightened(outcome);
    if (
      known?.hasAnswer &&
      !known.curve &&
      this.summary.integer &&
      !(sign * (outcome.objective - known.objective) <= 0)
    ) {
      const { primal, objective, servers, worstViolation } = known;
      solution = { ...solution, hasAnswer: true, primal, objective, servers, worstViolation };
    }
    return (this.#solution = solution);
  }
}
