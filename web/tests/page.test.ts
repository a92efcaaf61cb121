/** A newcomer with a sheet and a question, on a laptop and on a phone. */

import { readFileSync } from "node:fs";
import { join } from "node:path";

import { describe, expect, test } from "vitest";

import { cover, JOBS } from "./support/problems";
import { SCREENS, type Visitor, visitors } from "./support/visitor";

const visitWith = visitors({ webgpu: false });
const job = (name: string): string => join(JOBS, name);
const FLAG = /--[a-z]|⟦/;

async function isInView({ page }: Visitor, selector: string): Promise<boolean> {
  const [box, view] = [await page.locator(selector).first().boundingBox(), page.viewportSize()];
  return box !== null && view !== null && box.y >= 0 && box.y + box.height <= view.height;
}

/** It waits for a whole answer of a search that takes a while. */
async function beginLongSearch(visitor: Visitor, file: string): Promise<void> {
  await visitor.drop(file);
  await visitor.choose({ upper: "1" });
  await visitor.start();
  await visitor.page.locator("#sentence", { hasText: "The best so far" }).waitFor();
}

describe.each(SCREENS)("on a $screen", ({ device }) => {
  const visit = (): Promise<Visitor> => visitWith(device);

  test("the first screen has everyday questions, each with a picture of its sheet", async () => {
    const visitor = await visit();
    for (const part of ["h3", "table", "button"]) expect(await isInView(visitor, `#questions ${part}`)).toBe(true);
    expect(await visitor.page.locator("#questions article:has(table)").count()).toBe(6);
    expect(await visitor.text("questions")).toMatch(/Which sites[^]*Who does what[^]*What mix[^]*Which move/);
    expect(await visitor.page.innerText("body")).not.toMatch(/linear program|proven gap|c·x|covering/i);
  });

  test.each([
    {
      file: "stations.csv",
      clicks: ["Which sites serve everyone?"],
      sentence: "3 sites cover every village, for a total cost of 90.",
      lists: /Bridge\s+40\s+Quarry\s+30\s+Wharf\s+20/,
    },
    {
      file: "clinics.csv",
      clicks: ["Which few sites reach the most?", "Most sites: 2", "Reach of a site: 15"],
      sentence: "2 sites reach 6 of 8 places, with a total population of 3,600.",
      lists: /Bridge\s+Mill[^]*Dene\s+Mill[^]*left out\s+Glen\s+Holt/,
    },
    {
      file: "clinics.csv",
      clicks: ["Where to open, counting the travel?"],
      sentence: "Open 3 sites to serve every place, for 63,850 in all.",
      lists: /Wharf\s+6,000/,
    },
    {
      file: "drivers.csv",
      clicks: ["Who does what?"],
      sentence: "The lowest total is 86, with 3 pairs.",
      lists: /Imani\s+Harbour\s+25\s+Jonas\s+Airport\s+35\s+Keiko\s+Market\s+26/,
    },
    {
      file: "feed.csv",
      clicks: ["What mix meets the needs?", /for the least 'price'/],
      sentence: "The cheapest mix costs $2.49.",
      lists:
        /each feed[^]*peas\s+4\.83[^]*Raising a limit by 1[^]*protein\s+at least 160: \+\$0\.0145[^]*fibre\s+at most 180: −\$/,
    },
    {
      file: "penalties.csv",
      clicks: ["Which move is best?"],
      sentence: "With the best mix of shots, you get 76.9% whatever the other side does.",
      lists: /Right\s+46\.\d%[^]*Middle\s+18\.8%[^]*Stays\s+12\.5%/,
    },
  ])(
    "the tutorial's $file is asked about, and solved by the clicks $clicks",
    async ({ file, clicks, sentence, lists }) => {
      const visitor = await visit();
      await visitor.drop(job(file));
      expect(await visitor.solve()).toContain("What do you want to decide?");
      expect([await visitor.page.isVisible("#answer"), await visitor.page.isVisible("#sheet")]).toEqual([false, true]);
      for (const name of clicks) {
        await visitor.click(name);
        await visitor.read();
        expect(await visitor.text("form")).not.toMatch(FLAG);
      }
      expect(await visitor.solve()).toBe("Solved");
      expect(await visitor.text("sentence")).toBe(sentence);
      expect(await visitor.text("proof")).toMatch(/^It is proven that no answer is better/);
      expect(await visitor.text("lists")).toMatch(lists);
      expect(await visitor.text("answer")).not.toMatch(/column|\d\.\d{7}/);
      expect([await isInView(visitor, "#sentence"), await visitor.page.isVisible("#plots")]).toEqual([true, false]);
      expect(await visitor.page.evaluate(() => document.documentElement.scrollWidth)).toBe(device.viewport.width);
    },
  );

  test("a diet under other headings is not solved until its roles are picked in the sheet", async () => {
    const visitor = await visit();
    const sheet = readFileSync(job("feed.csv"), "utf8")
      .replaceAll("$", "")
      .replace("price", "kg")
      .replace("least,,", "daily,0,");
    await visitor.give(
      "Use my sheet: What mix meets the needs?",
      visitor.file("mine.csv", sheet.replace(/most.*\n/, "")),
    );
    expect(await visitor.solve()).toMatch(/Which row or column has the limits|may hold/);
    await visitor.cast("row daily", "At least");
    await visitor.cast("column kg", "Price");
    expect(await visitor.solve()).toBe("Solved");
    expect(await visitor.text("sentence")).toMatch(/^The cheapest mix costs 2\.\d+\.$/);
    await visitor.cast("row hay", "Not used");
    expect(await visitor.text("outdated")).toContain("as they were before");
    expect(await visitor.solve()).toBe("Solved");
    expect(await visitor.text("lists")).not.toContain("hay");
    await visitor.cast("row hay", "Data");
    expect([await visitor.solve(), await visitor.text("lists")]).toEqual(["Solved", expect.stringContaining("hay")]);
  });

  test("the museum gets whole cameras, and a picture", async () => {
    const visitor = await visit();
    expect(await visitor.example("Museum cameras")).toBe("Solved");
    expect(await visitor.text("sentence")).toBe("43 cameras watch every spot.");
    const lines = readFileSync(await visitor.download("primal"), "utf8").match(/,[\d.e-]+$/gm) ?? [];
    expect(new Set(lines)).toEqual(new Set([",0", ",1"]));
    expect(await visitor.page.isVisible("#picture")).toBe(true);
  });

  test("a slider changes the count of sites on the map, within the budget", async () => {
    const visitor = await visit();
    expect(await visitor.example("Libraries on a map")).toBe("Solved");
    const picture = (): Promise<string> =>
      visitor.page.locator("canvas").evaluate((it: HTMLCanvasElement) => it.toDataURL());
    const before = await picture();
    expect(await visitor.text("sentence")).toMatch(/^6 libraries reach \d+ of 140 places, with a total population/);
    await visitor.page.locator("#slider").fill("2");
    await visitor.page.locator("#sentence", { hasText: /^2 libraries/ }).waitFor();
    expect([await picture(), await visitor.page.inputValue("#set-count")]).toEqual([
      expect.not.stringContaining(before),
      "2",
    ]);
    await visitor.begin(() => visitor.page.locator("#slider").fill("15"));
    await visitor.outcome();
    expect(parseInt(await visitor.text("sentence"))).toBeLessThan(15);
    await visitor.choose({ radius: "1" });
    expect(await visitor.page.isVisible("#outdated")).toBe(true);
  });

  test("messages name the page's own controls, and lead to them", async () => {
    const visitor = await visit();
    await visitor.give("Use my sheet: Which few sites reach the most?", job("clinics.csv"));
    expect(await visitor.text("doubt")).toMatch(/under “Most sites”, or give a “Budget”/);
    await visitor.page.getByRole("link", { name: "“Budget”" }).click();
    expect(await visitor.page.locator("#set-budget:focus").count()).toBe(1);
    await visitor.drop(job("penalties.csv"));
    await visitor.choose({ problem: "game", integer: "true" });
    expect(await visitor.solve()).toContain("“Amounts");
    expect(await visitor.page.innerText("main")).not.toMatch(FLAG);
  });

  test("every setting in force is in view, and none reaches another file or goes away unseen", async () => {
    const visitor = await visit();
    await visitor.example("Feed mix");
    expect(await visitor.text("in-force")).toMatch(/Costs are in: price[^]*Lower limits are in: least/);
    await visitor.drop(visitor.file("mine.csv", readFileSync(job("feed.csv"))));
    expect(await visitor.text("earlier")).toMatch(/were for feed\.csv, and are not in force: .*Costs are in: price/);
    await visitor.click("Use them for this file");
    await visitor.read();
    expect([await visitor.solve(), await visitor.text("sentence")]).toEqual([
      "Solved",
      "The cheapest mix costs $2.49.",
    ]);

    await visitor.drop(job("stations.csv"));
    await visitor.choose({ problem: "set-packing", maximize: "true", eps: "0.01" });
    await visitor.page.click("#more summary");
    expect(await visitor.text("in-force")).toMatch(/Goal: The highest total[^]*Stop when within: 1%/);
    await visitor.give("Use my sheet: Who does what?", job("drivers.csv"));
    expect(await visitor.text("earlier")).toContain("Goal: The highest total");
    expect([await visitor.solve(), await visitor.text("sentence")]).toEqual([
      "Solved",
      expect.stringContaining(" 86,"),
    ]);
    await visitor.click("Remove “Stop when within: 1%”");
    expect(await visitor.page.isVisible("#in-force")).toBe(false);
  });

  test("a double click does not stop a solve, a long one gets plots, and clearing settings keeps its answer", async () => {
    const visitor = await visit();
    await visitor.drop(visitor.file("hard.txt", cover(3000, 30_000)));
    await visitor.choose({ upper: "1" });
    await visitor.begin(() => visitor.page.dblclick("#solve", { delay: 100 }));
    await visitor.page.locator("#plots:visible .upper").waitFor({ state: "attached" });
    expect(await visitor.text("status")).toBe("Solving…");
    await visitor.click("Clear these");
    expect(await visitor.outcome()).toBe("Stopped");
    expect(await visitor.text("answer")).toMatch(/as they were before[^]*sets cover every element/);
    expect(readFileSync(await visitor.download("primal"), "utf8")).toMatch(/,1$/m);
  });

  test("a solve goes on from the best answer, after a stop or at the end of a search", async () => {
    const visitor = await visit();
    const file = visitor.file("hard.txt", cover(1000, 10_000));
    await beginLongSearch(visitor, file);
    expect(await visitor.outcome()).toBe("Good answer found");
    expect(await visitor.text("outlook")).toMatch(/used the effort[^]*Search longer/);
    let [lower, upper] = await visitor.bounds();
    for (const name of ["Search longer", "Solve", "Go on"]) {
      if (name === "Solve") await visitor.give("Use another file", file);
      await visitor.begin(() => visitor.click(name));
      await visitor.click("Stop");
      expect(await visitor.outcome()).toBe("Stopped");
      const [newLower, newUpper] = await visitor.bounds();
      expect([newLower >= lower, newUpper <= upper]).toEqual([true, true]);
      expect(await visitor.text("sentence")).toContain(newUpper.toLocaleString("en"));
      [lower, upper] = [newLower, newUpper];
    }
  });

  test("with the network cut after loading, the next files are solved", async () => {
    const visitor = await visit();
    await visitor.page.context().route("http://**", (route) => route.abort());
    await visitor.page.context().setOffline(true);
    await visitor.give("Use my sheet: Who does what?", job("drivers.csv"));
    expect(await visitor.solve()).toBe("Solved");
    expect(await visitor.example("Stations")).toBe("Solved");
    expect(visitor.page.workers().at(-1)?.url()).toMatch(/^blob:/);
  });

  test("all that can be touched has 44 pixels", async () => {
    const visitor = await visit();
    await visitor.example("Libraries on a map");
    await visitor.page.click("#more summary");
    const targets = visitor.page.locator(":is(button, select, summary, .switch, #drop, .field input):visible");
    const sizes = await targets.evaluateAll((all) =>
      all.map((it) => it.getBoundingClientRect()).map((it) => Math.min(it.width, it.height)),
    );
    expect(sizes.length).toBeGreaterThan(60);
    expect(Math.min(...sizes)).toBeGreaterThanOrEqual(44);
  });

  test("an impossible problem names its cause, with no empty figures or plots", async () => {
    const visitor = await visit();
    await visitor.drop(
      visitor.file("no.lp", "Minimize\n x + y\nSubject To\n need: x + y >= 3\n room: x + y <= 2\nEnd\n"),
    );
    expect(await visitor.solve()).toBe("Impossible");
    await visitor.page.click("#solved-how summary");
    expect(await visitor.text("lists")).toMatch(/2 constraints that cannot all be met[^]*(need[^]*room|room[^]*need)/);
    expect(await visitor.text("answer")).not.toMatch(/none|bound|Download/);
    expect(await visitor.page.isVisible("#plots")).toBe(false);
  });

  test("names stay text, and a long one fits", async () => {
    const visitor = await visit();
    const [markup, long] = ["<img src=x onerror=alert(1)>⟦abs⟧", "W".repeat(150)];
    const sheet = `site,villages,cost\n${markup},"<i>a, b",1\n${long},"c, d",2\nthird,"b, c",5\n`;
    await visitor.give("Use my sheet: Which sites serve everyone?", visitor.file("<b>bold.csv", sheet));
    expect(await visitor.solve()).toBe("Solved");
    for (const id of ["excerpt", "lists", "sheet", "reading"]) expect(await visitor.text(id)).toContain(markup);
    expect(await visitor.page.locator("main :is(img, b, i)").count()).toBe(0);
    expect(await visitor.page.evaluate(() => document.documentElement.scrollWidth)).toBe(device.viewport.width);
  });
});

test("the keyboard alone chooses a file and a question, solves it and saves the answer", async () => {
  const visitor = await visitWith();
  const { page } = visitor;
  const press = async (name: string): Promise<void> => {
    for (let tabs = 0; (await page.locator(":focus", { hasText: name }).count()) === 0; tabs++) {
      expect(tabs).toBeLessThan(40);
      await page.keyboard.press("Tab");
    }
    await page.keyboard.press("Enter");
  };
  while ((await page.locator("#file:focus").count()) === 0) await page.keyboard.press("Tab");
  const [chooser] = await Promise.all([page.waitForEvent("filechooser"), page.keyboard.press("Space")]);
  await chooser.setFiles(job("drivers.csv"));
  await page.locator("#ask").waitFor();
  await press("Who does what?");
  await visitor.read();
  await visitor.begin(() => press("Solve"));
  expect(await visitor.outcome()).toBe("Solved");
  const [download] = await Promise.all([page.waitForEvent("download"), press("Download answer")]);
  expect(readFileSync(await download.path(), "utf8")).toMatch(/^from,to,value\nImani,/);
});
