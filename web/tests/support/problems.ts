/** Problem files for the tests. */

import { existsSync } from "node:fs";
import { join } from "node:path";

import { coverText, randomCover } from "../../page/examples/cover";
import { WEB } from "./browser";

export const JOBS = join(WEB, "../examples/jobs");
export const INSTANCES = join(WEB, "../../shared/instances");

export function hasInstances(): boolean {
  if (!existsSync(INSTANCES)) console.warn(`warning: the real cases are NOT run, because ${INSTANCES} is missing`);
  return existsSync(INSTANCES);
}

export function cover(rows: number, cols: number): string {
  return coverText(randomCover(rows, cols));
}

/** An LP file that ships goods from each depot, within its stock, to meet each shop's demand exactly. */
export function transport(depots: number, shops: number): string {
  const each = (count: number, joint: string, make: (at: number) => string): string =>
    Array.from({ length: count }, (_, at) => make(at)).join(joint);
  const costs = each(depots, "\n + ", (depot) =>
    each(shops, " + ", (shop) => `${1 + ((depot * 37 + shop * shop * 11) % 53)} ship_${depot}_${shop}`),
  );
  const stocks = each(
    depots,
    "\n",
    (depot) => `stock_${depot}: ${each(shops, " + ", (shop) => `ship_${depot}_${shop}`)} <= ${4 * shops}`,
  );
  const demands = each(
    shops,
    "\n",
    (shop) =>
      `demand_${shop}: ${each(depots, " + ", (depot) => `ship_${depot}_${shop}`)} = ${depots * (1 + (shop % 5))}`,
  );
  return `Minimize\n${costs}\nSubject To\n${stocks}\n${demands}\nEnd\n`;
}
