import { expect, test } from "vitest";
import { settingsIn, sweepOf } from "./sweep";

test("swept values keep their types, and empty rows are left out", () => {
  const rows = [
    { name: " speed ", values: "1, 2.5," },
    { name: "", values: " " },
    { name: "mixed", values: "arq, True, -1" },
  ];
  expect(sweepOf(rows)).toEqual({ speed: [1, 2.5], mixed: ["arq", true, -1] });
  expect(settingsIn(rows)).toBe(6);
});

test("a row is never dropped in silence", () => {
  expect(() => sweepOf([{ name: "speed", values: "" }])).toThrow("needs values");
  expect(() => sweepOf(Array(2).fill({ name: "speed", values: "1" }))).toThrow("twice");
});
