import { signal } from "@preact/signals";
import type { Vec2, Vec3 } from "../data/geometry";
import { type Figure, raised } from "../scene/figures";
import { IconButton } from "../ui/controls";
import { type ArenaDraft, SHAPE_TOOLS, type ShapeTool, withDrawn } from "./drawing";

/** The shape that is being drawn. */
export class Sketch {
  readonly tool = signal<ShapeTool | null>(null);
  private readonly clicks = signal<Vec2[]>([]);

  choose(tool: ShapeTool | null): void {
    this.tool.value = tool;
    this.clicks.value = [];
  }

  /** The arena with the new shape, if this click finishes it. */
  click<T extends ArenaDraft>(arena: T, [x, y]: Vec3): T | null {
    if (!this.tool.value) return null;
    this.clicks.value = [...this.clicks.value, [x, y]];
    const drawn = withDrawn(arena, this.tool.value, this.clicks.value);
    if (drawn) this.choose(null);
    return drawn;
  }

  get prompt(): string | null {
    return this.tool.value && SHAPE_TOOLS[this.tool.value];
  }

  figures(colour: string): Figure[] {
    const points = raised(this.clicks.value, 0);
    if (points.length === 0) return [];
    return [
      { kind: "line", points, colour, width: 1.5 },
      { kind: "dots", points, colours: colour, size: 8 },
    ];
  }
}

export function SketchTools({ sketch }: { sketch: Sketch }) {
  return (
    <>
      {(Object.keys(SHAPE_TOOLS) as ShapeTool[]).map((tool) => (
        <IconButton
          key={tool}
          icon={tool}
          label={`Draw a ${tool}`}
          pressed={sketch.tool.value === tool}
          onClick={() => sketch.choose(sketch.tool.value === tool ? null : tool)}
        />
      ))}
    </>
  );
}
