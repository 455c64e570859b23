/** One channel's samples in time order. NaN marks a missing value. */

/** A line is broken where values have been missing for longer than this, in seconds. */
const LONGEST_BRIDGED_GAP = 1.5;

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
      if (this.length > 0 && time < this.timeOf(this.length - 1)) return;
      this.times[this.length] = time;
      this.values[this.length++] = values[index] ?? Number.NaN;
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

  /** The value that held at `time`, or NaN where there is none. */
  at(time: number): number {
    const last = Math.max(this.indexAt(time), 0);
    if (last >= this.length || this.timeOf(last) > time + LONGEST_BRIDGED_GAP) return Number.NaN;
    for (let index = last; index >= 0; index--) {
      const value = this.valueOfSample(index);
      if (!Number.isNaN(value)) return value;
      if (this.timeOf(index) < time - LONGEST_BRIDGED_GAP) break;
    }
    return Number.NaN;
  }

  /** As `at`, but on the straight line to the next sample. */
  between(time: number): number {
    const index = this.indexAt(time);
    if (index < 0 || index + 1 >= this.length) return this.at(time);
    const share = (time - this.timeOf(index)) / (this.timeOf(index + 1) - this.timeOf(index));
    const value = this.valueOfSample(index) * (1 - share) + this.valueOfSample(index + 1) * share;
    return Number.isNaN(value) ? this.at(time) : value;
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
    let lastSeen = Number.NaN;
    for (let index = Math.max(this.indexAt(from), 0); index < end; ) {
      // Intervals are fixed in time, not on screen, so a scrolling trace does not shimmer.
      const column = Math.floor(this.timeOf(index) / width);
      let [low, high] = [-1, -1];
      for (; index < end && Math.floor(this.timeOf(index) / width) === column; index++) {
        const value = this.valueOfSample(index);
        if (Number.isNaN(value)) continue;
        if (low < 0 || value < this.valueOfSample(low)) low = index;
        if (high < 0 || value > this.valueOfSample(high)) high = index;
        lastSeen = this.timeOf(index);
      }
      if (low >= 0) {
        keep(Math.min(low, high));
        if (low !== high) keep(Math.max(low, high));
      } else if (this.timeOf(index - 1) - lastSeen > LONGEST_BRIDGED_GAP && values.at(-1) !== null) {
        times.push(this.timeOf(index - 1));
        values.push(null);
      }
    }
    return [times, values];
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
