import type { Signal } from "@preact/signals";
import { useState } from "preact/hooks";
import { problemsOf } from "../api/http";
import type { World } from "../api/schema";
import { ArenaForm } from "../arena/ArenaForm";
import type { ArenaDraft } from "../arena/drawing";
import { type Sketch, SketchTools } from "../arena/Sketch";
import { GeneralProblems } from "../forms/GeneralProblems";
import { type Problem, withoutTag } from "../forms/problems";
import { Button } from "../ui/controls";
import { send } from "./orders";

interface Props {
  vehicle: string;
  arena: ArenaDraft;
  world: World | null;
  /** Null while nothing has been changed. */
  draft: Signal<ArenaDraft | null>;
  sketch: Sketch;
}

export function ArenaPanel({ vehicle, arena, world, draft, sketch }: Props) {
  const [problems, setProblems] = useState<Problem[]>([]);
  const shown = draft.value ?? arena;
  const change = (next: ArenaDraft | null) => {
    if (next?.obstacles?.length !== shown.obstacles?.length || !next) setProblems([]);
    draft.value = next;
  };
  const apply = async () => {
    const refusal = await send(vehicle, { type: "set_arena", ...shown });
    if (refusal) setProblems(withoutTag(problemsOf(refusal), "set_arena"));
    else if (draft.value === shown) change(null);
  };
  return (
    <div class="stack composer">
      <fieldset class="row" aria-label="Draw in the scene">
        <h3 class="grow">Draw</h3>
        <SketchTools sketch={sketch} />
      </fieldset>
      <ArenaForm arena={shown} problems={problems} onChange={change} />
      {!!world?.obstacles?.length && (
        <Button
          icon="eye"
          title="Tells the vehicle of every obstacle in its simulated world"
          onClick={() => change({ ...shown, obstacles: world.obstacles })}
        >
          Declare the true world
        </Button>
      )}
      <div class="sticky-foot">
        <GeneralProblems problems={problems} />
        <div class="row">
          <span class="hint grow">{draft.value && "Not applied"}</span>
          <Button disabled={!draft.value} onClick={() => change(null)}>
            Revert
          </Button>
          <Button tone="primary" disabled={!draft.value} onClick={apply}>
            Apply arena
          </Button>
        </div>
      </div>
    </div>
  );
}
