/** Files that are dropped on the page get answers that the command accepts. */

import { basename, join } from "node:path";
import { gzipSync } from "node:zlib";

import { describe, expect, test } from "vitest";

import { inWorker } from "./support/browser";
import { cover, hasInstances, INSTANCES, transport } from "./support/problems";
import { type Visitor, visitors } from "./support/visitor";

const areRealCasesHere = hasInstances();

describe.each([
  { webgpu: true, backend: "gpu", place: " on (?!the CPU)" },
  { webgpu: false, backend: "", place: "on the CPU" },
])("with WebGPU $webgpu", ({ webgpu, backend, place }) => {
  const visit = visitors({ webgpu });

  async function solved(visitor: Visitor, path: string, ...flags: string[]): Promise<void> {
    await visitor.choose({ backend });
    expect(await visitor.solve()).toBe("Solved");
    expect(await visitor.text("where")).toMatch(new RegExp(place));
    const gap = await visitor.verify(path, ...flags);
    console.log(
      `${basename(path)}: ${await visitor.text("time")}, ${await visitor.text("where")}; verified gap ${gap}`,
    );
    // The search for whole numbers proves more than the prices do.
    if (!(await visitor.text("size")).includes("whole")) expect(gap).toBeLessThanOrEqual(1e-3);
  }

  test("a gzipped cover", async () => {
    const visitor = await visit();
    const path = visitor.file("cover.txt.gz", gzipSync(cover(100, 2000)));
    await visitor.drop(path);
    await visitor.choose({ integer: "false" });
    // The other tests compile the shaders of a software adapter, and this one those of a hardware GPU.
    await inWorker(visitor.page, () => {
      Object.defineProperty(GPUAdapterInfo.prototype, "isFallbackAdapter", { value: false });
    });
    expect(await visitor.text("size")).toBe("A covering problem with 100 rows, 2,000 columns and 20,000 non-zeros.");
    await solved(visitor, path, "--relax");
    expect(await visitor.text("where")).not.toContain("software");
  });

  test("a mixed model", async () => {
    const visitor = await visit();
    const path = visitor.file("transport.lp", transport(20, 60));
    await visitor.drop(path);
    await solved(visitor, path);
    expect(await visitor.text("lists")).toMatch(/ship_\d+_\d+[^]*demand_\d+/);
  });

  test("a model with both signs and a free variable", async () => {
    const visitor = await visit();
    const rows = " a: x - y + z >= 1\n b: x + 3 y - z = 2\n c: y - z <= 4\n";
    const path = visitor.file("signed.lp", `Minimize\n 2 x + y + z\nSubject To\n${rows}Bounds\n z free\nEnd\n`);
    await visitor.drop(path);
    expect(await visitor.solve()).toBe("Solved");
    expect(await visitor.text("sentence")).toBe("The lowest total is 2.5.");
  });

  test("a cover in whole numbers", async () => {
    const visitor = await visit();
    const path = visitor.file("cover.txt", cover(40, 300));
    await visitor.drop(path);
    expect(await visitor.text("size")).toContain("in whole numbers");
    await solved(visitor, path);
  });

  test.runIf(areRealCasesHere).each([
    { file: "rail507.txt.gz", optimum: 172.1455667 },
    { file: "air04.mps.gz", optimum: 55535.43639 },
  ])("$file", async ({ file, optimum }) => {
    const visitor = await visit();
    await visitor.drop(join(INSTANCES, file));
    await visitor.choose({ integer: "false" });
    await solved(visitor, join(INSTANCES, file), "--relax");
    const lower = Number(await visitor.text("lower"));
    expect(lower).toBeLessThanOrEqual(optimum);
    expect(lower).toBeGreaterThan(optimum / 1.001);
  });
});
