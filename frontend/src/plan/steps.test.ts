import { expect, test, vi } from "vitest";
import { formOf, type JsonSchema } from "../forms/fields";
import { aimedAt, headingsOf, stepGrips, withPlace } from "./steps";

const FIELDS: Record<string, Record<string, JsonSchema>> = {
  follow_path: { points: { items: { prefixItems: [{}, {}, {}] } } },
  explore: { heading_deg: { type: "number" } },
};
vi.mock("../api/catalogue", () => ({
  formFor: (type: string) => formOf({ properties: FIELDS[type] }, (schema) => schema),
}));

test("a point that lacks a number survives a click and a drag", () => {
  const path = {
    type: "follow_path",
    points: [
      [0, null, 1],
      [1, 0, 1],
    ],
  };
  expect(withPlace(path, [2, 2, 1]).points).toEqual([...path.points, [2, 2, 1]]);
  expect(stepGrips(path).map((grip) => grip.movedTo([5, 5]).points)).toEqual([
    [
      [0, null, 1],
      [5, 5, 1],
    ],
  ]);
});

test("a step is aimed at a point", () => {
  expect(aimedAt({ type: "explore" }, [1, 1, 0], [1, 3, 0]).heading_deg).toBe(90);
});

test("straight ahead is not drawn once a touch may have turned the vehicle", () => {
  const steps = [
    { type: "goto", position: [1, 2, 1], yaw_deg: 180 },
    { type: "explore" },
    { type: "explore" },
  ];
  expect(headingsOf(steps, [0, 0, 0])).toEqual([{ index: 1, origin: [1, 2, 1], heading: Math.PI }]);
});
