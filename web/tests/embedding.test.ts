/** A Rust application in the page's own thread solves on its own device. */

import { writeFileSync } from "node:fs";
import { join } from "node:path";

import { expect, onTestFinished, test } from "vitest";

import { launch, serve } from "./support/browser";
import { fromScript } from "./support/command";

/** Half of each of the ring's 999 corners, which cost 5 on average. */
const OPTIMUM = 2497.5;

test("awaited, in a session, frame by frame and blocking", async () => {
  const folder = fromScript("OWN_DEVICE");
  const script = `import start, { run } from "./own_device.js";
    globalThis.lines = start({ module_or_path: "own_device_bg.wasm" }).then(run);`;
  writeFileSync(join(folder, "index.html"), `<script type="module">${script}</script>`);
  const [browser, server] = await Promise.all([launch({ webgpu: true }), serve(folder)]);
  onTestFinished(async () => {
    await Promise.all([browser.close(), server.close()]);
  });
  const page = await browser.newPage();
  await page.goto(server.url);

  const lines = await page.evaluate<string[]>("lines");
  const said = (first: string): string[] =>
    lines
      .find((line) => line.startsWith(first))
      ?.split(" ")
      .slice(1) ?? [];
  for (const [how, place] of Object.entries({ async: "gpu", session: "gpu", live: "gpu", blocking: "cpu" })) {
    const [status, backend, lower, upper] = said(how);
    expect([how, status, backend]).toEqual([how, "solved", place]);
    expect(Number(lower)).toBeLessThanOrEqual(OPTIMUM);
    expect(Number(upper)).toBeGreaterThanOrEqual(OPTIMUM);
  }
  expect(Number(said("reports")[0])).toBeGreaterThan(1);
  expect(said("refused").join(" ")).toContain("use solve_async");
});
