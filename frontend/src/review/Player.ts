import { signal } from "@preact/signals";
import { clamp } from "../data/geometry";

export const SPEEDS = [0.1, 0.25, 0.5, 1, 2, 5, 10];
const FRAME_INTERVAL = 33; // ms
/** After a stall, such as a hidden tab, the replay goes on from where it was. */
const LONGEST_FRAME = 0.5; // s

/** The clock of a replay, in the flight's own time. */
export class Player {
  readonly time = signal(0);
  readonly playing = signal(false);
  readonly speed = signal(1);
  private frame = 0;

  constructor(readonly end: number) {}

  seek(time: number): void {
    this.time.value = clamp(time || 0, 0, this.end);
  }

  stopAt(time: number): void {
    this.pause();
    this.seek(time);
  }

  toggle(): void {
    if (this.playing.value) this.pause();
    else this.play();
  }

  pause(): void {
    cancelAnimationFrame(this.frame);
    this.playing.value = false;
  }

  private play(): void {
    if (this.time.value >= this.end) this.seek(0);
    this.playing.value = true;
    let last = performance.now();
    const advance = (now: number) => {
      if (now - last >= FRAME_INTERVAL - 2) {
        this.seek(this.time.value + Math.min((now - last) / 1000, LONGEST_FRAME) * this.speed.value);
        last = now;
      }
      if (this.time.value >= this.end) this.pause();
      else this.frame = requestAnimationFrame(advance);
    };
    this.frame = requestAnimationFrame(advance);
  }
}
