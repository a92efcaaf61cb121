/** The benchmark's buttons and report. */

import { runBenchmark } from "./benchmark";
import { part } from "./dom";

const [start, copy, report] = [part("benchmark"), part("copy"), part("report")];
let running: AbortController | undefined;

export function stopBenchmark(): void {
  running?.abort();
}

async function run(): Promise<void> {
  running = new AbortController();
  [start.textContent, report.textContent, copy.textContent] = ["Stop benchmark", "", "Copy report"];
  [report.hidden, copy.hidden] = [false, true];
  await runBenchmark((text) => (report.textContent = text), running.signal);
  [running, start.textContent, copy.hidden] = [undefined, "Run benchmark", false];
}

/** Without HTTPS there is no clipboard, so the report is left selected. */
async function copyReport(): Promise<void> {
  try {
    await navigator.clipboard.writeText(report.textContent);
    copy.textContent = "Copied";
  } catch {
    getSelection()?.selectAllChildren(report);
  }
}

/** `clearTheWay` stops whatever else would share the processor. */
export function offerBenchmark(clearTheWay: () => void): void {
  copy.onclick = copyReport;
  start.onclick = () => {
    if (running) {
      stopBenchmark();
      return;
    }
    clearTheWay();
    void run();
  };
}
