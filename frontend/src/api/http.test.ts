import { expect, test } from "vitest";
import { problemsIn } from "./http";

test("a refusal's place comes from its path, whatever its words", () => {
  const detail = "step 9 (goto): too far";
  expect(problemsIn({ detail, loc: ["steps", 1], causes: [] })).toEqual([
    { path: ["steps", 1], message: detail },
  ]);
});

test("each cause of a refusal is a problem of its own", () => {
  const causes = [0, 2].map((index) => ({
    loc: ["steps", index, "speed"],
    msg: "too fast",
    type: "refused",
  }));
  const paths = problemsIn({ detail: "both", loc: ["steps", 0], causes }).map(({ path }) => path.join("."));
  expect(paths).toEqual(["steps.0.speed", "steps.2.speed"]);
});

test("a malformed field is counted from the request's body", () => {
  const detail = [{ loc: ["body", "name"], msg: "too long", type: "string_too_long" }];
  expect(problemsIn({ detail, loc: [], causes: [] })).toEqual([{ path: ["name"], message: "too long" }]);
});
