/** Libraries for the villages of a made-up district: siting under a budget, whose answer is a map. */

import type { Picture } from "./example";
import { seeded } from "./random";

/** In kilometres. */
const [WIDTH, HEIGHT] = [78, 54];
export const RADIUS = 9;
/** Pixels of the canvas for each. */
const SCALE = 14;
const VILLAGES = 140;
const TOWNS = [
  [16, 14],
  [58, 12],
  [38, 30],
  [14, 42],
  [64, 40],
] as const;

interface Place {
  name: string;
  x: number;
  y: number;
}
type Village = Place & { people: number };
type Site = Place & { cost: number };

/** As the sheet has it. */
const distance = (a: Place, b: Place): number => Math.round(10 * Math.hypot(a.x - b.x, a.y - b.y)) / 10;

function villagesOf(random: () => number): Village[] {
  const starts = "Ash Bar Cold Dun Elm Fern Gold Hay Ivy Kings Long Mill Oak Red".split(" ");
  const ends = "by ford ham ley stead ton well wick worth field".split(" ");
  const villages: Village[] = [];
  while (villages.length < VILLAGES) {
    const name = `${starts[villages.length % starts.length] ?? ""}${ends[Math.floor(villages.length / starts.length)] ?? ""}`;
    const place = { name, x: 2 + (WIDTH - 4) * random(), y: 2 + (HEIGHT - 4) * random() };
    const nearness = Math.exp(-Math.min(...TOWNS.map(([x, y]) => Math.hypot(x - place.x, y - place.y))) / 7);
    if (random() > 0.2 + nearness || villages.some((other) => distance(other, place) < 2.6)) continue;
    villages.push({ ...place, people: 10 * Math.round(15 + 400 * nearness * random()) });
  }
  return villages;
}

function draw(canvas: HTMLCanvasElement, primal: Float64Array, villages: Village[], sites: Site[]): void {
  [canvas.width, canvas.height] = [WIDTH * SCALE, HEIGHT * SCALE];
  const pen = canvas.getContext("2d");
  if (!pen) return;
  const disc = ({ x, y }: Place, radius: number, color: string): void => {
    pen.beginPath();
    pen.arc(x * SCALE, y * SCALE, radius * SCALE, 0, 2 * Math.PI);
    pen.fillStyle = color;
    pen.fill();
  };
  pen.fillStyle = "#edf2e4";
  pen.fillRect(0, 0, canvas.width, canvas.height);
  const open = sites.filter((_, at) => (primal[at] ?? 0) > 0.5);
  for (const site of open) disc(site, RADIUS, "#1763b826");
  for (const village of villages) {
    const isServed = open.some((site) => distance(site, village) <= RADIUS);
    disc(village, 0.25 + Math.sqrt(village.people) / 55, isServed ? "#1763b8" : "#9aa39a");
  }
  Object.assign(pen, { lineWidth: 4, strokeStyle: "#fff", font: "600 26px system-ui", textAlign: "center" });
  for (const { name, x, y } of open) {
    pen.fillStyle = "#e2620b";
    pen.fillRect(x * SCALE - 11, y * SCALE - 11, 22, 22);
    pen.strokeRect(x * SCALE - 12, y * SCALE - 12, 24, 24);
    pen.fillStyle = "#18222e";
    pen.strokeText(name, x * SCALE, y * SCALE - 20);
    pen.fillText(name, x * SCALE, y * SCALE - 20);
  }
}

export function district(): { file: File; picture: Picture } {
  const random = seeded(7);
  const villages = villagesOf(random);
  // Land costs more where more people live.
  const sites = villages
    .filter((_, at) => at % 2 === 0)
    .map((it) => ({ ...it, cost: 5 * Math.round(10 + it.people / 150 + 8 * random()) }));
  const lines = [
    ["library", "cost", ...villages.map(({ name }) => name)],
    ...sites.map((site) => [site.name, site.cost, ...villages.map((village) => distance(site, village))]),
    ["population", "", ...villages.map(({ people }) => people)],
  ];
  return {
    file: new File([lines.map((line) => `${line.join(",")}\n`).join("")], "district.csv"),
    picture: {
      caption: "Squares are libraries, and dots villages: blue within reach, and grey beyond. The budget still holds.",
      mostSites: 15,
      draw: (canvas, primal) => draw(canvas, primal, villages, sites),
    },
  };
}
