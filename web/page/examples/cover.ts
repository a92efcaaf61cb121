/** Random set covers, the same on every machine. */

const MEMBERS = 10;

export interface Cover {
  kind: "covering";
  matrix: { rows: number; cols: number; by: "cols"; starts: Uint32Array; indices: Uint32Array };
  cost: Float64Array;
}

/** Each column has one row from each tenth of them, and the first columns together have all. */
export function randomCover(rows: number, cols: number): Cover {
  let state = 1;
  const below = (limit: number): number => (state = (state * 48_271) % 2_147_483_647) % limit;
  const band = Math.floor(rows / MEMBERS);
  const indices = new Uint32Array(MEMBERS * cols).map((_, at) => {
    const col = Math.floor(at / MEMBERS);
    return (at % MEMBERS) * band + (col < band ? col : below(band));
  });
  const starts = new Uint32Array(cols + 1).map((_, col) => MEMBERS * col);
  const cost = new Float64Array(cols).map(() => 10 + below(40));
  return { kind: "covering", matrix: { rows: MEMBERS * band, cols, by: "cols", starts, indices }, cost };
}

/** In OR-Library's railway form: each column's cost, its length and its rows. */
export function coverText({ matrix: { rows, cols, starts, indices }, cost }: Cover): string {
  const line = (price: number, col: number): string => {
    const members = indices.slice(starts[col], starts[col + 1]).map((row) => row + 1);
    return `${price} ${members.length} ${members.join(" ")}\n`;
  };
  return `${rows} ${cols}\n${Array.from(cost, line).join("")}`;
}
