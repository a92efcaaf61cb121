import drivers from "../../../examples/jobs/drivers.csv?raw";
import feed from "../../../examples/jobs/feed.csv?raw";
import penalties from "../../../examples/jobs/penalties.csv?raw";
import stations from "../../../examples/jobs/stations.csv?raw";
import { coverText, randomCover } from "./cover";
import type { Example } from "./example";
import { museum } from "./museum";

function sheet(name: string, text: string, story: string): Example["make"] {
  return () => ({ file: new File([text], name), story });
}

export const EXAMPLES: Example[] = [
  {
    label: "Museum cameras",
    eps: "1e-4",
    integer: false,
    kind: "set-cover",
    make: () => ({
      ...museum(),
      story: "The fewest cameras that watch every spot of a museum. Choose “Whole numbers” for real ones.",
    }),
  },
  {
    label: "Stations",
    kind: "set-cover",
    make: sheet("stations.csv", stations, "The cheapest sites that serve every village."),
  },
  {
    label: "Drivers",
    kind: "assignment",
    make: sheet("drivers.csv", drivers, "A route for each driver, at the least cost in all."),
  },
  {
    label: "Feed mix",
    flags: "--transpose --minimize --cost-from price --at-least-from least --at-most-from most",
    make: sheet("feed.csv", feed, "The cheapest ration with enough of each nutrient, and not too much fibre."),
  },
  {
    label: "Penalty kicks",
    kind: "game",
    make: sheet("penalties.csv", penalties, "Where to shoot and where to dive, given the chance of a goal."),
  },
  {
    label: "A large cover",
    integer: false,
    make: () => ({
      file: new File([coverText(randomCover(20_000, 200_000))], "cover.txt"),
      story: "A random set cover, large enough to keep a GPU busy.",
    }),
  },
];
