import { roundStep } from "../data/geometry";
import type { Palette } from "../ui/theme";
import type { Camera } from "./camera";
import type { Frame } from "./figures";

export interface Renderer {
  readonly canvas: HTMLCanvasElement;
  /** The least time between two pictures, in milliseconds. */
  readonly interval: number;
  draw(frame: Frame, camera: Camera, palette: Palette): void;
  /** Frees what was built for the frames drawn so far. */
  clear(): void;
}

/** Metres between the floor's grid lines. */
export function gridStep(camera: Camera): number {
  return roundStep(camera.metresPerPixel * 36);
}
