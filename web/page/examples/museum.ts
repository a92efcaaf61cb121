/** Cameras that watch every spot of a museum's floor: a set cover whose answer is a picture. */

import type { Picture } from "./example";

const WIDTH = 78;
const HEIGHT = 54;
/** How many cells a camera sees, in every direction. */
const SIGHT = 7.5;
/** In pixels of the canvas. */
const CELL = 14;

type Cell = readonly [x: number, y: number];

/** A round hall with pillars, among galleries with doors. */
function isWall([x, y]: Cell): boolean {
  if (x <= 0 || y <= 0 || x >= WIDTH - 1 || y >= HEIGHT - 1) return true;
  const [across, down] = [Math.abs(x - (WIDTH - 1) / 2), Math.abs(y - (HEIGHT - 1) / 2)];
  const radius = Math.hypot(across, down);
  if (radius < 15.5) return radius > 14 ? Math.min(across, down) > 2 : Math.hypot(across - 5, down - 5) < 1.6;
  if (x === 19 || x === 58) return y % 18 < 7 || y % 18 > 10;
  if (y === 17 || y === 36) return across > 19 && (across < 26 || across > 30);
  return (
    (x === 38 && down > 19) || (x >= 65 && x <= 70 && y >= 26 && y <= 27) || (x >= 8 && x <= 10 && y >= 7 && y <= 9)
  );
}

function sees([x, y]: Cell, [toX, toY]: Cell): boolean {
  const steps = 2 * Math.max(Math.abs(toX - x), Math.abs(toY - y));
  for (let step = 1; step < steps; step++) {
    if (isWall([Math.round(x + ((toX - x) * step) / steps), Math.round(y + ((toY - y) * step) / steps)])) return false;
  }
  return true;
}

function draw(canvas: HTMLCanvasElement, primal: Float64Array, floor: Cell[], views: number[][]): void {
  [canvas.width, canvas.height] = [WIDTH * CELL, HEIGHT * CELL];
  const pen = canvas.getContext("2d");
  if (!pen) return;
  const watched = new Float64Array(floor.length);
  primal.forEach((share, camera) => views[camera]?.forEach((spot) => (watched[spot] = (watched[spot] ?? 0) + share)));
  pen.fillStyle = "#16324f";
  pen.fillRect(0, 0, canvas.width, canvas.height);
  floor.forEach(([x, y], spot) => {
    const excess = Math.min(Math.max((watched[spot] ?? 0) - 1, 0), 1.5) / 1.5;
    pen.fillStyle = `hsl(208 75% ${97 - 32 * excess}%)`;
    pen.fillRect(x * CELL, y * CELL, CELL, CELL);
  });
  pen.fillStyle = "#e2620be0";
  floor.forEach(([x, y], camera) => {
    pen.beginPath();
    pen.arc(
      (x + 0.5) * CELL,
      (y + 0.5) * CELL,
      0.8 * CELL * Math.sqrt(Math.max(primal[camera] ?? 0, 0)),
      0,
      2 * Math.PI,
    );
    pen.fill();
  });
}

export function museum(): { file: File; picture: Picture } {
  const cells = Array.from({ length: WIDTH * HEIGHT }, (_, at): Cell => [at % WIDTH, Math.floor(at / WIDTH)]);
  const floor = cells.filter((cell) => !isWall(cell));
  const views = floor.map((camera) => {
    const view: number[] = [];
    floor.forEach((spot, at) => {
      if ((spot[0] - camera[0]) ** 2 + (spot[1] - camera[1]) ** 2 <= SIGHT ** 2 && sees(camera, spot)) view.push(at);
    });
    return view;
  });
  const names = floor.map(([x, y]) => `E${x} S${y}`);
  const lines = views.map(
    (view, camera) => `Camera at ${names[camera] ?? ""},"${view.map((spot) => names[spot]).join(", ")}"\n`,
  );
  return {
    file: new File(["camera,spots\n", ...lines], "museum.csv"),
    picture: {
      caption: "Each disc is a camera. The bluer the floor, the more cameras watch it.",
      draw: (canvas, primal) => draw(canvas, primal, floor, views),
    },
  };
}
