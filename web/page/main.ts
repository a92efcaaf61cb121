/** Connects the page's controls. */

import { findAdapter } from "poslp-gpu";

import { offerBenchmark, stopBenchmark } from "./benchmark-card";
import { button, byId, part, showError } from "./dom";
import { EXAMPLES } from "./examples";
import type { Example } from "./examples/example";
import { clearFiles, clearFlagsAndFiles, fill, unfill } from "./form";
import { isSolving, load, solve, stop } from "./workbench";

let chosenExample: Example | undefined;
let lastFileName: string | undefined;

function chooseExample(example?: Example): void {
  if (chosenExample) unfill(chosenExample);
  if (example) fill(example);
  chosenExample = example;
  for (const choice of part("examples").querySelectorAll("button")) {
    choice.ariaPressed = String(choice.textContent === example?.label);
  }
}

function take(files: FileList | null | undefined): void {
  const file = files?.[0];
  if (!file) return;
  if (files.length > 1) {
    showError("Give one file at a time. Those with costs or limits go under “Flags, costs and limits”.");
    return;
  }
  stopBenchmark();
  // Costs and limits that were given for one file are not meant for another.
  if (lastFileName !== undefined && lastFileName !== file.name) clearFiles();
  lastFileName = file.name;
  chooseExample();
  load({ file });
  part("understood").scrollIntoView({ block: "nearest" });
}

function begin(): void {
  stopBenchmark();
  void solve();
}

for (const example of EXAMPLES) {
  const choice = button(example.label, () => {
    chooseExample(example);
    load(example.make());
    begin();
  });
  part("examples").append(choice);
}
chooseExample();

const chooser = byId("file", HTMLInputElement);
chooser.onchange = () => {
  take(chooser.files);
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

part("reading").onchange = () => load();
part("clear").onclick = () => {
  clearFlagsAndFiles();
  load();
};
part("form").onsubmit = (event) => {
  event.preventDefault();
  if (isSolving()) stop();
  else begin();
};
part("stop").onclick = stop;
addEventListener("keydown", (event) => {
  if (event.key === "Escape") [stop, stopBenchmark].forEach((end) => end());
});
offerBenchmark(stop);

const adapter = await findAdapter().catch(() => undefined);
part("adapter").textContent = adapter
  ? `WebGPU: ${adapter.name}${adapter.isHardware ? "" : " (software)"}`
  : "No WebGPU here, so the CPU solves";
