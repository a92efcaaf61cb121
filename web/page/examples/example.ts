import type { Statement } from "../form";

/** A way to draw an answer. */
export interface Picture {
  caption: string;
  draw(canvas: HTMLCanvasElement, primal: Float64Array): void;
}

export interface Example extends Statement {
  label: string;
  make(): { file: File; story: string; picture?: Picture };
}
