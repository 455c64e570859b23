import { getMission } from "../api/client";
import type { Vehicle } from "../api/documents";
import { mayOperate } from "../api/live";
import type { MissionDraft } from "../plan/draft";
import { useMissions } from "../plan/Library";
import { toast } from "../shell/toasts";
import { confirmThen } from "../ui/Confirmation";
import { Button } from "../ui/controls";
import { label, messageOf, missionName } from "../ui/format";
import { iconFor } from "../ui/Icon";
import { Menu } from "../ui/Menu";
import { Notice } from "../ui/notices";
import { send } from "./orders";
import { askToRun, runMission } from "./running";
import { Steer } from "./Steer";

const PLAIN_STEPS = ["takeoff", "land", "goto", "hold", "follow_path", "navigate", "steer"];
const FIRST_TOUCH_STEPS = ["explore", "survey", "push"];

/** The list may be out of date, so the mission is read again, and that version is shown and flown. */
async function runSaved(vehicle: string, id: string): Promise<void> {
  const mission = (await getMission(id)).document as MissionDraft;
  askToRun(
    vehicle,
    () => mission,
    () => void runMission(vehicle, mission),
  );
}

export function CommandPanel({
  vehicle,
  onCompose,
}: {
  vehicle: Vehicle;
  onCompose: (type: string) => void;
}) {
  const { name, steps, armed, airborne, paused, stiffness } = vehicle;
  const missions = useMissions().value ?? [];
  const touching = [...new Set([...FIRST_TOUCH_STEPS, ...steps])].filter(
    (type) => !PLAIN_STEPS.includes(type) && type !== "set_stiffness",
  );
  const buttons = (types: string[]) =>
    types
      .filter((type) => steps.includes(type))
      .map((type) => (
        <Button
          key={type}
          icon={iconFor(type)}
          tone={type === "explore" ? "primary" : undefined}
          disabled={type === "land" && !armed}
          onClick={() => onCompose(type)}
        >
          {label(type)}
        </Button>
      ));
  const ask = (type: string, detail: string, gesture: "slide" | "press") => () =>
    confirmThen({
      title: `${label(type)} ${name}?`,
      detail,
      verb: type,
      gesture,
      tone: "primary",
      onConfirm: () => void send(name, { type }),
    });
  const rigid = stiffness === "rigid";
  const switchStiffness = () => {
    const onConfirm = () => void send(name, { type: "set_stiffness", mode: rigid ? "flexible" : "rigid" });
    if (!vehicle.step) return onConfirm();
    const detail = `This ends ${label(vehicle.step)}, and any mission that it belongs to.`;
    confirmThen({
      title: "Switch the stiffness?",
      detail,
      verb: "switch",
      gesture: "press",
      tone: "warning",
      onConfirm,
    });
  };
  return (
    <div class="stack">
      {vehicle.step === "steer" && mayOperate.value && <Steer vehicle={vehicle} />}
      {vehicle.observing && (
        <Notice tone="info">This agent only observes. It takes no command that would fly the vehicle.</Notice>
      )}
      {!vehicle.simulated && (
        <div class="command-grid">
          <Button
            icon="power"
            disabled={armed}
            onClick={ask("arm", "Its propellers will start to turn. Stand clear.", "slide")}
          >
            Arm
          </Button>
          <Button
            icon="lock"
            disabled={!armed || airborne}
            onClick={() => void send(name, { type: "disarm" })}
          >
            Disarm
          </Button>
        </div>
      )}
      <h3>Touch</h3>
      <div class="command-grid">{buttons(touching)}</div>
      {steps.includes("set_stiffness") && (
        <button
          type="button"
          class="switch"
          role="switch"
          aria-label="Rigid arms"
          aria-checked={rigid}
          disabled={stiffness === "moving"}
          onClick={switchStiffness}
        >
          <span>Flexible</span>
          <i />
          <span>Rigid</span>
        </button>
      )}
      <h3>Move</h3>
      <div class="command-grid">{buttons(PLAIN_STEPS)}</div>
      <h3>Mission</h3>
      <div class="command-grid">
        <Button
          icon={paused ? "play" : "pause"}
          disabled={!vehicle.step && !paused}
          onClick={() => void send(name, { type: paused ? "resume" : "pause" })}
        >
          {paused ? "Resume" : "Pause"}
        </Button>
        <Button
          icon="home"
          disabled={!armed}
          onClick={ask("return", "It flies home slowly, through space known to be free.", "press")}
        >
          Return
        </Button>
      </div>
      <Menu
        label="Run a saved mission"
        items={missions.map((mission) => [mission.id, missionName(mission)])}
        empty="None are saved. Make one under Plan."
        onChoose={(id) => void runSaved(name, id).catch((error) => toast("run", "danger", messageOf(error)))}
      />
    </div>
  );
}
