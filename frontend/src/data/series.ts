/** One channel's samples in time order. Missing values are left out, and show as gaps. */

/** The station rounds times, so two that are this close, in seconds, are one. */
const SAME_TIME = 1e-6;
/** An interval is a gap if it is this many times the usual ones round it, and no shorter than the least. */
const GAP_FACTOR = 4;
const LEAST_GAP = 0.05; // s
const LEAST_DRAWN_GAP = 0.25; // s
const NEIGHBOURS = 8; // intervals on each side

export type Envelope = [times: number[], values: (number | null)[]];

export class Series {
  private times = new Float64Array(0);
  private values = new Float32Array(0);
  length = 0;

  static of(times: readonly number[], values: readonly (number | null)[]): Series {
    const series = new Series();
    series.append(times, values);
    return series;
  }

  /** Adds samples; any that are older than the newest one held are repeats, and are skipped. */
  append(times: readonly number[], values: readonly (number | null)[]): void {
    this.reserve(this.length + times.length);
    times.forEach((time, index) => {
      const value = values[index] ?? Number.NaN;
      if (Number.isNaN(value) || time < this.timeOf(this.length - 1)) return;
      this.times[this.length] = time;
      this.values[this.length++] = value;
    });
  }

  /** Adds the samples of `later` that come after this one's end. */
  continuedBy(later: Series | undefined): Series {
    if (!later) return this;
    const first = this.length > 0 ? later.indexAt(this.timeOf(this.length - 1)) + 1 : 0;
    this.append(
      [...later.times.subarray(first, later.length)],
      [...later.values.subarray(first, later.length)],
    );
    return this;
  }

  dropBefore(time: number): void {
    const count = this.indexAt(time);
    if (count <= 0) return;
    this.times.copyWithin(0, count, this.length);
    this.values.copyWithin(0, count, this.length);
    this.length -= count;
  }

  timeOf(index: number): number {
    return this.times[index] ?? Number.NaN;
  }

  valueOfSample(index: number): number {
    return this.values[index] ?? Number.NaN;
  }

  /** The last sample at or before `time`, or -1. */
  indexAt(time: number): number {
    return countUpTo(this.times, time, this.length) - 1;
  }

  /** The value that held at `time`, or NaN before the first sample, in a gap and after the last. */
  at(time: number): number {
    const index = this.indexAt(time + SAME_TIME);
    if (index < 0) return Number.NaN;
    const usual = this.usualInterval(index);
    const next = index + 1 < this.length ? this.timeOf(index + 1) : time;
    const unbroken = next - this.timeOf(index) <= Math.max(GAP_FACTOR * usual, LEAST_GAP);
    const fresh = time - this.timeOf(index) <= Math.max(usual, SAME_TIME);
    return unbroken || fresh ? this.valueOfSample(index) : Number.NaN;
  }

  /** On the straight line between the samples on each side of `time`. */
  between(time: number): number {
    const index = this.indexAt(time);
    if (index < 0 || index + 1 >= this.length) return this.at(time);
    const share = (time - this.timeOf(index)) / (this.timeOf(index + 1) - this.timeOf(index));
    return this.valueOfSample(index) * (1 - share) + this.valueOfSample(index + 1) * share;
  }

  timesAfter(time: number): number[] {
    return [...this.times.subarray(this.indexAt(time) + 1, this.length)];
  }

  /** The lowest and highest sample of each of `columns` intervals, so that no spike is lost. */
  envelope(from: number, to: number, columns: number): Envelope {
    const [times, values]: Envelope = [[], []];
    const width = (to - from) / columns;
    const end = Math.min(this.indexAt(to) + 2, this.length);
    const keep = (index: number) => {
      // Two extremes may share a time, and the plot needs times that rise.
      times.push(Math.max(this.timeOf(index), (times.at(-1) ?? -Infinity) + 1e-9));
      values.push(this.valueOfSample(index));
    };
    const first = Math.max(this.indexAt(from), 0);
    for (let index = first; index < end; ) {
      const interval = index > first ? this.timeOf(index) - this.timeOf(index - 1) : 0;
      if (
        interval > Math.max(LEAST_DRAWN_GAP, 2 * width) &&
        interval > GAP_FACTOR * this.usualInterval(index)
      ) {
        times.push(this.timeOf(index) - interval / 2);
        values.push(null);
      }
      // Intervals are fixed in time, not on screen, so a scrolling trace does not shimmer.
      const column = Math.floor(this.timeOf(index) / width);
      let [low, high] = [index, index];
      for (index++; index < end && Math.floor(this.timeOf(index) / width) === column; index++) {
        if (this.valueOfSample(index) < this.valueOfSample(low)) low = index;
        if (this.valueOfSample(index) > this.valueOfSample(high)) high = index;
      }
      keep(Math.min(low, high));
      if (low !== high) keep(Math.max(low, high));
    }
    return [times, values];
  }

  /** The lowest and highest value from `from` to `to`. */
  extremes(from: number, to: number): [number, number] | null {
    let [low, high] = [Infinity, -Infinity];
    for (const value of this.values.subarray(
      this.indexAt(from - SAME_TIME) + 1,
      this.indexAt(to + SAME_TIME) + 1,
    )) {
      if (value < low) low = value;
      if (value > high) high = value;
    }
    return low <= high ? [low, high] : null;
  }

  /** The upper quartile of the intervals round a sample, as thinned samples come in close pairs. */
  private usualInterval(index: number): number {
    const near = this.times.subarray(
      Math.max(index - NEIGHBOURS, 0),
      Math.min(index + NEIGHBOURS + 1, this.length),
    );
    const intervals = near.subarray(1).map((time, before) => time - (near[before] ?? time));
    return intervals.sort()[Math.floor(0.75 * (intervals.length - 1))] ?? 0;
  }

  private reserve(capacity: number): void {
    if (capacity <= this.times.length) return;
    const size = Math.max(capacity, this.times.length * 2);
    const [times, values] = [new Float64Array(size), new Float32Array(size)];
    times.set(this.times);
    values.set(this.values);
    this.times = times;
    this.values = values;
  }
}

/** How many of the first `length` sorted `times` are at or before `time`. */
export function countUpTo(times: ArrayLike<number>, time: number, length = times.length): number {
  let [low, high] = [0, length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((times[middle] ?? Infinity) <= time) low = middle + 1;
    else high = middle;
  }
  return low;
}
