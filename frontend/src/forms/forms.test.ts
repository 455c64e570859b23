import { describe, expect, test } from "vitest";
import { formOf, isOutOfRange, rangeOf } from "./fields";
import { followed, unwrapped } from "./problems";

describe("a problem after an edit", () => {
  const [climb, go] = [
    { type: "takeoff", height: 9 },
    { type: "goto", speed: 15 },
  ];
  const before = { name: "", steps: [climb, go] };
  const paths = (path: (string | number)[], after: object) =>
    followed([{ path, message: "" }], before, { ...before, ...after }).map((problem) =>
      problem.path.join("."),
    );

  test("moves with its step, and goes with it", () => {
    expect(paths(["steps", 1, "speed"], { steps: [go, climb] })).toEqual(["steps.0.speed"]);
    expect(paths(["steps", 0, "height"], { steps: [go] })).toEqual([]);
  });

  test("stays until its own field changes", () => {
    const path = ["steps", 1, "goto", "speed"];
    expect(paths(path, { steps: [climb, { ...go, timeout: 3 }] })).toHaveLength(1);
    expect(paths(path, { steps: [climb, { ...go, speed: 1 }] })).toEqual([]);
    expect(paths(["name"], { steps: [] })).toEqual(["name"]);
    expect(paths(["name"], { name: "Hop" })).toEqual([]);
  });
});

test("a path is counted from the mission, wherever the request held that", () => {
  const problems = [["run_mission", "mission", "fence"], ["fence"]].map((path) => ({ path, message: "" }));
  expect(unwrapped(problems, "mission").map(({ path }) => path)).toEqual([["fence"], ["fence"]]);
});

test("a field knows its bounds", () => {
  const speed = {
    anyOf: [{ type: "number", exclusiveMinimum: 0, maximum: 5 }, { type: "null" }],
    unit: "m/s",
  };
  const { fields } = formOf({ properties: { speed } }, (schema) => schema);
  expect(fields.map(rangeOf)).toEqual(["above 0 and at most 5 m/s"]);
  const refused = [0, 0.1, 5, 5.1, "fast"].filter((value) =>
    fields.some((field) => isOutOfRange(field, value)),
  );
  expect(refused).toEqual([0, 5.1, "fast"]);
});
