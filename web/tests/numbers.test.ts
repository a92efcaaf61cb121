/** Figures for people. */

import { expect, test } from "vitest";

import { amount, bound, boundOf, figure, gapText, numbersIn, PERCENT, PLAIN, unitOf } from "../page/numbers";

test("bounds and gaps are rounded outwards", () => {
  const ends = (value: number): string[] => [bound(value, -1, 4), bound(value, 1, 4)];
  expect([2 / 3, -2 / 3, 0.99999, 90, 0, 1.23456e-9, Infinity].map(ends)).toEqual([
    ["0.6666", "0.6667"],
    ["-0.6667", "-0.6666"],
    ["0.9999", "1"],
    ["90", "90"],
    ["0", "0"],
    ["1.234e-9", "1.235e-9"],
    ["none", "none"],
  ]);
  expect([0, 1e-3, 1.01e-3, 3.21e-7].map(gapText)).toEqual(["0", "0.1%", "0.11%", "3.3e-7"]);
});

test("whole numbers are shown in full", () => {
  expect([figure(1234567), bound(1234567891, -1, 9), bound(1234567891, 1, 9)]).toEqual([
    "1234567",
    "1234567891",
    "1234567891",
  ]);
});

test("an amount is written in its sheet's unit", () => {
  const [dollars, euros] = [unitOf(["", "$0.21"]), unitOf(["1.200,50 €"])];
  expect([2.4912, 1200, 0.014499, -3.5].map((value) => amount(value, dollars, 3))).toEqual([
    "$2.49",
    "$1,200",
    "$0.0145",
    "−$3.50",
  ]);
  expect([amount(7.5, euros), amount(0.76875, unitOf(["55%"])), amount(63850.432, PLAIN), amount(0, PLAIN)]).toEqual([
    "7.50 €",
    "76.9%",
    "63,850",
    "0",
  ]);
  expect([boundOf(2 / 3, -1, 4, PERCENT), boundOf(1234.5678, 1, 6, dollars)]).toEqual(["66.66%", "$1,234.57"]);
  expect(unitOf(["12", "50% off", "$"])).toBe(PLAIN);
});

test("a sheet's own figures keep their cents", () => {
  expect([1200.25, 1200.25 + 1300.25, 1e-12].map((value) => amount(value, PLAIN))).toEqual([
    "1,200.25",
    "2,500.5",
    "1e-12",
  ]);
});

test("a typed figure has each reading that people give it", () => {
  const typed = ["3,5", "0.125", "$1,200.50", "1.200,50 €", "20 000", "1e3", "-inf", "20.000", "1,2,3", "soon", ""];
  expect(typed.map(numbersIn)).toEqual([
    [3.5],
    [0.125],
    [1200.5],
    [1200.5],
    [20000],
    [1000],
    [-Infinity],
    [20, 20000],
    [],
    [],
    [],
  ]);
});
