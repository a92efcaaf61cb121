/** The package, as its users get it. */

import { readFileSync, rmSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { gzipSync } from "node:zlib";

import type { Browser, Page } from "playwright-core";
import type { Ends, MatrixProblem, Solution, SolveOptions } from "poslp-gpu";
import type * as Vite from "vite";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";

import { inWorker, launch, serve, type Server, WEB } from "./support/browser";
import { cover } from "./support/problems";
import { makeProject } from "./support/project";

let folder: string;
let browser: Browser;
let server: Server;
let page: Page;

async function open(url: string): Promise<Page> {
  const opened = await browser.newPage();
  await opened.goto(url);
  await opened.waitForFunction("globalThis.solution");
  return opened;
}

beforeAll(async () => {
  folder = makeProject();
  [browser, server] = await Promise.all([launch({ webgpu: true }), serve(join(folder, "dist"))]);
  page = await open(server.url);
});

afterAll(async () => {
  await Promise.all([browser.close(), server.close()]);
  rmSync(folder, { recursive: true });
});

const EYE = { rows: 2, cols: 2, starts: [0, 1, 2], indices: [0, 1] };
const TRIANGLE = { rows: 3, cols: 3, starts: [0, 2, 4, 6], indices: [1, 0, 1, 2, 2, 0] };

function solve(problem: MatrixProblem, options: SolveOptions = {}): Promise<Solution> {
  return page.evaluate((given) => poslp.solve(given.problem, given.options), { problem, options });
}

test("the wasm file is under 2.2 MB gzipped", () => {
  const bytes = gzipSync(readFileSync(join(WEB, "dist/wasm/poslp_bg.wasm"))).length;
  console.log(`the wasm file has ${bytes} bytes gzipped`);
  expect(bytes).toBeLessThan(2.2e6);
});

test("the README's example works in Vite's build and on its development server", async () => {
  const vite = (await import(createRequire(join(folder, "main.ts")).resolve("vite"))) as typeof Vite;
  const development = await vite.createServer({
    root: folder,
    logLevel: "warn",
    server: { host: "127.0.0.1", port: 0 },
  });
  onTestFinished(() => development.close());
  await development.listen();
  for (const shown of [page, await open(development.resolvedUrls?.local[0] ?? "")]) {
    expect(await shown.evaluate("solution")).toMatchObject({ status: "solved", objective: 4.5 });
  }
});

test.each<[MatrixProblem, SolveOptions, number]>([
  [{ kind: "packing", matrix: TRIANGLE }, { backend: "gpu" }, 1.5],
  [{ kind: "packing", matrix: TRIANGLE }, { integer: true }, 1],
  [{ kind: "covering", matrix: TRIANGLE, integers: [true, false, false] }, {}, 2],
  [{ kind: "covering", matrix: TRIANGLE, integers: [true, false, false] }, { integer: false }, 1.5],
  [{ kind: "covering", matrix: TRIANGLE, integers: [false, false, false] }, { integer: true }, 1.5],
  [{ kind: "partitioning", matrix: TRIANGLE }, { integer: false }, 1.5],
  [{ kind: "packing", matrix: { ...EYE, values: [2, 4] }, rhs: [2, 8], upper: [Infinity, 1.5] }, {}, 2.5],
  [
    {
      kind: "covering",
      matrix: { rows: 1, cols: 2, by: "cols", starts: [0, 1, 2], indices: [0, 0] },
      cost: [3, 2],
      lower: [0.5, 0],
    },
    {},
    2.5,
  ],
  [{ kind: "partitioning", matrix: TRIANGLE, rhs: [2, 2, 2] }, {}, 3],
  [{ kind: "mixed", matrix: EYE, maximize: true, cost: [1, -1], atLeast: [0, 2], atMost: [5, Infinity] }, {}, 3],
  [
    {
      kind: "mixed",
      matrix: { ...EYE, values: [1, -2] },
      maximize: false,
      atLeast: [1, -Infinity],
      atMost: [Infinity, 6],
      lower: [0, -Infinity],
    },
    {},
    -2,
  ],
  [{ kind: "game", matrix: EYE }, { startPrimal: [1, 0], startDual: [0, 1] }, 0.5],
])("arrays state a problem: %#", async (problem, options, optimum) => {
  const solution = await solve(problem, { eps: 1e-6, ...options });
  expect(solution.status).toBe("solved");
  expect(solution.objective).toBeCloseTo(optimum, 4);
});

test("a problem with no optimum has a witness", async () => {
  const solution = await solve({ kind: "covering", matrix: { ...EYE, starts: [0, 2, 2] } });
  expect(solution).toMatchObject({ status: "infeasible", hasAnswer: false, witnesses: [{ axis: "row", index: 1 }] });
});

test("a small LP ends at a vertex unless it is told not to, and gives its ranges if asked", async () => {
  const problem: MatrixProblem = { kind: "covering", matrix: TRIANGLE, cost: [2, 3, 4] };
  expect(await solve(problem)).toMatchObject({ isVertex: true, objective: 4.5, ranges: undefined });
  expect(await solve(problem, { vertex: false })).toMatchObject({ status: "solved", isVertex: false });
  const ends = (least: number[], most: number[]): Ends => ({
    least: Float64Array.from(least),
    most: Float64Array.from(most),
  });
  expect((await solve(problem, { ranges: true })).ranges).toEqual({
    costs: ends([1, 2, 1], [7, 6, 5]),
    lowerLimits: ends([0, 0, 0], [2, 2, 2]),
    upperLimits: ends([1, 1, 1], [Infinity, Infinity, Infinity]),
  });
});

test("a limit on memory holds for the read and for the solve", async () => {
  const [refusal, solution] = await page.evaluate(
    async (text) => {
      const file = new Blob([text]);
      const refused = await poslp.solve(file, { maxMemory: 1000 }).catch(String);
      const problem = await poslp.Problem.fromFile(file, { integer: false });
      const { status, isVertex, warnings } = await problem.solve({ vertex: true, maxMemory: 2 ** 20 });
      problem.close();
      return [refused, { status, isVertex, warning: warnings.join() }] as const;
    },
    cover(200, 10_000),
  );
  expect(refusal).toMatch(/^SolverError.*memory/);
  expect(solution).toMatchObject({ status: "stalled", isVertex: false });
  expect(solution.warning).toContain("too little memory");
});

test("a row's common divisor is a witness in whole numbers only", async () => {
  const matrix = { rows: 2, cols: 2, starts: [0, 2, 4], indices: [0, 1, 0, 1], values: [1, 1, 2, 4] };
  const problem: MatrixProblem = { kind: "mixed", matrix, maximize: false, atLeast: [1, 7], atMost: [9, 7] };
  expect(await solve(problem, { integer: true })).toMatchObject({
    isRefuted: true,
    canSearchLonger: false,
    witnesses: [{ axis: "row", index: 1, isDivisor: true }],
    conflict: [],
  });
  expect(await solve(problem)).toMatchObject({ status: "solved" });
});

test("a partitioning is whole unasked", async () => {
  expect(await solve({ kind: "partitioning", matrix: TRIANGLE })).toMatchObject({ isRefuted: true });
});

test.each<[object, object, RegExp]>([
  [{ kind: "partitioning" }, { method: "paper" }, /method paper.*integer: false/],
  [{ matrix: { ...EYE, values: [1, -1] } }, {}, /negative|-1/],
  [{ matrix: { ...EYE, indices: [0, 2] } }, {}, /do not fit its shape/],
  [{ matrix: { ...EYE, indices: [0, -1] } }, {}, /indices must be whole numbers/],
  [{ matrix: { ...EYE, starts: [0, 3, 2] } }, {}, /starts must ascend/],
  [{ matrix: { ...EYE, values: [1] } }, {}, /do not fit/],
  [{ matrix: { ...EYE, cols: 2 ** 32 + 2 } }, {}, /32-bit/],
  [{ matrix: undefined }, {}, /rows must be/],
  [{ matrix: { ...EYE, data: [2, 2] } }, {}, /takes no 'data'/],
  [{ upper: [null, 1.5] }, {}, /upper must be an array of numbers/],
  [{ cost: [1] }, {}, /cost/],
  [{ costs: [1, 1] }, {}, /takes no 'costs'/],
  [{}, { ranges: true, integer: true }, /only the vertex of an LP has ranges/],
  [{}, { eps: -1 }, /eps is -1/],
  [{}, { time_limit: 1 }, /unknown option 'time_limit'/],
  [{}, { timeLimit: "1" }, /timeLimit is '1'; it must be a number/],
  [{}, { epsilon: 1 }, /unknown option 'epsilon'/],
  [{}, { backend: "tpu" }, /unknown backend 'tpu'/],
])("an error names its cause: %j %j", async (change, options, message) => {
  const problem = { kind: "packing", matrix: EYE, ...change } as MatrixProblem;
  const said = await page.evaluate(
    (given) =>
      poslp.solve(given.problem, given.options).then(
        () => "solved",
        (error: unknown) => (error instanceof poslp.SolverError ? `${error.kind}: ${error.message}` : ""),
      ),
    { problem, options },
  );
  expect(said).toMatch(/^input: /);
  expect(said).toMatch(message);
});

test("a ring whose sizes overflow 32 bits when multiplied is solved", async () => {
  const solutions = await page.evaluate(
    async (corners) => {
      const starts = new Uint32Array(corners + 1).map((_, row) => 3 * row);
      const indices = new Uint32Array(3 * corners).map((_, at) => (Math.floor(at / 3) + (at % 3)) % corners);
      const problem = await poslp.Problem.fromMatrix({
        kind: "covering",
        matrix: { rows: corners, cols: corners, starts, indices },
      });
      const both = await Promise.all([
        problem.solve({ backend: "cpu" }),
        problem.solve({ backend: "cpu", integer: true, effort: 0.1 }),
      ]);
      problem.close();
      return both.map(({ lowerBound, upperBound }) => ({ lowerBound, upperBound }));
    },
    3 * 2 ** 16,
  );
  for (const { lowerBound, upperBound } of solutions) {
    expect(lowerBound).toBeCloseTo(2 ** 16, 0);
    expect(upperBound).toBeGreaterThanOrEqual(2 ** 16);
  }
});

test("a signal stops a solve even if its message never arrives", async () => {
  const problem = await page.evaluateHandle(
    (text) => poslp.Problem.fromFile(new TextEncoder().encode(text)),
    cover(5000, 50_000),
  );
  // Without message channels, the solver never lets the worker's event loop turn.
  await inWorker(page, () => void Object.assign(globalThis, { MessageChannel: undefined }));
  const status = await problem.evaluate(async (opened) => {
    const stop = new AbortController();
    const solution = await opened.solve({
      backend: "cpu",
      integer: false,
      eps: 1e-12,
      signal: stop.signal,
      onProgress: () => stop.abort(),
    });
    opened.close();
    return [solution.status, solution.hasAnswer, solution.worstViolation];
  });
  expect(status).toEqual(["interrupted", true, 0]);
});

test("a signal ends a read, and a closed problem says so", async () => {
  const messages = await page.evaluate(async () => {
    const [file, stop] = [new Blob(["1,0\n0,1\n"]), new AbortController()];
    const reading = poslp.Problem.fromFile(file, { signal: stop.signal }).catch(String);
    stop.abort("enough");
    const problem = await poslp.Problem.fromFile(file);
    problem.close();
    return [await reading, await problem.solve().catch(String)];
  });
  expect(messages).toEqual(["enough", "SolverError: the problem is closed"]);
});
