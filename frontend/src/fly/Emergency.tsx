import { mayOperate, vehicles } from "../api/live";
import { linkTo } from "../shell/router";
import { confirmThen } from "../ui/Confirmation";
import { Button } from "../ui/controls";
import { Icon } from "../ui/Icon";
import { useShortcuts } from "../ui/shortcuts";
import { send } from "./orders";
import { selectedName } from "./selection";

/** Abort and Kill. An operator always has them: what the page believes about a vehicle may be out of date. */
export function Emergency({ replaying }: { replaying: boolean }) {
  const name = replaying ? null : selectedName.value;
  const abort = () =>
    name &&
    confirmThen({
      title: `Abort ${name}?`,
      detail: "It drops its mission, leaves contact and hovers.",
      verb: "abort",
      gesture: "press",
      tone: "warning",
      onConfirm: () => void send(name, { type: "abort" }),
    });
  const kill = () =>
    name &&
    confirmThen({
      title: `Kill ${name}?`,
      detail: "Its motors stop at once. If it is flying, it falls.",
      verb: "kill",
      gesture: "slide",
      tone: "danger",
      onConfirm: () => void send(name, { type: "kill" }),
    });
  useShortcuts(mayOperate.value ? { "Shift+a": abort, "Shift+k": kill } : {});
  if (replaying) return <WayBack />;
  if (!name) return null;
  return (
    <fieldset class="emergency" aria-label="Emergency" disabled={!mayOperate.value}>
      <span class="hint clip">{name}</span>
      <Button icon="stop" tone="warning" title="Shift+A" onClick={abort}>
        Abort
      </Button>
      <Button icon="power" tone="danger" title="Shift+K" onClick={kill}>
        Kill
      </Button>
    </fieldset>
  );
}

function WayBack() {
  const armed = vehicles.value.find((vehicle) => vehicle.armed && vehicle.connected);
  if (!armed) return null;
  return (
    <a class="button warning" href={linkTo("fly", armed.name)}>
      <Icon name="alert" />
      {armed.name} is armed
    </a>
  );
}
