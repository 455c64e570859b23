import type { ComponentChildren } from "preact";
import { releaseControl, takeControl } from "../api/client";
import type { Vehicle } from "../api/documents";
import { mayOperate, quiet, session } from "../api/live";
import { mishapOf } from "../data/events";
import { linkTo } from "../shell/router";
import { toast } from "../shell/toasts";
import { confirmThen } from "../ui/Confirmation";
import { Button } from "../ui/controls";
import { fixed, label, messageOf, UNKNOWN } from "../ui/format";
import { Notice } from "../ui/notices";
import type { LiveFlight } from "./LiveFlight";
import { isStale } from "./staleness";

const LONG_BACKLOG = 3; // s
const LATE_TICK = 0.05; // s
const USUAL_CELLS = 4;

export function Status({ vehicle, flight }: { vehicle: Vehicle; flight: LiveFlight | null }) {
  const { name, armed, link, loop, alarms, battery_voltage: volts } = vehicle;
  const stale = isStale(vehicle);
  const mishap = flight && !armed ? mishapOf(flight.events.value) : null;
  const crashed = mishap?.outcome === "crashed";
  const cells = vehicle.airframe_document?.battery?.cells ?? USUAL_CELLS;
  const alarmed = (topic: string) => Object.keys(alarms).some((alarm) => alarm.includes(topic));
  const fact = (title: string, value: ComponentChildren, { poor = false, old = stale } = {}) => (
    <>
      <dt>{title}</dt>
      <dd class={old ? "stale" : poor ? "poor" : ""}>
        {value}
        {old && <span class="unseen"> (stale)</span>}
      </dd>
    </>
  );
  return (
    <section class="status panel" aria-label="Status">
      <div class="toolbar">
        <h2 class="grow clip">{name}</h2>
        <span class={`badge ${vehicle.simulated ? "plain" : "warning"}`}>
          {vehicle.simulated ? "Simulated" : "Real"}
        </span>
      </div>
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls, so the keyboard must reach it */}
      <div class="scrolls stack" tabIndex={0}>
        <div class="stack alarms">
          {!vehicle.connected && (
            <Notice tone="danger">
              <b>Link lost.</b> The vehicle follows its own failsafes, and sends what was missed when it is
              back.
            </Notice>
          )}
          {mishap && (
            <Notice tone={crashed ? "danger" : "warning"}>
              <b>Last flight: {label(mishap.outcome)}</b>
              <p>{mishap.cause}</p>
              {crashed && !vehicle.simulated && " Inspect the vehicle before it flies again."}
            </Notice>
          )}
          {Object.entries(alarms).map(([alarm, text]) => (
            <Notice key={alarm} tone="danger">
              {text || label(alarm)}
            </Notice>
          ))}
        </div>
        <dl class="facts">
          {fact(
            "State",
            <span class={`badge ${armed ? "warning" : "plain"}`}>
              {vehicle.airborne && armed ? "Armed, flying" : armed ? "Armed" : "Disarmed"}
            </span>,
          )}
          {fact(
            "Step",
            <>
              {vehicle.step ? label(vehicle.step) : "None"}
              {vehicle.paused && ", paused"}
            </>,
          )}
          {fact("Doing", armed && vehicle.primitive ? label(vehicle.primitive) : UNKNOWN)}
          {vehicle.stiffness && fact("Stiffness", label(vehicle.stiffness))}
          {!vehicle.simulated &&
            fact("Autopilot", vehicle.autopilot_mode ?? UNKNOWN, { poor: armed && !vehicle.in_control })}
          {fact(
            "Battery",
            <>
              {fixed(volts, 1, "V")}
              <small>{fixed(volts && volts / cells, 2, "V")} a cell</small>
            </>,
            { poor: alarmed("battery"), old: stale || volts === null },
          )}
          {fact(
            "Link",
            <>
              {stale ? "Silent" : fixed(link.round_trip && link.round_trip * 1000, 0, "ms")}
              <small>{fixed(link.backlog, 1, "s")} to store</small>
            </>,
            { poor: stale || link.backlog > LONG_BACKLOG, old: quiet.value },
          )}
          {fact(
            "Loop",
            <>
              {fixed(loop.rate, 0, "Hz")}
              <small>at worst {fixed(loop.lateness * 1000, 0, "ms")} late</small>
            </>,
            { poor: loop.lateness > LATE_TICK },
          )}
        </dl>
        {armed && !vehicle.in_control && !vehicle.simulated && (
          <Notice tone="warning">The pilot or the autopilot is flying, not the agent.</Notice>
        )}
        {!armed && vehicle.preflight.length > 0 && (
          <Notice tone="warning">
            <b>Not ready to arm</b>
            <ul>
              {vehicle.preflight.map((reason) => (
                <li key={reason}>{reason}</li>
              ))}
            </ul>
          </Notice>
        )}
        {!armed && vehicle.preflight.length === 0 && !stale && !crashed && (
          <Notice tone="good">Pre-flight checks pass</Notice>
        )}
        {session.value?.login_required && vehicle.operator && (
          <Operator vehicle={name} operator={vehicle.operator} />
        )}
        {flight && !armed && (
          <a class="button" href={linkTo("flights", flight.id)}>
            Replay the last flight
          </a>
        )}
      </div>
    </section>
  );
}

function Operator({ vehicle, operator }: { vehicle: string; operator: string }) {
  const report = (error: unknown) => toast("control", "danger", messageOf(error));
  if (operator === session.value?.user?.name)
    return <Button onClick={() => releaseControl(vehicle).catch(report)}>Release control</Button>;
  const take = () =>
    confirmThen({
      title: `Take ${vehicle} from ${operator}?`,
      detail: "Their commands will be refused from then on.",
      verb: "take control",
      gesture: "press",
      tone: "warning",
      onConfirm: () => takeControl(vehicle).catch(report),
    });
  return (
    <>
      <Notice tone="info">{operator} has control.</Notice>
      <Button disabled={!mayOperate.value} onClick={take}>
        Take control
      </Button>
    </>
  );
}
