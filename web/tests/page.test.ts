/** What the page shows, and how it is worked. */

import { readFileSync } from "node:fs";
import { join } from "node:path";

import { expect, test } from "vitest";

import { parseFlags } from "../page/flags";
import { bound, figure, gapText } from "../page/numbers";
import { JOBS } from "./support/problems";
import { visitors } from "./support/visitor";

const visit = visitors({ webgpu: true });
const PHONE = { viewport: { width: 360, height: 740 }, isMobile: true, hasTouch: true };

test("the small examples are answered by name", async () => {
  const visitor = await visit();
  const answers: [string, RegExp][] = [
    ["Stations", /Bridge\s+1\s+Quarry\s+1\s+Wharf\s+1/],
    ["Drivers", /Imani--\w+\s+1/],
    ["Feed mix", /peas[^]*protein/],
    ["Penalty kicks", /row player uses[^]*Middle[^]*column player uses[^]*Dives left/],
  ];
  for (const [name, answer] of answers) {
    expect(await visitor.example(name)).toBe("Solved");
    expect(await visitor.text("lists")).toMatch(answer);
  }
});

test("the museum's picture and the plot change while it is solved", async () => {
  const visitor = await visit();
  const seen = await visitor.page.evaluateHandle(() => {
    const frames = { pictures: new Set<string>(), plots: new Set<string | null | undefined>() };
    new MutationObserver(() => {
      frames.pictures.add(document.querySelector("canvas")?.toDataURL("image/jpeg", 0.1) ?? "");
      frames.plots.add(document.querySelector("#bounds-plot .upper")?.getAttribute("d"));
    }).observe(document.body, { subtree: true, attributes: true, childList: true });
    return frames;
  });
  expect(await visitor.example("Museum cameras")).toBe("Solved");
  expect(await seen.evaluate(({ pictures, plots }) => Math.min(pictures.size, plots.size))).toBeGreaterThan(3);
});

test("a table is shown as it was understood, and flags that describe it read it the same", async () => {
  const visitor = await visit();
  await visitor.drop(join(JOBS, "stations.csv"));
  await visitor.choose({ kind: "set-cover" });
  await visitor.read();
  const excerpt = await visitor.text("excerpt");
  expect(excerpt).toMatch(/Minimise\s+40\sBridge \+ 35\sChurch[^]*Alder\s+Bridge \+ School ≥\s1/);
  await visitor.page.click("#more summary");
  expect(await visitor.text("notices")).toContain("'Bridge' covers 'Alder', 'Brook' and 'Croft', for 40");
  await visitor.page.fill("#flags", "--range A1:C8 --labels site,villages --no-fold-case --lower 0");
  await visitor.page.keyboard.press("Enter");
  expect(await visitor.outcome()).toBe("Solved");
  expect(await visitor.text("excerpt")).toBe(excerpt);
});

test("a table of distances gives the sites, whom they serve, who is left out, and the curve", async () => {
  const visitor = await visit();
  const path = join(JOBS, "clinics.csv");
  await visitor.drop(path);
  await visitor.choose({ kind: "max-cover" });
  await visitor.read();
  expect(await visitor.text("error")).toContain("--count");
  await visitor.page.click("#more summary");
  await visitor.page.fill("#flags", "--radius 15 --count 1..2 --closed Mill --weights-from population");
  await visitor.page.keyboard.press("Enter");
  await visitor.page.locator("#answer:visible").waitFor();
  expect(await visitor.text("status")).toBe("Solved");
  expect(await visitor.text("size")).toContain("6 sites and 8 clients");
  expect(await visitor.text("lists")).toMatch(
    /1\s+2000\s+2\s+3450[^]*Open: 2 of 6 sites\s+Bridge\s+Wharf[^]*Holt\s+Wharf[^]*Left out: 2 of 8 clients\s+Dene\s+Eastwick/,
  );
  expect(readFileSync(await visitor.download("served"), "utf8")).toContain("client,site,weight\nAlder,Bridge,900");
  await visitor.verify(path, "--problem", "max-cover", "--radius", "15", "--count", "2", "--closed", "Mill");
});

test("costs come from a second file", async () => {
  const visitor = await visit();
  await visitor.drop(visitor.file("a.csv", "1,0\n0,2\n"));
  await visitor.page.setInputFiles("#cost", visitor.file("c.txt", "3\n8\n"));
  expect(await visitor.solve()).toBe("Solved");
  expect(await visitor.bounds()).toEqual([7, 7]);
});

test("sets are whole and a matrix is not, unless the form or a flag says otherwise", async () => {
  const visitor = await visit();
  await visitor.drop(visitor.file("a.csv", "1,1,0\n0,1,1\n1,0,1\n"));
  await visitor.page.click("#more summary");
  await visitor.page.fill("#flags", "--format csv-dense");
  for (const [kind, integer, optimum] of [
    ["covering", "", 1.5],
    ["covering", "true", 2],
    ["set-cover", "", 2],
    ["set-cover", "false", 1.5],
  ] as const) {
    await visitor.choose({ kind, integer });
    expect(await visitor.solve()).toBe("Solved");
    expect((await visitor.bounds())[0]).toBeCloseTo(optimum, 2);
  }
  expect(parseFlags("--relax").integer).toBe(false);
});

test("an infeasible problem names its cause", async () => {
  const visitor = await visit();
  await visitor.drop(
    visitor.file("no.lp", "Minimize\n x + y\nSubject To\n need: x + y >= 3\n room: x + y <= 2\nEnd\n"),
  );
  expect(await visitor.solve()).toBe("Infeasible");
  expect(await visitor.text("lists")).toMatch(/2 rows that cannot all be met[^]*(need[^]*room|room[^]*need)/);
});

test("a row that only fractions can meet is named as such", async () => {
  const visitor = await visit();
  await visitor.drop(visitor.file("odd.lp", "Minimize\n x + y\nSubject To\n odd: 2 x + 4 y = 7\nGeneral\n x y\nEnd\n"));
  expect(await visitor.solve()).toBe("Infeasible");
  expect(await visitor.text("verdict")).toContain("there is no answer in whole numbers");
  expect(await visitor.text("lists")).toMatch(/1 row that no whole numbers can meet\s+odd/);
});

test("a model with both signs is shown as written, and an unbounded one names its ray", async () => {
  const visitor = await visit();
  await visitor.drop(visitor.file("ray.lp", "Maximize\n sold - made\nSubject To\n stock: sold - 2 made <= 1\nEnd\n"));
  expect(await visitor.text("size")).toContain("A general linear program");
  expect(await visitor.solve()).toBe("Unbounded");
  expect(await visitor.text("lists")).toMatch(/2 columns that can move together[^]*made/);
});

test("names stay text, and a long one fits a phone", async () => {
  const visitor = await visit(PHONE);
  const [markup, long] = ["<img src=x onerror=alert(1)>", "W".repeat(150)];
  await visitor.choose({ kind: "set-cover" });
  await visitor.drop(
    visitor.file("<b>bold.csv", `site,villages,cost\n${markup},"<i>a, b",1\n${long},"c, d",2\nthird,"b, c",5\n`),
  );
  expect(await visitor.solve()).toBe("Solved");
  for (const id of ["excerpt", "lists"]) expect(await visitor.text(id)).toContain(markup);
  expect(await visitor.page.locator("main :is(img, b, i)").count()).toBe(0);
  expect(await visitor.page.evaluate(() => document.documentElement.scrollWidth)).toBe(PHONE.viewport.width);
});

test("the keyboard alone chooses a file, solves it and saves the answer", async () => {
  const visitor = await visit();
  const { page } = visitor;
  const tabTo = async (id: string): Promise<void> => {
    for (let tabs = 0; (await page.locator(`#${id}:focus`).count()) === 0; tabs++) {
      expect(tabs).toBeLessThan(20);
      await page.keyboard.press("Tab");
    }
  };
  const choosing = page.waitForEvent("filechooser");
  await tabTo("file");
  await page.keyboard.press("Space");
  await (await choosing).setFiles(join(JOBS, "drivers.csv"));
  await tabTo("kind");
  await page.keyboard.type("Assi");
  await tabTo("integer");
  await tabTo("solve");
  await page.keyboard.press("Enter");
  expect(await visitor.outcome()).toBe("Solved");
  await tabTo("save-primal");
  const [download] = await Promise.all([page.waitForEvent("download"), page.keyboard.press("Enter")]);
  expect(readFileSync(await download.path(), "utf8")).toMatch(/^from,to,value\nImani,/);
});

test("the benchmark calls a software adapter what it is, and Escape stops it", async () => {
  const visitor = await visit();
  await visitor.page.click("#benchmark");
  await visitor.page.locator("#report", { hasText: /(GPU|Software adapter): [\d.]+ s/ }).waitFor({ timeout: 240_000 });
  await visitor.page.keyboard.press("Escape");
  await visitor.page.locator("#copy").waitFor();
  const [report, isSoftware] = [await visitor.text("report"), (await visitor.text("adapter")).includes("software")];
  expect(report).toMatch(/CPU: [\d.]+ s, [\d,]+ iterations/);
  expect([report.includes("SOFTWARE"), report.includes("GPU time")]).toEqual([isSoftware, !isSoftware]);
});

test("bounds and gaps are rounded outwards", () => {
  const ends = (value: number): string[] => [bound(value, -1, 4), bound(value, 1, 4)];
  expect([2 / 3, -2 / 3, 0.99999, 90, 0, 1.23456e-9, Infinity].map(ends)).toEqual([
    ["0.6666", "0.6667"],
    ["-0.6667", "-0.6666"],
    ["0.9999", "1"],
    ["90", "90"],
    ["0", "0"],
    ["1.234e-9", "1.235e-9"],
    ["none", "none"],
  ]);
  expect([0, 1e-3, 1.01e-3, 3.21e-7].map(gapText)).toEqual(["0", "0.1%", "0.11%", "3.3e-7"]);
});

test("flags are split as a shell splits them", () => {
  expect(
    parseFlags(
      String.raw`--minimize --delimiter tab --cost-from 'Bo'\''s price' --ignore=a --ignore "b c" --labels none`,
    ),
  ).toEqual({
    maximize: false,
    table: { delimiter: "\t", costFrom: "Bo's price", ignore: ["a", "b c"], labels: [] },
  });
  for (const line of ["--sheet", "--eps 1", "--sheet 'a", "stray"]) expect(() => parseFlags(line)).toThrow();
});

test("whole numbers are shown in full", () => {
  expect([figure(1234567), bound(1234567891, -1, 9), bound(1234567891, 1, 9)]).toEqual([
    "1234567",
    "1234567891",
    "1234567891",
  ]);
});
