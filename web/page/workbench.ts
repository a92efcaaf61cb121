/** The file on the page and its settings: reading it, solving it and stopping. An answer stays until there is a newer one. */

import { Problem, type Solution, SolverError } from "poslp-gpu";

import { showCount, showEnd, showIdle, showOutdated, showProgress, showStart, showStatus, type Solved } from "./answer";
import { Best, firstCopyOf } from "./best";
import { describe } from "./controls";
import { part } from "./dom";
import type { Input } from "./examples/example";
import { Form } from "./form";
import { showError } from "./messages";
import { pointAtDoubt, type Read, sheetOf, showRead, showReadingBegun } from "./reading";
import { parted, problemKey, readOptions, type Settings, solveOptions, withSetting } from "./settings";
import { wordsOf } from "./words";

/** The seconds between two pictures. */
const FRAME = 0.02;
/** A sheet that is shown is read twice, so a larger one is not. */
const LARGEST_SHOWN = 30e6;

/** A problem that was read. Its worker lives while it is the latest, is being solved, or has its answer on the page. */
interface Opened extends Solved {
  key: string;
  /** The same for a file that is given again. */
  bestKey: string;
}

export class Workbench {
  #input: Input | undefined;
  #settings: Settings = {};
  readonly #form = new Form((settings) => this.change(settings));
  /** It gives nothing if the file cannot be solved as it stands. */
  #reading: Promise<Opened | undefined> = Promise.resolve(undefined);
  #read = new AbortController();
  /** Whether the last read or solve failed for a cause that may pass. */
  #isWorthRereading = false;
  readonly #opened = new Set<Opened>();
  #latest: Opened | undefined;
  #answered: Opened | undefined;
  #running: { opened: Opened; stop: AbortController; ended: Promise<void> } | undefined;
  /** Counts the requests to solve and to stop, of which only the last one holds. */
  #requests = 0;
  /** The problem that the slider last asked for. Its answer is on the way, and a notice before each one would flicker. */
  #slidTo: string | undefined;

  /** Another file's settings would be guesses, so they are set aside in plain view. The same file keeps them. */
  load(input: Input, own?: Settings): void {
    const [{ solver, problem }, earlier] = [parted(this.#settings), this.#input?.file.name];
    const isSame = earlier === input.file.name && own === undefined;
    const aside = Object.entries(problem).filter(([option, value]) => !isSame && own?.[option] !== value);
    const list = aside.map(([option, value]) => `“${describe(option, value)}”`).join(", ");
    part("earlier").hidden = aside.length === 0 || input.story !== undefined;
    part("earlier-text").textContent = `These settings were for ${earlier ?? ""}, and are not in force: ${list}.`;
    part("reuse").onclick = () => {
      part("earlier").hidden = true;
      part("title").focus({ preventScroll: true });
      this.change({ ...this.#settings, ...Object.fromEntries(aside) });
    };
    part("workbench").hidden = false;
    part("title").textContent = input.file.name;
    part("story").textContent = input.story ?? "";
    part("sheet-frame").hidden = part("doubt").hidden = part("ask").hidden = true;
    [this.#input, this.#settings] = [input, isSame ? this.#settings : { ...solver, ...own }];
    this.#form.show(this.#settings);
    this.#reread();
  }

  change(settings: Settings): void {
    const earlier = this.#key();
    this.#settings = settings;
    this.#form.show(settings);
    if (this.#key() !== earlier) this.#reread();
  }

  /** Solves for another count of sites. */
  slide(count: number): void {
    const settings = withSetting(this.#settings, "count", count);
    this.#slidTo = this.#input && problemKey(this.#input.file, settings);
    this.change(settings);
    void this.solve(true);
  }

  #key(): string | undefined {
    return this.#input && problemKey(this.#input.file, this.#settings);
  }

  #reread(): void {
    this.stop();
    this.#read.abort();
    [this.#read, this.#latest, this.#isWorthRereading] = [new AbortController(), undefined, false];
    part("error").hidden = true;
    if (typeof this.#settings.count === "number") showCount(this.#settings.count);
    this.#tidy();
    if (this.#input) this.#reading = this.#open(this.#input, this.#settings, this.#read.signal);
  }

  async #open({ file, picture, verb }: Input, settings: Settings, signal: AbortSignal): Promise<Opened | undefined> {
    const show = (read: Read): boolean => {
      this.#form.suggestFrom("summary" in read ? read.summary : undefined, sheetOf(read));
      // The solver's own settings may change without a new read.
      return showRead(read, settings, (next) =>
        this.change({ ...parted(this.#settings).solver, ...parted(next).problem }),
      );
    };
    showReadingBegun();
    try {
      const preview = file.size <= LARGEST_SHOWN;
      const problem = await Problem.fromFile(file, { ...readOptions(settings), preview, signal });
      const { summary } = problem;
      const [key, words] = [problemKey(file, settings), wordsOf(summary, settings, verb)];
      const bestKey = problemKey(await firstCopyOf(file), settings);
      const opened = { problem, summary, settings, words, key, bestKey, fileName: file.name, picture };
      this.#opened.add(opened);
      if (!signal.aborted && show({ summary })) this.#latest = opened;
      this.#tidy();
      return this.#latest === opened ? opened : undefined;
    } catch (error) {
      if (signal.aborted) return undefined;
      this.#isWorthRereading = error instanceof SolverError && error.kind === "system";
      show({ error });
      return undefined;
    }
  }

  /** Ends the workers that are no longer needed, and says whether the answer on the page still holds. */
  #tidy(): void {
    for (const opened of this.#opened) {
      if ([this.#latest, this.#answered, this.#running?.opened].includes(opened)) continue;
      opened.problem.close();
      this.#opened.delete(opened);
    }
    const shown = this.#running?.opened ?? this.#answered;
    const isSameFile = shown?.fileName === this.#input?.file.name;
    const what = isSameFile ? "the sheet and the settings as they were before" : shown?.fileName;
    showOutdated(shown && ![shown.key, this.#slidTo].includes(this.#key()) ? what : undefined);
  }

  /** A running solve ends with its best answer. */
  stop(): void {
    this.#requests++;
    if (this.#running) showStatus("Stopping…");
    this.#running?.stop.abort();
  }

  /** Goes on from the best that is known. Unless it `staysPut`, the page moves to the answer. */
  async solve(staysPut = false): Promise<void> {
    if (this.#running?.stop.signal.aborted === false) return;
    if (this.#isWorthRereading) this.#reread();
    const request = ++this.#requests;
    const [opened] = await Promise.all([this.#reading, this.#running?.ended]);
    if (request !== this.#requests) return;
    if (!opened) {
      pointAtDoubt();
      return;
    }
    const stop = new AbortController();
    const ended = this.#run(opened, stop.signal).finally(() => {
      this.#running = undefined;
      if (this.#slidTo === opened.key) this.#slidTo = undefined;
      showIdle(this.#answered !== undefined);
      this.#tidy();
    });
    this.#running = { opened, stop, ended };
    this.#tidy();
    if (!staysPut) {
      part("answer").scrollIntoView({ block: "start" });
      part("sentence").focus({ preventScroll: true });
    }
    await ended;
  }

  async #run(opened: Opened, signal: AbortSignal): Promise<void> {
    const [{ problem, summary, picture, bestKey }, options] = [opened, solveOptions(this.#settings)];
    const best = Best.of(bestKey, summary);
    const show = async (solution: Solution): Promise<void> => {
      await showEnd(solution, opened);
      this.#answered = opened;
    };
    part("error").hidden = true;
    showStart(opened, options.eps, picture !== this.#answered?.picture);
    if (best.solution?.hasAnswer) showProgress({ ...best.solution, seconds: 0 }, opened);
    this.#answered = undefined;
    try {
      const onProgress = (progress: Parameters<typeof showProgress>[0]): void =>
        showProgress(best.tightened(progress), opened);
      const snapshotInterval = picture && FRAME;
      await show(
        best.keep(await problem.solve({ ...options, ...best.resume(), signal, onProgress, snapshotInterval })),
      );
    } catch (error) {
      const fault = error instanceof SolverError ? error : undefined;
      const known = fault?.best ? best.keep(fault.best) : best.solution;
      this.#isWorthRereading = fault?.kind === "system";
      if (known && !this.#isWorthRereading) await show(known);
      if (fault?.kind === "device" && known) showStatus("The GPU failed", "bad");
      const advice =
        fault?.kind === "device" && known
          ? "The best answer from before that is kept. Solve again to go on from it."
          : "";
      if (error !== signal.reason) showError(error, advice);
    }
  }
}
