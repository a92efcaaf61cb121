/** The matrices that the benchmark times, of the same shapes as those of `poslp-gpu bench`. */

import type { MatrixProblem, SparseMatrix } from "poslp-gpu";

import { randomCover } from "./examples/cover";
import { seeded } from "./examples/random";

const PER_COLUMN = 10;
/** A banded column's entries lie within this many rows, and a long line has this many. */
const BAND = 4000;
const LONG_LINE = 5000;

/** Each column has an entry in each of `length` equal parts of the `band` of rows round its place on the diagonal. */
function packing(rows: number, cols: number, length: number, band = rows): MatrixProblem {
  const [random, part] = [seeded(1), Math.floor(band / length)];
  const indices = new Uint32Array(cols * length).map((_, at) => {
    const first = Math.floor(((rows - band) * Math.floor(at / length)) / cols);
    return first + (at % length) * part + Math.floor(part * random());
  });
  const starts = new Uint32Array(cols + 1).map((_, col) => length * col);
  const values = new Float64Array(indices.length).map(() => 1e-4 + random());
  return { kind: "packing", matrix: { rows, cols, by: "cols", starts, indices, values } };
}

/** A dominating set of a graph in which each new vertex joins others in proportion to their links. */
function powerLaw(vertices: number): MatrixProblem {
  const [random, ends] = [seeded(1), [0]];
  const neighbours = Array.from({ length: vertices }, (_, vertex) => new Set([vertex]));
  for (let link = PER_COLUMN / 2; link < (vertices * PER_COLUMN) / 2; link++) {
    const [vertex, other] = [Math.floor((2 * link) / PER_COLUMN), ends[Math.floor(ends.length * random())] ?? 0];
    neighbours[vertex]?.add(other);
    neighbours[other]?.add(vertex);
    ends.push(vertex, other);
  }
  let total = 0;
  const starts = [0, ...neighbours.map(({ size }) => (total += size))];
  const indices = Uint32Array.from(neighbours.flatMap((set) => [...set]));
  const matrix: SparseMatrix = { rows: vertices, cols: vertices, starts: Uint32Array.from(starts), indices };
  return { kind: "covering", matrix };
}

export interface Shape {
  name: string;
  /** Whether it is solved too, besides having its kernels timed. */
  isSolved: boolean;
  make: (nonzeros: number) => MatrixProblem;
}

const columnsOf = (nonzeros: number): number => nonzeros / PER_COLUMN;

export const SHAPES: Shape[] = [
  { name: "scattered", isSolved: true, make: (all) => packing(columnsOf(all) / 2, columnsOf(all), PER_COLUMN) },
  { name: "0/1", isSolved: true, make: (all) => randomCover(columnsOf(all) / 10, columnsOf(all)) },
  { name: "power-law", isSolved: true, make: (all) => powerLaw(columnsOf(all)) },
  { name: "banded", isSolved: true, make: (all) => packing(columnsOf(all) / 2, columnsOf(all), PER_COLUMN, BAND) },
  { name: "long-line", isSolved: false, make: (all) => packing(8 * LONG_LINE, all / LONG_LINE, LONG_LINE) },
];
