import type { QuestionId } from "../questions";
import type { Settings } from "../settings";

/** A way to draw an answer. */
export interface Picture {
  caption: string;
  /** The end of a slider for the count of sites, if it has one. */
  mostSites?: number;
  draw(canvas: HTMLCanvasElement, primal: Float64Array): void;
}

/** A file on the page. Only an example has the rest. */
export interface Input {
  file: File;
  story?: string;
  picture?: Picture;
  /** What its sets do to their members. */
  verb?: string;
}

export interface Example {
  label: string;
  /** The question on whose card it is offered. */
  card?: QuestionId;
  settings: Settings;
  make: () => Input;
}
