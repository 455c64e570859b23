/** One plot on uPlot, with bands, thresholds and the playhead drawn round its lines. */

import uPlot from "uplot";
import "uplot/dist/uPlot.min.css";
import type { Envelope } from "../data/series";
import { clock } from "../ui/format";
import type { Palette } from "../ui/theme";

export interface Stroke {
  colour: string;
  dashed?: boolean;
}

export interface Picture {
  from: number;
  to: number;
  lines: Envelope[];
  bands: { from: number; to: number; colour: string; text: string }[];
  thresholds: number[];
  /** The least range of values to show, so that noise does not fill the plot. */
  leastRange: number;
}

export const AXIS_WIDTH = 46;
export const RIGHT_MARGIN = 16;
/** A logarithmic axis is linear for sizes under this, so that it can cross zero. */
const LINEAR_BELOW = 0.5;
const TIME_STEPS = [
  0.0001, 0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 30, 60, 120, 300, 600, 1800,
  3600, 21_600, 86_400,
];
const FONT = "11px Inter, sans-serif";

export class Chart {
  private readonly plot: uPlot;
  private picture: Picture = { from: 0, to: 1, lines: [], bands: [], thresholds: [], leastRange: 0 };

  constructor(
    host: HTMLElement,
    strokes: Stroke[],
    timeAxis: boolean,
    private readonly logarithmic: boolean,
    private readonly colours: Palette,
  ) {
    const axis = {
      stroke: colours.text,
      font: FONT,
      ticks: { show: false },
      grid: { stroke: colours.grid, width: 1 },
    };
    const options: uPlot.Options = {
      width: host.clientWidth,
      height: host.clientHeight,
      padding: [5, RIGHT_MARGIN, timeAxis ? 0 : 5, 0],
      legend: { show: false },
      cursor: { show: false },
      select: { show: false, left: 0, top: 0, width: 0, height: 0 },
      scales: {
        x: { time: false, range: () => [this.picture.from, this.picture.to] },
        y: { range: () => this.valueRange(), ...(logarithmic && { distr: 4, asinh: LINEAR_BELOW }) },
      },
      axes: [
        {
          ...axis,
          size: timeAxis ? 20 : 0,
          gap: 3,
          space: 80,
          incrs: TIME_STEPS,
          values: (_, ticks, __, ___, step) =>
            ticks.map((tick) => (timeAxis ? timeLabel(tick, step, this.picture.to) : "")),
        },
        {
          ...axis,
          size: AXIS_WIDTH,
          gap: 4,
          space: 22,
          values: (_, ticks) => ticks.map(valueLabel),
          ...(logarithmic && { splits: decades, filter: (_, ticks) => ticks }),
        },
      ],
      series: [
        {},
        ...strokes.map(({ colour, dashed }) => ({
          stroke: colour,
          width: 1.25,
          dash: dashed ? [4, 3] : [],
          points: { show: false },
        })),
      ],
      hooks: { drawClear: [() => this.drawBands()], draw: [() => this.drawThresholds()] },
    };
    this.plot = new uPlot(options, [[], ...strokes.map(() => [])], host);
  }

  resize(width: number, height: number): void {
    if (width !== this.plot.width || height !== this.plot.height) this.plot.setSize({ width, height });
  }

  show(picture: Picture): void {
    this.picture = picture;
    this.plot.setData(picture.lines.length > 0 ? uPlot.join(picture.lines) : [[]]);
  }

  destroy(): void {
    this.plot.destroy();
  }

  private valueRange(): [number, number] {
    const { lines, thresholds, leastRange } = this.picture;
    const extremes = [...lines.flatMap((line) => extremesOf(line) ?? []), ...thresholds];
    if (extremes.length === 0) return [-1, 1];
    const [low, high] = [Math.min(...extremes), Math.max(...extremes)];
    if (this.logarithmic) return [Math.min(1.4 * low, -1.2), Math.max(1.4 * high, 1.2)];
    const margin = Math.max(
      (high - low) * 0.08,
      (leastRange - (high - low)) / 2,
      Math.abs(high) * 1e-4,
      1e-3,
    );
    return [low - margin, high + margin];
  }

  private drawBands(): void {
    const { ctx: pen, bbox } = this.plot;
    const { from, to, bands } = this.picture;
    const pixel = (time: number) => bbox.left + ((time - from) / (to - from)) * bbox.width;
    pen.save();
    this.useFont(pen);
    for (const band of bands) {
      const [left, right] = [pixel(Math.max(band.from, from)), pixel(Math.min(band.to, to))];
      if (right <= left) continue;
      pen.fillStyle = band.colour;
      pen.globalAlpha = 0.09;
      pen.fillRect(left, bbox.top, right - left, bbox.height);
      pen.globalAlpha = 1;
      pen.fillRect(left, 0, right - left, 3 * uPlot.pxRatio);
      pen.fillStyle = this.colours.text;
      if (pen.measureText(band.text).width + 8 < right - left)
        pen.fillText(band.text, left + 4, bbox.top + 2);
    }
    pen.restore();
  }

  private drawThresholds(): void {
    const { ctx: pen, bbox } = this.plot;
    pen.save();
    pen.strokeStyle = this.colours.text;
    pen.lineWidth = 1;
    pen.setLineDash([3, 4]);

    for (const value of this.picture.thresholds) {
      const y = Math.round(this.plot.valToPos(value, "y", true));
      pen.beginPath();
      pen.moveTo(bbox.left, y);
      pen.lineTo(bbox.left + bbox.width, y);
      pen.stroke();
    }
    pen.restore();
  }

  private useFont(pen: CanvasRenderingContext2D): void {
    pen.font = `${10 * uPlot.pxRatio}px Inter, sans-serif`;
    pen.textAlign = "left";
    pen.textBaseline = "top";
  }
}

function extremesOf([, values]: Envelope): [number, number] | null {
  let [low, high] = [Infinity, -Infinity];
  for (const value of values) {
    if (value !== null) [low, high] = [Math.min(low, value), Math.max(high, value)];
  }
  return low <= high ? [low, high] : null;
}

function decades(_: uPlot, __: number, low: number, high: number): number[] {
  const sizes = [1, 10, 100, 1000, 10_000];
  return [...sizes.map((size) => -size).reverse(), 0, ...sizes].filter((tick) => low <= tick && tick <= high);
}

function valueLabel(value: number): string {
  return String(Number(value.toPrecision(6))).replace("-", "−");
}

function timeLabel(time: number, step: number, end: number): string {
  if (time < 0) return "";
  const digits = Math.max(Math.ceil(-Math.log10(step)), 0);
  return end < 120 ? `${time.toFixed(digits)} s` : clock(time, digits);
}
