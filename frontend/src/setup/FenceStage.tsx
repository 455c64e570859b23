import { useState } from "preact/hooks";
import { ArenaForm } from "../arena/ArenaForm";
import type { ArenaDraft } from "../arena/drawing";
import { send } from "../fly/orders";
import { GeneralProblems } from "../forms/GeneralProblems";
import { type Problem, withoutTag } from "../forms/problems";
import { Button } from "../ui/controls";
import { vector } from "../ui/format";
import { draftOf } from "../ui/kept";
import { useAction } from "../ui/useLoaded";
import type { StageProps } from "./stage";

export function FenceStage({ vehicle }: StageProps) {
  const draft = draftOf<ArenaDraft>(`arena.${vehicle.name}`);
  const arena = draft.value ?? vehicle.arena;
  const [problems, setProblems] = useState<Problem[]>([]);
  const { busy, run } = useAction();
  const apply = async () => {
    const refusal = withoutTag(await send(vehicle.name, { type: "set_arena", ...arena }), "set_arena");
    setProblems(refusal);
    if (refusal.length === 0) draft.value = null;
  };
  return (
    <div class="stack narrow">
      <p>
        The vehicle's centre stays inside this box, and it does not arm without one. Keep the box within the
        net and the cameras' view. To find a corner, carry the vehicle there.
      </p>
      <p class="hint">The vehicle is at {vector(vehicle.position)}.</p>
      <ArenaForm
        {...{ arena, problems }}
        onChange={(next) => {
          setProblems([]);
          draft.value = next;
        }}
      />
      <GeneralProblems problems={problems} />
      <div class="row">
        <Button tone="primary" disabled={!draft.value || busy} onClick={() => run(apply)}>
          Apply fence
        </Button>
      </div>
    </div>
  );
}
