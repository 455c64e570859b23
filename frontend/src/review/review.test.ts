import { expect, test } from "vitest";
import { flightName, peak } from "../ui/format";
import { EVERY_FLIGHT, queryOf as listQueryOf } from "./listing";
import { type Place, placeIn, queryOf } from "./place";
import { conflictsOf, remaining } from "./text";
import { inPageWords } from "./wording";

test("a link holds the whole view, to the station's precision", () => {
  const place: Place = { time: 40.0028121, stretch: [39.5, 41], plots: ["force", "accel.norm"], other: "b" };
  expect(placeIn(new URLSearchParams(queryOf(place)))).toEqual(place);
  expect(placeIn(new URLSearchParams("t=soon&from=3&to=1"))).toMatchObject({ time: null, stretch: null });
});

test("an edit conflicts only with a change of the same field", () => {
  const edits = { name: { was: "a", now: "b" }, notes: { was: "", now: "mine" } };
  const stored = { name: "a", tags: ["theirs"], notes: "theirs" };
  expect(conflictsOf(edits, stored)).toEqual(["notes"]);
  expect(conflictsOf(remaining(edits, stored, ["notes"]) ?? {}, stored)).toEqual([]);
});

test("what was typed during a save is still to be saved", () => {
  const stored = { name: "b", tags: [], notes: "mi" };
  const edits = { name: { was: "a", now: "b" }, notes: { was: "", now: "mine" } };
  expect(remaining(edits, stored, ["name", "notes"])).toEqual({ notes: { was: "mi", now: "mine" } });
});

test("a range of days includes all of the last", () => {
  const { since, until } = listQueryOf({ ...EVERY_FLIGHT, firstDay: "2024-05-06", lastDay: "2024-05-06" });
  expect([since, until]).toEqual([6, 7].map((day) => new Date(2024, 4, day).getTime() / 1000));
});

test("flags become the page's import options", () => {
  expect(inPageWords("Give --frame ned. Say --column t=a:ms --column yaw=b. Or --body picks another.")).toBe(
    "Give the import option Axes: ned. Say t=a:ms, yaw=b under the import option Columns. Or the import option Body picks another.",
  );
});

test("a flight always has a name to click, and a clipped peak is a bound", () => {
  expect(["", " \u200b "].map((name) => flightName({ name, vehicle: "dart" }))).toEqual(
    Array(2).fill("Flight of dart"),
  );
  expect([peak(218.5, true, "N"), peak(3, false), peak(null, true)]).toEqual(["≥ 218.5 N", "3.0", "–"]);
});
