/** The package's plain data. Rows and columns count from 0, but in messages from 1. Later releases may add members. */

export type Numbers = ArrayLike<number>;

/** A matrix in compressed rows (CSR) or columns (CSC). A line's indices may be in any order, but not repeat. */
export interface SparseMatrix {
  rows: number;
  cols: number;
  /** What a line is. Default: `"rows"`. */
  by?: "rows" | "cols";
  /** Where each line begins in `indices`, and where the last one ends. */
  starts: Numbers;
  indices: Numbers;
  /** Default: all ones. */
  values?: Numbers;
}

interface Variables {
  matrix: SparseMatrix;
  /** `c`. Default: all ones. */
  cost?: Numbers;
  /** Bounds on `x`. Default: from 0 to `Infinity`. */
  lower?: Numbers;
  upper?: Numbers;
  /** Marks the columns that are whole, unless a solve has `integer: false`. With no mark, none is. */
  integers?: ArrayLike<boolean | number>;
}

/**
 * Packing maximises `c.x` with `Ax <= b`. Covering minimises it with `Ax >= b`, and partitioning with `Ax = b`
 * in whole numbers.
 * A mixed problem has `atLeast <= Ax <= atMost`, with infinities for none, and its figures may have any sign.
 * A game's row player receives `A`.
 */
export type MatrixProblem =
  | (Variables & { kind: "packing" | "covering" | "partitioning"; rhs?: Numbers })
  | (Variables & { kind: "mixed"; maximize: boolean; atLeast?: Numbers; atMost?: Numbers })
  | { kind: "game"; matrix: SparseMatrix };

/** A file's bytes. Messages call a `File` by its name. */
export type FileContent = Blob | ArrayBuffer | Uint8Array;

export type ProblemKind =
  | "packing"
  | "covering"
  | "partitioning"
  | "game"
  | "set-cover"
  | "set-packing"
  | "hitting-set"
  | "assignment"
  | "max-cover"
  | "facility-location"
  | "matching"
  | "vertex-cover"
  | "dominating-set"
  | "independent-set";

/** How to read a file. Each is the command's flag of that name, which is how messages call it. */
export interface ReadOptions {
  problem?: ProblemKind;
  /** Such as `"mps"` or `"csv-dense"`. Default: told by the content. */
  format?: string;
  /** Such as `"windows-1252"`. Default: UTF-8, or what a byte-order mark says. */
  encoding?: string;
  /** Here and below, a file or one number for all. */
  cost?: FileContent | number;
  /** In max-cover and facility location, the clients' weights or demands. */
  rhs?: FileContent | number;
  atLeast?: FileContent | number;
  atMost?: FileContent | number;
  lower?: FileContent | number;
  upper?: FileContent | number;
  /** The most sites that max-cover or facility location may open, and the most that they may cost. */
  count?: number;
  budget?: number;
  /** The file holds distances, and a site covers or serves only what is at most this far. */
  radius?: number;
  /** The names of the sites or sets that must be chosen, and of those that must not. */
  open?: string[];
  closed?: string[];
  maximize?: boolean;
  abs?: boolean;
  pattern?: boolean;
  transpose?: boolean;
  weighted?: boolean;
  /**
   * Whether its solves are in whole numbers; `false` is the command's `--relax`. Default: true for a model that marks
   * variables, for a file of OR-Library or PACE, and for every problem but packing, covering and a game.
   */
  integer?: boolean;
  table?: TableOptions;
  /** In bytes. It also holds for each solve that has none of its own. */
  maxMemory?: number;
  /** Whether a table's `sheet` comes with the summary or the refusal. It is then read twice. */
  preview?: boolean;
  /** Ends the read, which then rejects with the signal's reason. */
  signal?: AbortSignal;
}

/** How a table is laid out. What is left out must be plain from the table, or the error says what to add. */
export interface TableOptions {
  sheet?: string;
  delimiter?: string;
  skip?: number;
  header?: boolean;
  noComments?: boolean;
  decimal?: string;
  absent?: string[];
  present?: string[];
  fillDown?: boolean;
  labels?: string[];
  indices?: string[];
  split?: string;
  bipartite?: boolean;
  valuesFrom?: string;
  costFrom?: string;
  rhsFrom?: string;
  atLeastFrom?: string;
  atMostFrom?: string;
  range?: string;
  hidden?: boolean;
  fillMerged?: boolean;
  foldCase?: boolean;
  comments?: boolean;
  lowerFrom?: string;
  upperFrom?: string;
  keep?: string[];
  ignore?: string[];
}

/** What a problem is. */
export interface Summary {
  /** A general problem has entries of both signs, or a variable with no lower bound. Siting has sites as columns, and clients as rows. */
  kind: "packing" | "covering" | "game" | "mixed" | "general" | "siting";
  maximize: boolean;
  /** Whether a solve is in whole numbers, unless its own `integer` says otherwise. */
  integer: boolean;
  rows: number;
  cols: number;
  nonzeros: number;
  /** The limits on the sites of a siting problem. */
  count?: number;
  budget?: number;
  /** Whether its file states the whole problem, as MPS and LP files do. */
  isModel: boolean;
  /** How its file was understood: the `reading`, and then the others. */
  notices: string[];
  /** What a table was read as, in its own headings, and then its first set or pair. */
  reading: string[];
  /** Those others, for a front end that names its own controls. */
  markedNotices: Marked[];
  /** A table's cells, if the read had `preview`. */
  sheet?: Sheet;
  /** Its first terms. */
  excerpt: Excerpt;
}

/** A text that names options in brackets. `parseMarks` takes it apart. */
export type Marked = string;

/** An option of the read or the solve, such as `table.costFrom`, and perhaps a value for it. */
export interface Mention {
  option: string;
  value?: string | boolean;
}

/** What a table leaves open. */
export interface Ambiguity {
  reason: Marked;
  /** Where, counted from 1. */
  line?: number;
  column?: number;
  /** The options of each way to settle it, after which there may be another doubt. */
  cures: Marked[];
  /** The options that settle all doubts, with what they make of the table. */
  readings: { options: Marked; meaning: string }[];
}

/** The first and the last rows and columns of a table, and any that hold costs or limits. */
export interface Sheet {
  rows: SheetLine[];
  columns: SheetLine[];
  /** For each of those rows, its cell in each of those columns. */
  cells: string[][];
  /** The headings above the names of the problem's rows and columns, or of an assignment's two sides, and of its costs. */
  rowHeading?: string;
  columnHeading?: string;
  costHeading?: string;
}

export interface SheetLine {
  /** What the options of a table call it. */
  name: string;
  /** Its line in the file, or its column, from 1. */
  number: number;
  /** Whether some before it are not shown. */
  followsGap: boolean;
  /** It has none while the table is in doubt. */
  role?: Role;
}

export type Role = "names" | "data" | "values" | "cost" | "rhs" | "atLeast" | "atMost" | "lower" | "upper" | "unused";

/** A row with its limits, or a column with its cost. */
export interface Line {
  name: string;
  atLeast?: number;
  atMost?: number;
  cost?: number;
  /** The names of a pair's two ends. */
  ends?: [string, string];
}

export interface Excerpt {
  objective: Sum;
  rows: { name: string; sum: Sum; atLeast: number; atMost: number }[];
}

/** The first of `count` terms. */
export interface Sum {
  terms: { name: string; coefficient: number }[];
  count: number;
}

export type Backend = "auto" | "gpu" | "cpu" | "reference";

export interface SolveOptions {
  /** The relative gap to stop at. Default: 1e-3. */
  eps?: number;
  /** Also stop when the bounds are this near. */
  absGap?: number;
  /** How far a mixed row may be off, as a share of its limit or, in a general problem, of its terms. Default: 1e-6. */
  tolerance?: number;
  /** Whole numbers for the marked columns, or for all if there are no marks; `false` gives the LP. Default: the summary's. */
  integer?: boolean;
  seed?: number;
  /** How long the search for whole numbers goes on. Default: until the time limit, or 1 if there is none. */
  effort?: number;
  /** Whether to end at a vertex, with true zeros and exact prices. Default: where that takes only milliseconds. */
  vertex?: boolean;
  /** Whether to end at a vertex of an LP, and give its `ranges`. */
  ranges?: boolean;
  /** About how many bytes to stay within. Default: that of the read, or else what a browser allows. */
  maxMemory?: number;
  /** Default: `"auto"`. The others are the papers' methods, such as `"paper"`. */
  method?: string;
  /** Default: `"auto"`, which takes a hardware GPU for a large problem, and the CPU if that is faster or the GPU fails. */
  backend?: Backend;
  maxIterations?: number;
  /** In seconds. */
  timeLimit?: number;
  presolve?: boolean;
  startPrimal?: Numbers;
  startDual?: Numbers;
  /** Solves a siting problem for each count from the first to the last, which gives the solution's `curve`. */
  counts?: [number, number];
  /** Called after each proof, and about ten times a second between them. Proofs for it take up to 30% of the time. */
  onProgress?: (progress: Progress) => void;
  /** The seconds between two progress reports that carry `primal`. Default: none does. */
  snapshotInterval?: number;
  /** Stops a running solve, which then resolves with its best answer and the status `"interrupted"`. */
  signal?: AbortSignal;
}

export interface Progress {
  /** The optimum is proven to lie between these. One is infinite while there is no proof of it. */
  lowerBound: number;
  upperBound: number;
  /** `(upper - lower) / min(|lower|, |upper|)`. */
  gap: number;
  /** How far the answer misses its worst row, measured as `tolerance` is. It is 0 in a packing or a covering. */
  worstViolation: number;
  iterations: number;
  seconds: number;
  /** The best answer so far, once in each `snapshotInterval`. */
  primal?: Float64Array;
}

export type Status =
  | "solved"
  | "feasible"
  | "completed"
  | "infeasible"
  | "unbounded"
  | "iteration_limit"
  | "time_limit"
  | "stalled"
  | "interrupted";

export type Axis = "row" | "column";

/** The ends of a range for each row or column. Where it has none, one is infinite. */
export interface Ends {
  least: Float64Array;
  most: Float64Array;
}

/**
 * How far each figure of a vertex can move, while all others stay, before the plan changes. Within a cost's range
 * `primal` stays optimal, and within a limit's range `dual` does. At a degenerate vertex that may be so beyond it too.
 */
export interface Ranges {
  costs: Ends;
  /** The two limits of an equality move together, and have the same range. */
  lowerLimits: Ends;
  upperLimits: Ends;
}

export interface Witness {
  axis: Axis;
  index: number;
  /** Whether it is a row that only whole numbers cannot meet: no multiple of its entries' common divisor is within its limits. */
  isDivisor: boolean;
}

export interface Solution extends Progress {
  status: Status;
  /** Whether the status rests on a proof. That of a general problem may rest on residuals instead. */
  proven: boolean;
  /** If not, `primal` is empty and `objective` is NaN. */
  hasAnswer: boolean;
  /** Whether it is proven that there is no answer, or no whole one. */
  isRefuted: boolean;
  /** Whether `primal` and `dual` are the basic solution of an optimal basis, but for rounding. */
  isVertex: boolean;
  /** Whether a search for whole numbers was cut short, so that more `effort` or time may find or prove more. */
  canSearchLonger: boolean;
  objective: number;
  /** A value for each column; in a game, the column player's strategy. */
  primal: Float64Array;
  /** A price for each row; in a game, the row player's strategy. */
  dual: Float64Array;
  /** In a siting problem, the site of each client, or -1 for one that is left out. A site that is open in part leaves none. */
  servers?: Int32Array;
  /** Under `counts`, each one that was reached. The other members are those of the last answer, but `status` is that of the whole. */
  curve?: { count: number; solution: Solution }[];
  /** The vertex's ranges, if they were asked for. */
  ranges?: Ranges;
  /** The rows or columns of which each alone makes the problem infeasible or unbounded. */
  witnesses: Witness[];
  /** The rows that cannot hold together, the heaviest first. */
  conflict: { row: number; weight: number }[];
  /** The columns of a direction in which the objective improves without end, the fastest first. */
  ray: { column: number; rate: number }[];
  method: string;
  backend: Exclude<Backend, "auto">;
  adapter?: string;
  /** Why `"auto"` chose as it did. */
  backendReason?: string;
  /** Faults that the solve recovered from. */
  warnings: string[];
  /** Where the seconds went. */
  phases: { opening?: number; presolve: number; layout: number; upload?: number; iterations: number; proofs: number };
  /** The matrix entries that all products read. */
  entriesRead: number;
  /** What was asked of a GPU, if one was used or tried. */
  device?: { dispatches: number; roundTrips: number; bytesUp: number; bytesDown: number };
}

/** What a device does without a matrix. The CPU has only the first. */
export interface DeviceTimes {
  /** The stages of the method that gave the reference's results. A wrong one is an error. */
  stagesChecked: number;
  openingSeconds?: number;
  roundTripSeconds?: number;
  copyBytesPerSecond?: number;
}

/** One iteration on a problem's matrix, and the bytes that it moves. */
export interface KernelTime {
  name: string;
  seconds: number;
  bytes: number;
}

/** The GPU that a solve would use. */
export interface Adapter {
  /** As much as the browser tells. */
  name: string;
  /** If not, it is a driver that imitates a GPU on the CPU. */
  isHardware: boolean;
}
