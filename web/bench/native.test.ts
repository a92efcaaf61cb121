/** Prints the browser's CPU time over the command's on one thread, for benches/web. */

import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { parseArgs } from "node:util";

import type { Page } from "playwright-core";
import { expect, onTestFinished, test } from "vitest";

import { launch, serve } from "../tests/support/browser";
import { command, fromScript } from "../tests/support/command";
import { makeProject } from "../tests/support/project";

const EPS = 1e-4;
const RUNS = 3;
const instances = fromScript("INSTANCES");

/** The named cases, or else the group `speed`, with the arguments of each. */
function cases(): [string, string][] {
  const names = process.env.CASES?.split(" ").filter(Boolean) ?? [];
  const lines = readFileSync(join(instances, "cases.tsv"), "utf8")
    .split("\n")
    .map((line) => line.split("\t"));
  const wanted = lines.filter(([name = "", group]) => (names.length > 0 ? names.includes(name) : group === "speed"));
  expect(wanted.length, "the cases that the table has").toBeGreaterThanOrEqual(Math.max(names.length, 1));
  return wanted.map(([name = "", , args = ""]) => [name, args]);
}

function nativeTimes(args: string): number[] {
  const words = args.split(" ").map((word) => (word.includes(".") ? join(instances, word) : word));
  return Array.from({ length: RUNS }, () => {
    const flags = ["--relax", "--backend", "cpu", "--threads", "1", "--eps", String(EPS), "--json"];
    const json = command("run", ...words, ...flags);
    return (JSON.parse(json) as { seconds: { solve: number } }).seconds.solve;
  });
}

async function browserTimes(page: Page, args: string): Promise<number[]> {
  const text = { type: "string" } as const;
  const { positionals, values } = parseArgs({
    args: args.split(" "),
    allowPositionals: true,
    options: { problem: text, cost: text, rhs: text, integer: { type: "boolean" } },
  });
  const { problem, integer, ...vectors } = values;
  const files = { file: positionals[0] ?? "", ...vectors };
  const contents = Object.entries(files).map(
    ([role, name]) => [role, readFileSync(join(instances, name), "base64")] as const,
  );
  const options: object = { problem, integer };
  const runs = await page.evaluate(
    async (given) => {
      const bytesOf = (text: string): Uint8Array => Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
      const { file = new Uint8Array(), ...vectors } = Object.fromEntries(
        given.contents.map(([role, text]) => [role, bytesOf(text)]),
      );
      const problem = await poslp.Problem.fromFile(file, { ...given.options, ...vectors });
      const solutions = await Promise.all(
        Array.from({ length: given.runs }, () => problem.solve({ backend: "cpu", integer: false, eps: given.eps })),
      );
      problem.close();
      return solutions.map(({ status, seconds }) => ({ status, seconds }));
    },
    { contents, options, runs: RUNS, eps: EPS },
  );
  expect(runs.map(({ status }) => status)).toEqual(Array(RUNS).fill("solved"));
  return runs.map(({ seconds }) => seconds);
}

test("the browser against the command", { timeout: 0 }, async () => {
  const folder = makeProject();
  const [browser, server] = await Promise.all([launch({ webgpu: false }), serve(join(folder, "dist"))]);
  onTestFinished(async () => {
    await Promise.all([browser.close(), server.close()]);
    rmSync(folder, { recursive: true });
  });
  const page = await browser.newPage();
  await page.goto(server.url);
  await page.waitForFunction("globalThis.solution");

  console.log("| Case | Native, s | Browser, s | Ratio | Ratio of its first solve |\n| --- | --- | --- | --- | --- |");
  const ratios: number[][] = [];
  for (const [name, args] of cases()) {
    const [native, times] = [Math.min(...nativeTimes(args)), await browserTimes(page, args)];
    const own = [Math.min(...times) / native, (times[0] ?? NaN) / native];
    ratios.push(own);
    console.log(
      `| ${name} | ${native.toFixed(3)} | ${Math.min(...times).toFixed(3)} | ${own.map((it) => it.toFixed(1)).join(" | ")} |`,
    );
  }
  const mean = (at: number): string =>
    Math.exp(ratios.reduce((sum, own) => sum + Math.log(own[at] ?? NaN), 0) / ratios.length).toFixed(1);
  console.log(`| geometric mean | | | ${mean(0)} | ${mean(1)} |`);
});
