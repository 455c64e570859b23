import { useState } from "preact/hooks";
import { forgetVehicle, getDemo, removeSimulated } from "../api/client";
import type { Vehicle } from "../api/documents";
import { hasStatus } from "../api/http";
import { connection, dropVehicle, mayOperate, vehicles } from "../api/live";
import { goTo, linkTo } from "../shell/router";
import { toast } from "../shell/toasts";
import { confirmThen } from "../ui/Confirmation";
import { Button, IconButton } from "../ui/controls";
import { ForOperators } from "../ui/ForOperators";
import { label, messageOf } from "../ui/format";
import { useLoaded } from "../ui/useLoaded";
import { AddVehicle, PaperFlights } from "./Demos";
import { forgetSelection, selectedName, selectedVehicle } from "./selection";
import { isStale } from "./staleness";

export function Fleet() {
  const [dialog, setDialog] = useState<"add" | "papers" | null>(null);
  const names = vehicles.value.map(({ name }) => name).join();
  const demo = useLoaded("demo", getDemo, `${names} ${connection.value === "open"}`).value;
  const chosen = selectedVehicle.value;
  const ownedByDemo = !!chosen && !!demo?.vehicles.includes(chosen.name);
  const remove = ({ name }: Vehicle) =>
    confirmThen({
      title: `Remove ${name}?`,
      detail: `${ownedByDemo ? "Its simulation stops" : "It leaves the list until it connects again"}. Its flights are kept.`,
      verb: "remove",
      gesture: "press",
      tone: "warning",
      onConfirm: async () => {
        try {
          await (ownedByDemo ? removeSimulated : forgetVehicle)(name);
        } catch (error) {
          if (!hasStatus(error, 404)) return toast("remove", "danger", messageOf(error));
        }
        dropVehicle(name);
        forgetSelection(name);
        if (location.hash === linkTo("fly", name)) goTo("fly");
      },
    });
  return (
    <section class="fleet panel" aria-label="Vehicles">
      <div class="toolbar">
        <h2 class="grow">Vehicles</h2>
        <ForOperators>
          {chosen && (ownedByDemo || !chosen.connected) && (
            <IconButton icon="trash" label={`Remove ${chosen.name}`} onClick={() => remove(chosen)} />
          )}
          {demo?.enabled && (
            <IconButton icon="plus" label="Add a simulated vehicle" onClick={() => setDialog("add")} />
          )}
        </ForOperators>
      </div>
      {names === "" && <p class="hint padded">None connected.</p>}
      <ul class="choices scrolls">
        {vehicles.value.map((vehicle) => (
          <li key={vehicle.name}>
            <a href={linkTo("fly", vehicle.name)} aria-current={vehicle.name === selectedName.value}>
              <span class="row">
                <i class={`dot ${toneOf(vehicle)}`} />
                <b class="clip">{vehicle.name}</b>
              </span>
              <small class="clip">
                {vehicle.airframe} · {doing(vehicle)}
              </small>
            </a>
          </li>
        ))}
      </ul>
      {demo?.enabled && (
        <div class="fleet-actions">
          <Button icon="play" disabled={!mayOperate.value} onClick={() => setDialog("papers")}>
            The papers' flights
          </Button>
        </div>
      )}
      {dialog === "add" && <AddVehicle onClose={() => setDialog(null)} />}
      {dialog === "papers" && <PaperFlights demos={demo?.demos ?? []} onClose={() => setDialog(null)} />}
    </section>
  );
}

function toneOf(vehicle: Vehicle): string {
  if (!vehicle.connected || Object.keys(vehicle.alarms).length > 0) return "danger";
  return isStale(vehicle) ? "plain" : vehicle.armed ? "warning" : "good";
}

function doing(vehicle: Vehicle): string {
  if (!vehicle.connected) return "Link lost";
  if (isStale(vehicle)) return "Silent";
  if (Object.keys(vehicle.alarms).length > 0) return "Alarm";
  return vehicle.step ? label(vehicle.step) : vehicle.armed ? "Armed" : "Disarmed";
}
