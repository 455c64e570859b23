import { expect, test } from "vitest";
import { absentFrom, type Obstacle } from "../data/obstacles";
import { withDeclared } from "./drawing";

const wall = (x: number, name = "wall"): Obstacle => ({ type: "wall", name, from: [x, -1], to: [x, 1] });

test("declaring a world keeps what was drawn, and adds each obstacle once", () => {
  const once = withDeclared({ obstacles: [wall(1)] }, [wall(2)]);
  expect(once.obstacles).toEqual([wall(1), wall(2, "wall-2")]);
  expect(withDeclared(once, [wall(2)])).toEqual(once);
});

test("a drawn obstacle is absent unless the true world has one about there", () => {
  const zone = { ...wall(5), no_fly: true };
  expect(absentFrom([wall(2)], [wall(2.1), wall(3), zone])).toEqual([wall(3)]);
});
