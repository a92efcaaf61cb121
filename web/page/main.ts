/** Connects the page's controls. */

import { findAdapter, preload } from "poslp-gpu";

import { offerBenchmark, stopBenchmark } from "./benchmark-card";
import { byId, part } from "./dom";
import { showError } from "./messages";
import type { QuestionId } from "./questions";
import { showStartScreen } from "./start";
import { Workbench } from "./workbench";

const workbench = new Workbench();
const chooser = byId("file", HTMLInputElement);
/** The question of the card whose button opened the chooser. */
let asked: QuestionId | undefined;

function take(files: FileList | null | undefined, question?: QuestionId): void {
  const file = files?.[0];
  if (!file) return;
  if (files.length > 1) {
    showError("Give one file at a time. Those with costs or limits go under “More settings”.");
    return;
  }
  stopBenchmark();
  workbench.load({ file }, question && { problem: question });
  part("form").scrollIntoView({ block: "start" });
  part("title").focus({ preventScroll: true });
}

function solve(): void {
  stopBenchmark();
  void workbench.solve();
}

showStartScreen(
  (question) => {
    chooser.click();
    asked = question;
  },
  ({ settings, make }) => {
    workbench.load(make(), settings);
    part("workbench").scrollIntoView({ block: "start" });
    solve();
  },
);

part("another").onclick = () => chooser.click();
chooser.onclick = () => (asked = undefined);
chooser.onchange = () => {
  take(chooser.files, asked);
  // The same file may be chosen again after an edit.
  chooser.value = "";
};

const hasFiles = (event: DragEvent): boolean => event.dataTransfer?.types.includes("Files") ?? false;
const isOnChooser = ({ target }: DragEvent): boolean => target instanceof HTMLInputElement && target.type === "file";
for (const type of ["dragover", "dragleave", "drop"] as const) {
  addEventListener(type, (event) => {
    const isOurs = hasFiles(event) && !isOnChooser(event);
    document.body.classList.toggle("dragging", isOurs && type === "dragover");
    if (isOurs) event.preventDefault();
    if (isOurs && type === "drop") take(event.dataTransfer?.files);
  });
}

// The first click may move the page, so the second of a double one would land on whatever is then beneath it.
addEventListener(
  "click",
  (event) => {
    if (event.detail < 2 || !(event.target instanceof Element && event.target.closest("button, summary"))) return;
    event.preventDefault();
    event.stopPropagation();
  },
  { capture: true },
);

part("form").onsubmit = (event) => {
  event.preventDefault();
  solve();
};
part("longer").onclick = () => solve();
part("stop").onclick = () => workbench.stop();
const slider = byId("slider", HTMLInputElement);
slider.oninput = () => {
  stopBenchmark();
  workbench.slide(slider.valueAsNumber);
};
addEventListener("keydown", (event) => {
  if (event.key !== "Escape") return;
  workbench.stop();
  stopBenchmark();
});
offerBenchmark(() => workbench.stop());

// If this fails, the first file tries again and says why.
const keepForOffline = (): void => {
  preload().then(
    () => (document.body.dataset.offline = "ready"),
    () => addEventListener("online", keepForOffline, { once: true }),
  );
};
keepForOffline();

const adapter = await findAdapter().catch(() => undefined);
part("adapter").textContent = adapter
  ? `It has a CPU and WebGPU: ${adapter.name}${adapter.isHardware ? "" : " (software)"}.`
  : "No WebGPU here, so the CPU solves.";
