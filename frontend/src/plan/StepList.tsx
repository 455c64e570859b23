import type { Signal } from "@preact/signals";
import { formFor, stepTypes } from "../api/catalogue";
import { type Problem, spelt, under } from "../forms/problems";
import { SchemaForm } from "../forms/SchemaForm";
import { Card } from "../ui/Card";
import { IconButton } from "../ui/controls";
import { label } from "../ui/format";
import { iconFor } from "../ui/Icon";
import { Menu } from "../ui/Menu";
import { edit, type MissionDraft, type Step } from "./draft";
import { newStep, placeField, summaryOf } from "./steps";

interface Props {
  mission: MissionDraft;
  problems: readonly Problem[];
  selected: Signal<number | null>;
}

/** Adds a step before the closing landing, and gives its place. */
export function addStep(mission: MissionDraft, step: Step): number {
  const { steps } = mission;
  const place = steps.at(-1)?.type === "land" && step.type !== "land" ? steps.length - 1 : steps.length;
  edit({ ...mission, steps: steps.toSpliced(place, 0, step) });
  return place;
}

export function StepList({ mission, problems, selected }: Props) {
  const { steps } = mission;
  const change = (next: Step[], selection: number | null) => {
    edit({ ...mission, steps: next });
    selected.value = selection;
  };
  const move = (step: Step, from: number, to: number) =>
    change(steps.toSpliced(from, 1).toSpliced(to, 0, step), to);
  // A list whose steps are all faulty is also reported as too short, which only confuses.
  const loose = steps.length > 0 ? [] : under(problems, "steps");
  return (
    <div class="stack">
      <ol class="cards" aria-label="Steps">
        {steps.map((step, index) => {
          const [own, form, open] = [
            under(problems, "steps", index),
            formFor(step.type),
            selected.value === index,
          ];
          return (
            <Card
              key={index}
              title={`${index + 1}. ${label(step.type)}`}
              summary={summaryOf(step)}
              icon={iconFor(step.type)}
              open={open}
              faulty={own.length > 0}
              onToggle={() => {
                selected.value = open ? null : index;
              }}
              actions={
                <>
                  <IconButton
                    icon="up"
                    label="Move up"
                    disabled={index === 0}
                    onClick={() => move(step, index, index - 1)}
                  />
                  <IconButton
                    icon="down"
                    label="Move down"
                    disabled={index === steps.length - 1}
                    onClick={() => move(step, index, index + 1)}
                  />
                  <IconButton
                    icon="trash"
                    label="Remove step"
                    onClick={() => change(steps.toSpliced(index, 1), null)}
                  />
                </>
              }
            >
              <p class="hint">
                {form.help} {placeField(step.type) && "Click the top view to place it."}
              </p>
              <SchemaForm
                fields={form.fields}
                values={step}
                problems={own}
                onChange={(values) => change(steps.with(index, values as Step), index)}
              />
            </Card>
          );
        })}
      </ol>
      {loose.length > 0 && (
        <p class="problem" role="alert">
          {loose.map(spelt).join("; ")}
        </p>
      )}
      <Menu
        label="Add a step"
        items={stepTypes().map((type) => [type, label(type)])}
        onChoose={(type) => {
          selected.value = addStep(mission, newStep(type));
        }}
      />
    </div>
  );
}
