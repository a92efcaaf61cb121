/** The page's further settings, models, and the benchmark. */

import { readFileSync } from "node:fs";
import { join } from "node:path";

import { expect, test } from "vitest";

import { JOBS } from "./support/problems";
import { visitors } from "./support/visitor";

const visit = visitors({ webgpu: true });

test("each card's example is solved", async () => {
  const visitor = await visit();
  const sentences = {
    Stations: "3 sites cover every village, for a total cost of 90.",
    Drivers: "The lowest total is 86, with 3 pairs.",
    "Feed mix": "The cheapest mix costs $2.49.",
    Clinics: "2 sites reach 6 of 8 places, with a total population of 3,600.",
    Workshop: "The highest total profit is $1,850.",
    "Penalty kicks": "With the best mix of shots, you get 76.9% whatever the other side does.",
  };
  for (const [name, sentence] of Object.entries(sentences)) {
    expect([await visitor.example(name), await visitor.text("sentence")]).toEqual(["Solved", sentence]);
  }
});

test("a table is shown as it was understood, and settings that describe it read it the same", async () => {
  const visitor = await visit();
  await visitor.drop(join(JOBS, "stations.csv"));
  await visitor.choose({ problem: "set-cover" });
  const excerpt = await visitor.text("excerpt");
  expect(excerpt).toMatch(/Minimise\s*40\sBridge \+ 35\sChurch[^]*Alder\s*Bridge \+ School ≥\s1/);
  expect(await visitor.text("reading")).toContain("'Bridge' covers 'Alder', 'Brook' and 'Croft', for 40");
  const roles = await visitor.page
    .locator("#sheet thead select")
    .evaluateAll((all: HTMLSelectElement[]) => all.map((it) => it.value));
  expect(roles).toEqual(["names", "names", "cost"]);
  await visitor.choose({
    "table.range": "A1:C8",
    "table.labels": "site, villages",
    "table.foldCase": "false",
    lower: "0",
  });
  expect(await visitor.solve()).toBe("Solved");
  expect(await visitor.text("excerpt")).toBe(excerpt);
});

test("a table of distances gives the sites, whom they serve, who is left out, and the curve", async () => {
  const visitor = await visit();
  const path = join(JOBS, "clinics.csv");
  await visitor.drop(path);
  await visitor.choose({ problem: "max-cover", count: "2" });
  expect(await visitor.text("doubt")).toContain("“Reach of a site”");
  await visitor.choose({ radius: "15", curve: "true", closed: "Mill" });
  expect(await visitor.solve()).toBe("Solved");
  expect(await visitor.text("lists")).toMatch(
    /Bridge\s+Wharf[^]*1\s+2,000\s+2\s+3,450[^]*Holt\s+Wharf[^]*left out\s+Dene\s+Eastwick/,
  );
  expect(readFileSync(await visitor.download("served"), "utf8")).toContain("client,site,weight\nAlder,Bridge,900");
  await visitor.verify(path, "--problem", "max-cover", "--radius", "15", "--count", "2", "--closed", "Mill");
});

test("costs come from a second file", async () => {
  const visitor = await visit();
  await visitor.drop(visitor.file("a.csv", "1,0\n0,2\n"));
  await visitor.choose({ problem: "packing" });
  await visitor.click("There is none: use 1 for each");
  await visitor.page.setInputFiles("#set-cost-file", visitor.file("c.txt", "3\n8\n"));
  await visitor.read();
  expect(await visitor.solve()).toBe("Solved");
  expect(await visitor.bounds()).toEqual([7, 7]);
});

test("sets are whole and a matrix is not, unless the form says otherwise", async () => {
  const visitor = await visit();
  await visitor.drop(
    visitor.file("a.mtx", "%%MatrixMarket matrix array real general\n3 3\n1\n1\n0\n0\n1\n1\n1\n0\n1\n"),
  );
  expect(await visitor.solve()).toContain("What do you want to decide?");
  for (const [problem, integer, optimum] of [
    ["covering", "", 1.5],
    ["covering", "true", 2],
    ["set-cover", "", 2],
    ["set-cover", "false", 1.5],
  ] as const) {
    await visitor.choose({ problem, integer });
    expect(await visitor.solve()).toBe("Solved");
    expect((await visitor.bounds())[0]).toBeCloseTo(optimum, 2);
  }
});

test("a row that only fractions can meet is named as such", async () => {
  const visitor = await visit();
  await visitor.drop(visitor.file("odd.lp", "Minimize\n x + y\nSubject To\n odd: 2 x + 4 y = 7\nGeneral\n x y\nEnd\n"));
  expect(await visitor.solve()).toBe("Impossible");
  expect(await visitor.text("sentence")).toBe("There is no answer in whole numbers.");
  expect(await visitor.text("lists")).toMatch(/1 constraint that no whole numbers can meet\s+odd/);
});

test("a model with both signs is shown as written, and an unbounded one names its ray", async () => {
  const visitor = await visit();
  await visitor.drop(visitor.file("ray.lp", "Maximize\n sold - made\nSubject To\n stock: sold - 2 made <= 1\nEnd\n"));
  expect(await visitor.text("size")).toContain("A general linear program");
  expect(await visitor.solve()).toBe("Unlimited");
  expect(await visitor.text("lists")).toMatch(/2 variables that can move together[^]*made/);
});

test("the benchmark has the command's three tables, calls a software adapter what it is, and Escape stops it", async () => {
  const visitor = await visit();
  await visitor.page.click("#benchmark");
  await visitor.page.locator("#report", { hasText: /\| auto|Failed/ }).waitFor({ timeout: 280_000 });
  await visitor.page.keyboard.press("Escape");
  await visitor.page.locator("#copy").waitFor();
  const [report, isSoftware] = [await visitor.text("report"), (await visitor.text("adapter")).includes("software")];
  console.log(report);
  expect(report).toMatch(
    /Stages right[^]*Round trip[^]*Kernel[^]*primal-dual[^]*Speedup[^]*Dispatches[^]*\| gpu[^]*Stopped\.$/,
  );
  expect([report.includes(", software"), report.includes("say nothing of a GPU's")]).toEqual([isSoftware, isSoftware]);
});
