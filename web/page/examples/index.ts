import clinics from "../../../examples/jobs/clinics.csv?raw";
import drivers from "../../../examples/jobs/drivers.csv?raw";
import feed from "../../../examples/jobs/feed.csv?raw";
import penalties from "../../../examples/jobs/penalties.csv?raw";
import stations from "../../../examples/jobs/stations.csv?raw";
import { coverText, randomCover } from "./cover";
import { district, RADIUS } from "./district";
import type { Example } from "./example";
import { museum } from "./museum";

const WORKSHOP = ",chair,desk,shelf,available\nwood,1,2,1,80\nhours,3,1,1,95\npaint,1,1,2,65\nprofit,$30,$40,$25,\n";

function sheet(name: string, text: string, story: string): Example["make"] {
  return () => ({ file: new File([text], name), story });
}

export const EXAMPLES: Example[] = [
  {
    label: "Stations",
    card: "set-cover",
    settings: { problem: "set-cover" },
    make: sheet("stations.csv", stations, "The cheapest sites that serve every village."),
  },
  {
    label: "Drivers",
    card: "assignment",
    settings: { problem: "assignment" },
    make: sheet("drivers.csv", drivers, "A route for each driver, in the fewest minutes in all."),
  },
  {
    label: "Feed mix",
    card: "covering",
    settings: {
      problem: "covering",
      transpose: true,
      "table.costFrom": "price",
      "table.atLeastFrom": "least",
      "table.atMostFrom": "most",
    },
    make: sheet("feed.csv", feed, "The cheapest ration with enough of each nutrient, and not too much fibre."),
  },
  {
    label: "Clinics",
    card: "max-cover",
    settings: { problem: "max-cover", count: 2, radius: 15 },
    make: sheet("clinics.csv", clinics, "The two clinics that bring the most people within 15 minutes of one."),
  },
  {
    label: "Workshop",
    card: "packing",
    settings: { problem: "packing", "table.costFrom": "profit", "table.rhsFrom": "available" },
    make: sheet("workshop.csv", WORKSHOP, "What to make from the wood, the hours and the paint that there are."),
  },
  {
    label: "Penalty kicks",
    card: "game",
    settings: { problem: "game" },
    make: sheet("penalties.csv", penalties, "Where to shoot and where to dive, given the chance of a goal."),
  },
  {
    label: "Libraries on a map",
    settings: { problem: "max-cover", count: 6, budget: 900, radius: RADIUS },
    make: () => ({
      ...district(),
      story: "Where to build libraries within a budget, so that the most people live near one.",
    }),
  },
  {
    label: "Museum cameras",
    settings: { problem: "set-cover" },
    make: () => ({ ...museum(), verb: "watch", story: "The fewest cameras that watch every spot of a museum." }),
  },
  {
    label: "A large cover",
    settings: { integer: false },
    make: () => ({
      file: new File([coverText(randomCover(20_000, 200_000))], "cover.txt"),
      story: "A random set cover, large enough to keep a GPU busy.",
    }),
  },
];
