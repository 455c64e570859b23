import { useLayoutEffect, useRef } from "preact/hooks";
import { formFor } from "../api/catalogue";
import type { Vehicle } from "../api/documents";
import type { MissionPlan } from "../api/schema";
import type { Field } from "../forms/fields";
import { GeneralProblems } from "../forms/GeneralProblems";
import { SchemaForm } from "../forms/SchemaForm";
import type { Step } from "../plan/draft";
import { Slider } from "../ui/Confirmation";
import { Button, IconButton } from "../ui/controls";
import { fixed, label } from "../ui/format";
import { Icon, iconFor } from "../ui/Icon";
import { Notice } from "../ui/notices";
import { useAction } from "../ui/useLoaded";
import type { Intent } from "./Intent";
import { AbsentObstacles } from "./running";

const PLAIN = { required: true, unit: "", help: "", default: undefined, choices: [], size: 0 };
const FRAMING: Field[] = [
  { ...PLAIN, name: "takeoff_height", kind: "number", unit: "m" },
  { ...PLAIN, name: "land_afterwards", kind: "switch" },
];

interface Props {
  intent: Intent;
  vehicle: Vehicle;
  onClose: () => void;
}

export function Composer({ intent, vehicle: { arena, world }, onClose }: Props) {
  const names = (arena.obstacles ?? []).flatMap(({ name }) => name ?? []);
  const [step, plan, problems] = [intent.step.value, intent.plan.value, intent.problems.value];
  const form = formFor(intent.type);
  const { busy, run } = useAction();
  const element = useRef<HTMLElement>(null);
  useLayoutEffect(() => element.current?.focus(), []);
  const confirm = () => busy || run(async () => (await intent.send()) && onClose());
  const via = Array.isArray(step.via) ? step.via : [];
  const framing = problems.filter(({ path }) => path[0] === "takeoff_height");
  const verb = intent.needsTakeoff
    ? `take off and ${intent.type === "goto" ? "go" : label(intent.type)}`
    : label(intent.type);
  return (
    <section class="stack composer" aria-label={label(intent.type)} tabIndex={-1} ref={element}>
      <div class="row">
        <Icon name={iconFor(intent.type)} />
        <h2 class="grow">{label(intent.type)}</h2>
        <IconButton icon="close" label="Cancel" onClick={onClose} />
      </div>
      <p class="hint">{form.help}</p>
      <SchemaForm
        fields={form.fields}
        values={step}
        problems={problems.filter(({ path }) => path.length > 0 && path[0] !== "takeoff_height")}
        onChange={(values) => intent.change(values as Step)}
      />
      {form.fields.some(({ name }) => name === "via") && (
        <div class="row wrap">
          {names.length === 0 && (
            <span class="hint">The vehicle knows no named obstacle. Declare them under Arena.</span>
          )}
          {names.map((name) => (
            <Button key={name} icon="plus" onClick={() => intent.change({ ...step, via: [...via, name] })}>
              {name}
            </Button>
          ))}
        </div>
      )}
      {intent.needsTakeoff && (
        <SchemaForm
          fields={FRAMING}
          values={intent.framing.value}
          problems={framing}
          onChange={(values) => intent.change(step, values)}
        />
      )}
      {plan !== "waiting" && plan?.steps.some(({ impacts }) => impacts.length > 0) && (
        <AbsentObstacles simulated={!!world} world={world?.obstacles} declared={arena.obstacles} />
      )}
      <div class="sticky-foot">
        <GeneralProblems problems={problems} />
        {busy || plan === "waiting" ? (
          <p class="hint">{busy ? "Waiting for the vehicle…" : "Predicting…"}</p>
        ) : (
          plan && <Forecast plan={plan} type={intent.type} />
        )}
        {intent.grounded && intent.type !== "land" ? (
          <Slider key="confirm" text={`Slide to ${verb.toLowerCase()}`} onDone={confirm} />
        ) : (
          <Button key="confirm" tone="primary" disabled={intent.needsPlace} onClick={confirm}>
            Confirm {verb.toLowerCase()}
          </Button>
        )}
      </div>
    </section>
  );
}

function Forecast({ plan, type }: { plan: MissionPlan; type: string }) {
  const step = plan.steps.find((each) => each.type === type);
  return (
    <section class="forecast" aria-label="Prediction">
      {step?.duration != null && <b>Predicted: {fixed(step.duration, 1, "s")}</b>}
      {step?.impacts.map(({ t, obstacle, speed, mode, peak_force }) => (
        <p key={t}>
          Hits {obstacle ?? "an obstacle"} at{" "}
          {[fixed(speed, 1, "m/s"), mode, peak_force && fixed(peak_force, 0, "N")].filter(Boolean).join(", ")}
        </p>
      ))}
      {step?.reason && <small>{step.reason}</small>}
      {plan.warnings.map((warning) => (
        <Notice key={warning} tone="warning">
          {warning}
        </Notice>
      ))}
    </section>
  );
}
