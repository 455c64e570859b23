import { describe, expect, test } from "vitest";
import { columnOf, withMagnitudes } from "./magnitudes";
import { Series } from "./series";

const ramp = (rate: number, seconds: number, missing = (_: number) => false) => {
  const times = Array.from({ length: rate * seconds }, (_, index) => index / rate);
  return Series.of(
    times,
    times.map((time, index) => (missing(time) ? null : index)),
  );
};

describe("the value at a moment", () => {
  test("is that of a sample whose time was rounded up", () => {
    expect(Series.of([1, 1.0020001], [142, 302]).at(1.002)).toBe(302);
  });

  test("holds between the samples of a slow channel", () => {
    expect(ramp(1, 20).at(7.9)).toBe(7);
  });

  test("is missing before the first sample, in a gap, and after the last", () => {
    const series = ramp(100, 3, (time) => time < 0.5 || (time > 1 && time < 1.3));
    expect([0.49, 1.02, 1.29, 3.2].map((time) => series.at(time))).toEqual(Array(4).fill(Number.NaN));
    expect([1, 1.3].map((time) => series.at(time))).toEqual([100, 130]);
  });
});

describe("a plot's line", () => {
  test("breaks at a gap, and only there", () => {
    const breaks = (series: Series) =>
      series.envelope(0, 10, 500)[1].filter((value) => value === null).length;
    expect(breaks(ramp(100, 10, (time) => time > 4 && time < 5))).toBe(1);
    expect(breaks(ramp(1, 10))).toBe(0);
  });

  test("keeps a spike of one sample", () => {
    const times = Array.from({ length: 5000 }, (_, index) => index / 500);
    const series = Series.of(
      times,
      times.map((_, index) => (index === 1234 ? 87 : 0)),
    );
    expect(series.envelope(0, 10, 20)[1]).toContain(87);
  });

  test("has its extremes taken from the stretch in view alone", () => {
    expect(ramp(1, 10).extremes(2.5, 6)).toEqual([3, 6]);
  });
});

test("whole vectors have a magnitude, and quaternions none", () => {
  const channels = [
    "force.x",
    "force.y",
    "force.z",
    "rate.z",
    ...[..."wxyz"].map((axis) => `attitude.${axis}`),
  ];
  expect(withMagnitudes(channels).filter((name) => !channels.includes(name))).toEqual(["force.norm"]);
  const columns = { "force.x": [3, null], "force.y": [4, 1], "force.z": [12, 1] };
  expect(columnOf("force.norm", columns)).toEqual([13, Number.NaN]);
});
