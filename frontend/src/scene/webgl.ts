import { signal } from "@preact/signals";
import type { Renderer } from "./renderer";

/** The page's one 3D renderer. It is "missing" where there is no WebGL, and while the context is lost. */
export const solidRenderer = signal<Renderer | "unasked" | "loading" | "missing">("unasked");

/** How often live news is worth drawing, in milliseconds. */
export function frameInterval(): number {
  const renderer = solidRenderer.peek();
  return typeof renderer === "string" ? 100 : Math.max(renderer.interval, 33);
}

export async function loadSolidRenderer(): Promise<void> {
  if (solidRenderer.peek() !== "unasked") return;
  solidRenderer.value = "loading";
  const canvas = document.createElement("canvas");
  const context = canvas.getContext("webgl2", { antialias: true, alpha: false });
  // three.js is most of the download, so the rest of the page does not wait for it.
  const module = context && (await import("./solid/SolidRenderer").catch(() => null));
  if (!context || !module) {
    solidRenderer.value = "missing";
    return;
  }
  const renderer = new module.SolidRenderer(canvas, context);
  canvas.addEventListener("webglcontextlost", () => {
    solidRenderer.value = "missing";
  });
  canvas.addEventListener("webglcontextrestored", () => {
    solidRenderer.value = renderer;
  });
  solidRenderer.value = renderer;
}
