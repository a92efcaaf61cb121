/** Sheets that could be misread are asked about, and the answer to each question holds. */

import { join } from "node:path";

import { expect, test } from "vitest";

import { JOBS } from "./support/problems";
import { type Visitor, visitors } from "./support/visitor";

const visit = visitors({ webgpu: false });

async function ask(question: string, sheet: string): Promise<Visitor> {
  const visitor = await visit();
  await visitor.give(`Use my sheet: ${question}`, visitor.file("mine.csv", sheet));
  return visitor;
}

async function pick(visitor: Visitor, name: string | RegExp): Promise<void> {
  await visitor.page.getByRole("button", { name }).first().click();
  await visitor.read();
}

async function sentence(visitor: Visitor): Promise<string> {
  expect(await visitor.solve()).toBe("Solved");
  return visitor.text("sentence");
}

test("no limit is made up for the side that a sheet lacks", async () => {
  const visitor = await ask(
    "What mix meets the needs?",
    "food,price,salt,fat\nham,2,5,10\negg,3,1,8\nat most,,20,100\n",
  );
  await pick(visitor, /2 ingredients .* 2 needs, for the least 'price'/);
  expect(await visitor.solve()).toContain("Which row or column has the lower limits?");
  await pick(visitor, "use only the other limits");
  expect(await sentence(visitor)).toBe("The lowest total price is 0.");
});

test("a role takes the place of the ones that stood in for it", async () => {
  const visitor = await ask(
    "What should we make?",
    "Product,Margin,Wood,Labour\nChair,30,1,3\nDesk,40,2,2\nStock,,80,125\n",
  );
  await visitor.choose({ cost: "1", rhs: "1" });
  await visitor.cast("row Stock", "Available");
  await visitor.cast("column Margin", "Profit");
  expect(await sentence(visitor)).toBe("The highest total margin is 1,825.");
});

test("no reading that is offered turns the question round", async () => {
  const sheet = "Product,Cost,Profit,Wood,Labour\nChair,50,30,1,3\nDesk,20,40,2,2\nAvailable,,,80,125\n";
  const visitor = await ask("What should we make?", sheet);
  expect(await visitor.text("doubt")).not.toMatch(/lowest|least|Costs are in: Cost · Costs/);
  await visitor.cast("column Cost", "Not used");
  await pick(visitor, /for the most 'Profit'/);
  expect(await sentence(visitor)).toBe("The highest total profit is 1,825.");
});

test("the answer and the form say which way the goal is", async () => {
  const visitor = await ask("Who does what?", "Teacher,Maths,English,Art\nAnn,9,2,4\nBob,3,8,5\nCy,1,4,10.25\n");
  expect(await visitor.page.locator("#set-maximize :checked").textContent()).toBe("The lowest total (usual)");
  expect(await sentence(visitor)).toBe("The lowest total is 8, with 3 pairs.");
  await visitor.choose({ maximize: "true" });
  expect(await sentence(visitor)).toBe("The highest total is 27.25, with 3 pairs.");
});

test("distances are asked for a reach, and lists of towns are not", async () => {
  const visitor = await ask(
    "Which sites serve everyone?",
    'site,towns,rent,area\nNorth,"Ash, Elm",50,300\nMill,"Elm, Fir",20,310\n',
  );
  await pick(visitor, /for the least 'rent'/);
  expect(await sentence(visitor)).toBe("2 sites cover every town, for a total rent of 70.");
  await visitor.give("Use my sheet: Which sites serve everyone?", join(JOBS, "clinics.csv"));
  expect(await visitor.text("doubt")).toContain("seems to hold distances");
  await visitor.choose({ radius: "15,5" });
  await pick(visitor, /6 sites .* 8 places/);
  expect(await sentence(visitor)).toBe("3 sites cover every place, for a total cost of 30,000.");
});

test("a figure with two readings is asked about, and a weight is not called a cost", async () => {
  const visitor = await visit();
  await visitor.example("Clinics");
  await visitor.choose({ budget: "20.000" });
  expect(await visitor.solve()).toContain("“Budget” is “20.000”, which can be read in two ways");
  await pick(visitor, "20000");
  await visitor.choose({ integer: "false" });
  expect(await sentence(visitor)).toMatch(/^The highest total population is [34],/);
});
