/** Stops and faults leave a clear message, and a page that goes on working. */

import { truncateSync } from "node:fs";
import { gzipSync } from "node:zlib";

import { describe, expect, test } from "vitest";

import { inWorker } from "./support/browser";
import { cover } from "./support/problems";
import { type Visitor, visitors } from "./support/visitor";

async function goesOnWorking(visitor: Visitor): Promise<void> {
  await visitor.choose({ backend: "", eps: "" });
  expect(await visitor.example("Stations")).toBe("Solved");
  expect(await visitor.bounds()).toEqual([90, 90]);
}

async function isUnderWay(visitor: Visitor): Promise<void> {
  await visitor.page.locator("#where", { hasText: /\d\d iterations/ }).waitFor({ state: "attached", timeout: 60_000 });
}

/** Returns the milliseconds from the click until the answer is listed. */
async function stop(visitor: Visitor): Promise<number> {
  const milliseconds = await visitor.page.locator("#answer").evaluate(async (answer) => {
    const began = performance.now();
    document.getElementById("stop")?.click();
    await new Promise((shown) => new MutationObserver(shown).observe(answer, { attributeFilter: ["aria-busy"] }));
    return Math.round(performance.now() - began);
  });
  expect(await visitor.outcome()).toBe("Stopped");
  return milliseconds;
}

describe("with WebGPU", () => {
  const visit = visitors({ webgpu: true });

  test.each([
    { backend: "cpu", flags: ["--relax"] },
    { backend: "gpu", flags: ["--relax"] },
    { backend: "cpu", flags: [] },
  ])("Stop on $backend $flags leaves a feasible answer", async ({ backend, flags }) => {
    const visitor = await visit();
    const path = visitor.file("cover.txt", cover(5000, 50_000));
    await visitor.drop(path);
    await visitor.choose({ integer: flags.length > 0 ? "false" : "" });
    await visitor.choose({ backend, eps: "1e-8" });
    await visitor.start();
    await isUnderWay(visitor);
    if (flags.length === 0) await visitor.page.locator("#upper", { hasText: /\d/ }).waitFor({ state: "attached" });
    console.log(`Stop on ${[backend, ...flags].join(" ")} took ${await stop(visitor)} ms`);
    await visitor.verify(path, ...flags);
    await goesOnWorking(visitor);
  });

  test("a mixed problem that is stopped before its rows are met says so", async () => {
    const visitor = await visit();
    const rows = ["a + b = 1", "b + 3 c = 5", "2 a + c >= 2"].join("\n");
    await visitor.drop(visitor.file("rows.lp", `Minimize\n a + 2 b + 3 c\nSubject To\n${rows}\nEnd\n`));
    await inWorker(visitor.page, () => {
      Object.assign(GPUBuffer.prototype, { mapAsync: () => new Promise(() => console.log("hung")) });
    });
    await visitor.choose({ backend: "gpu" });
    await Promise.all([visitor.page.waitForEvent("console", (message) => message.text() === "hung"), visitor.start()]);
    await stop(visitor);
    expect(await visitor.text("sentence")).toBe("No answer meets every limit yet.");
  });

  test.each(["requestDevice", "mapAsync"])("Stop does not wait for a GPU that hangs in %s", async (call) => {
    const visitor = await visit();
    const path = visitor.file("cover.txt", cover(100, 1000));
    await visitor.drop(path);
    await visitor.choose({ integer: "false" });
    const hang = (name: string): void => {
      const owner = name === "mapAsync" ? GPUBuffer : GPUAdapter;
      Object.assign(owner.prototype, { [name]: () => new Promise(() => console.log("hung")) });
    };
    await inWorker(visitor.page, hang, call);
    await visitor.choose({ backend: "gpu" });
    await Promise.all([visitor.page.waitForEvent("console", (message) => message.text() === "hung"), visitor.start()]);
    await stop(visitor);
    await visitor.verify(path, "--relax");
  });

  test("a lost device leaves its best answer, and the next solve gets another", async () => {
    const visitor = await visit();
    const path = visitor.file("cover.txt", cover(1000, 5000));
    await visitor.drop(path);
    await visitor.choose({ integer: "false" });
    await inWorker(visitor.page, () => {
      const request = Reflect.get(GPUAdapter.prototype, "requestDevice");
      GPUAdapter.prototype.requestDevice = async function (descriptor) {
        const device = await request.call(this, descriptor);
        Object.assign(globalThis, { device });
        return device;
      };
    });
    await visitor.choose({ backend: "gpu", eps: "1e-8" });
    await visitor.start();
    await isUnderWay(visitor);
    await inWorker(visitor.page, () => (globalThis as unknown as { device: GPUDevice }).device.destroy());
    await visitor.page.locator("#error").waitFor();
    expect(await visitor.text("error")).toMatch(/^The GPU was lost\. The best answer/);
    await visitor.verify(path, "--relax");
    await visitor.choose({ eps: "0.01" });
    expect(await visitor.solve()).toBe("Solved");
    expect(await visitor.text("where")).not.toContain("CPU");
  });
});

describe("without WebGPU", () => {
  const visit = visitors({ webgpu: false });

  test("bad files, and those too large for 32 bits, are refused", async () => {
    const visitor = await visit();
    const files: [string, string | Uint8Array, RegExp][] = [
      ["typo.lp", "Minimize\n x + y\nSubject To\n x + y >= one\nEnd\n", /^typo\.lp, line \d+: /],
      ["empty.csv", "", /^empty\.csv: it is empty/],
      ["picture.png", new Uint8Array([137, 80, 78, 71, 0, 0, 0, 1, 2, 3]), /binary file of no known format/],
      ["cut.txt.gz", gzipSync(cover(100, 1000)).subarray(0, 2000), /gzip data is damaged, cut short/],
      ["vast.mtx", "%%MatrixMarket matrix coordinate real general\n90000000 90000000 1\n1 1 1\n", /32-bit addresses/],
      [
        "many.mtx",
        "%%MatrixMarket matrix coordinate real general\n100000 100000 4294967297\n1 1 1\n",
        /32-bit addresses/,
      ],
      ["long.mtx", "%%MatrixMarket matrix coordinate real general\n4294967297 1 1\n1 1 1\n", /4294967297 rows/],
    ];
    for (const [name, content, message] of files) {
      await visitor.drop(visitor.file(name, content));
      expect(await visitor.text("doubt")).toMatch(message);
    }
    await goesOnWorking(visitor);
  });

  test.each([
    { fault: "cut", message: /^The solver could not be downloaded .*check the connection$/ },
    { fault: "damaged", message: /^The solver could not be loaded: its download may be damaged/ },
  ])("a download of the solver that is $fault says so, and is tried again", async ({ fault, message }) => {
    const visitor = await visit();
    await visitor.page.route("**/*.wasm", (route) =>
      fault === "cut" ? route.abort() : route.fulfill({ body: "<html>" }),
    );
    await visitor.page.reload();
    expect(await visitor.example("Stations")).toMatch(message);
    await visitor.page.unrouteAll();
    await visitor.click("Solve");
    await visitor.page.locator("#status", { hasText: "Solved" }).waitFor();
  });

  test("a file of 5 GiB is refused", async () => {
    const visitor = await visit();
    const path = visitor.file("huge.mps", "NAME huge\n");
    truncateSync(path, 5 * 2 ** 30);
    await visitor.drop(path);
    expect(await visitor.text("doubt")).toMatch(/^huge\.mps: it has 5\.0 GiB, and a browser's 32-bit addresses/);
    await goesOnWorking(visitor);
  });

  test("asking for the GPU says that there is none", async () => {
    const visitor = await visit();
    await visitor.example("Drivers");
    await visitor.choose({ backend: "gpu" });
    expect(await visitor.example("Penalty kicks")).toMatch(/offers no WebGPU adapter/);
    await goesOnWorking(visitor);
  });

  test("a browser that has never heard of WebGPU solves a large problem on the CPU", async () => {
    const visitor = await visit();
    await visitor.drop(visitor.file("cover.txt", cover(1000, 60_000)));
    await visitor.choose({ integer: "false" });
    await inWorker(visitor.page, () => Reflect.deleteProperty(Object.getPrototypeOf(navigator) as object, "gpu"));
    await visitor.choose({ eps: "0.01" });
    expect(await visitor.solve()).toBe("Solved");
    expect(await visitor.text("where")).toContain("on the CPU, since");
    await visitor.choose({ backend: "gpu" });
    expect(await visitor.solve()).toMatch(/offers no WebGPU adapter/);
  });

  test("after a trap, the same file is solved in a new worker", async () => {
    const visitor = await visit();
    await visitor.drop(visitor.file("cover.txt", cover(100, 1000)));
    await visitor.choose({ integer: "false" });
    await inWorker(visitor.page, () => {
      performance.now = () => {
        throw new WebAssembly.RuntimeError("unreachable");
      };
    });
    expect(await visitor.solve()).toMatch(/ran out of memory/);
    expect(await visitor.solve()).toBe("Solved");
  });
});
