import { expect, test } from "vitest";
import { captionOf } from "./caption";

const hit = [{ peak_force: 218.5, clipped: true }];

test("an impact has one peak, and a clipped one is a lower bound", () => {
  expect(captionOf("force.norm", "0 to 206.9 N", [0, 206.9], hit)).toBe("Impact peak ≥ 218.5 N, clipped");
  expect(captionOf("accel", "1 to 172", [1, 172], hit)).toBe("1 to 172, clipped");
});

test("other plots, and forces above any impact's, keep their range", () => {
  expect(captionOf("position", "0 to 1 m", [0, 1], hit)).toBe("0 to 1 m");
  expect(captionOf("force", "−9 to 1 N", [-9, 1], [{ peak_force: 4, clipped: false }])).toBe("−9 to 1 N");
});
