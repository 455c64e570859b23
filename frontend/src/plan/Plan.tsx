import { useSignal } from "@preact/signals";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { catalogue } from "../api/catalogue";
import { deleteMission, planMission, previewMission, saveMission } from "../api/client";
import { problemsOf } from "../api/http";
import type { MissionPlan } from "../api/schema";
import { ArenaForm } from "../arena/ArenaForm";
import { runMission } from "../fly/orders";
import { selectedVehicle } from "../fly/selection";
import { withField } from "../forms/fields";
import { type Problem, spelt } from "../forms/problems";
import { goTo, route } from "../shell/router";
import { toast } from "../shell/toasts";
import { confirmThen } from "../ui/Confirmation";
import { Button, IconButton, Select, Tabs } from "../ui/controls";
import { duration, messageOf } from "../ui/format";
import { Notice } from "../ui/notices";
import { Board } from "./Board";
import { edit, editing, markSaved, previewAirframe, previewWorld, unsaved } from "./draft";
import { downloadMission, missionsRevision } from "./files";
import { Library } from "./Library";
import { StepList } from "./StepList";

const TABS = ["Steps", "Arena"] as const;
const ARENA_FIELDS: unknown[] = ["fence", "obstacles", "map_from"];

export function Plan() {
  const { mission, id } = editing.value;
  const [tab, setTab] = useState<(typeof TABS)[number]>("Steps");
  const [problems, setProblems] = useState<Problem[]>([]);
  const [busy, setBusy] = useState<"saving" | "previewing" | null>(null);
  const [checked, setChecked] = useState<{ subject: string; plan: MissionPlan } | null>(null);
  const subject = JSON.stringify([mission, previewAirframe.value, previewWorld.value]);
  const plan = checked?.subject === subject ? checked.plan : null;
  const selected = useSignal<number | null>(null);
  const { airframes = [], worlds = [] } = catalogue.value ?? {};
  const world = worlds.find(({ name }) => name === previewWorld.value)?.document ?? null;
  // Errors name places in the lists, so they go when a list changes length or another mission opens.
  const shape = `${editing.value.saved} ${mission.steps.length} ${mission.obstacles?.length}`;
  const shapeNow = useRef(shape);
  const [faultyShape, setFaultyShape] = useState(shape);
  shapeNow.current = shape;
  const shown = faultyShape === shape ? problems : [];
  useLayoutEffect(() => {
    selected.value = null;
  }, [id === null ? editing.value.saved : id]);

  /** Saves, and goes on with the stored mission. The station's refusals land beside their fields. */
  const saveThen = async (doing: typeof busy, next?: (id: string) => unknown) => {
    setBusy(doing);
    setProblems([]);
    try {
      const stored = await saveMission(mission, id);
      markSaved(mission, stored.id);
      missionsRevision.value++;
      await next?.(stored.id);
    } catch (error) {
      const found = problemsOf(error);
      setProblems(found);
      setFaultyShape(shapeNow.current);
      setTab(ARENA_FIELDS.includes(found[0]?.path[0]) ? "Arena" : "Steps");
    }
    setBusy(null);
  };
  const check = async (stored: string) => {
    setChecked({
      subject,
      plan: await planMission(stored, previewAirframe.value, previewWorld.value || null),
    });
  };
  const preview = async (stored: string) => {
    const flight = await previewMission(stored, previewAirframe.value, previewWorld.value || null);
    if (route.value.view === "plan") goTo("flights", flight.id);
    else toast("preview", "good", `The preview of ${flight.name} is under Review.`);
  };
  const remove = (stored: string) =>
    confirmThen({
      title: `Delete ${mission.name ?? "this mission"}?`,
      detail: "It is removed from the station. Its flights are kept.",
      verb: "delete",
      gesture: "press",
      tone: "danger",
      onConfirm: () =>
        deleteMission(stored).then(
          () => {
            markSaved(mission, null);
            missionsRevision.value++;
          },
          (error) => toast("delete", "danger", messageOf(error)),
        ),
    });
  const loose = shown.filter(({ path }) => path[0] !== "steps" && !ARENA_FIELDS.includes(path[0]));

  return (
    <main class="plan">
      <h1 class="unseen">Plan a mission</h1>
      <section class="bar panel" aria-label="Mission">
        <input
          type="text"
          class="grow"
          aria-label="Mission name"
          placeholder="Name this mission"
          value={mission.name ?? ""}
          onInput={(event) => edit(withField(mission, "name", event.currentTarget.value || undefined))}
        />
        <span class={`badge ${id && !unsaved.value ? "good" : "plain"}`} role="status">
          {id && !unsaved.value ? "Saved" : "Not saved"}
        </span>
        <Button disabled={!!busy} onClick={() => saveThen("saving")}>
          Save
        </Button>
        <IconButton icon="download" label="Download the mission" onClick={() => downloadMission(mission)} />
        <IconButton icon="trash" label="Delete the mission" disabled={!id} onClick={() => id && remove(id)} />
        <RunButton
          disabled={!!busy}
          onRun={(name) => saveThen("saving", (stored) => runMission(name, mission, stored))}
        />
      </section>
      <Library />
      <Board {...{ mission, world, plan, selected }} />
      <div class="side-right column">
        <section class="panel grow" aria-label="Editor">
          <Tabs label="Editor" options={TABS} value={tab} onChange={setTab}>
            {tab === "Steps" ? (
              <StepList {...{ mission, selected }} problems={shown} />
            ) : (
              <div class="stack">
                <ArenaForm arena={mission} problems={shown} onChange={edit} />
              </div>
            )}
          </Tabs>
        </section>
        <section class="panel padded stack preview" aria-label="Preview">
          {loose.length > 0 && <Notice tone="danger">{loose.map(spelt).join("; ")}</Notice>}
          <div class="form">
            <Select
              label="Airframe"
              value={previewAirframe.value}
              options={airframes.map(({ name }) => name)}
              onChange={(name) => {
                previewAirframe.value = name;
              }}
            />
            <Select
              label="World"
              value={previewWorld.value}
              options={[["", "As drawn"], ...worlds.map(({ name }) => name)]}
              onChange={(name) => {
                previewWorld.value = name;
              }}
            />
          </div>
          {plan && (
            <Notice tone={plan.warnings.length > 0 ? "warning" : "good"}>
              {plan.airframe} {plan.unchecked.length > 0 ? "can fly what could be checked" : "can fly it"}
              {plan.duration === null ? "" : `, in about ${duration(plan.duration)}`}.{" "}
              {plan.warnings.join("; ")}
            </Notice>
          )}
          <div class="row">
            <Button icon="check" disabled={!!busy} onClick={() => saveThen("saving", check)}>
              Check
            </Button>
            <Button
              tone="primary"
              icon="play"
              disabled={!!busy}
              onClick={() => saveThen("previewing", preview)}
            >
              {busy === "previewing" ? "Simulating…" : "Preview in simulation"}
            </Button>
          </div>
        </section>
      </div>
    </main>
  );
}

function RunButton({ disabled, onRun }: { disabled: boolean; onRun: (vehicle: string) => void }) {
  const vehicle = selectedVehicle.value;
  return (
    <Button
      icon="takeoff"
      disabled={disabled || !vehicle?.connected}
      onClick={() => vehicle && onRun(vehicle.name)}
    >
      {vehicle ? `Run on ${vehicle.name}` : "No vehicle to run it"}
    </Button>
  );
}
