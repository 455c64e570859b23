import type { Signal } from "@preact/signals";
import { useState } from "preact/hooks";
import type { World } from "../api/schema";
import { ArenaForm } from "../arena/ArenaForm";
import { type ArenaDraft, withDeclared } from "../arena/drawing";
import { type Sketch, SketchTools } from "../arena/Sketch";
import { GeneralProblems } from "../forms/GeneralProblems";
import { followed, type Problem, withoutTag } from "../forms/problems";
import { showFirstProblem } from "../forms/showing";
import { Button } from "../ui/controls";
import { useAction } from "../ui/useLoaded";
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
  const { busy, run } = useAction();
  const change = (next: ArenaDraft | null) => {
    setProblems(next ? followed(problems, shown, next) : []);
    draft.value = next;
  };
  const apply = async () => {
    const refusal = withoutTag(await send(vehicle, { type: "set_arena", ...shown }), "set_arena");
    // A vehicle refuses an arena only for its fence, and says so in words.
    const newFence = JSON.stringify(shown.fence ?? null) !== JSON.stringify(arena.fence ?? null);
    setProblems(
      refusal.map((each) => (each.path.length === 0 && newFence ? { ...each, path: ["fence"] } : each)),
    );
    showFirstProblem();
    if (refusal.length === 0 && draft.value === shown) draft.value = null;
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
          onClick={() => change(withDeclared(shown, world.obstacles ?? []))}
        >
          Declare the true world
        </Button>
      )}
      <div class="sticky-foot">
        <GeneralProblems problems={problems} />
        <div class="row">
          <span class="hint grow">{busy ? "Applying…" : draft.value && "Not applied"}</span>
          <Button disabled={!draft.value} onClick={() => change(null)}>
            Revert
          </Button>
          <Button tone="primary" disabled={!draft.value || busy} onClick={() => run(apply)}>
            Apply arena
          </Button>
        </div>
      </div>
    </div>
  );
}
