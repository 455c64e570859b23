import { useState } from "preact/hooks";
import { catalogue } from "../api/catalogue";
import { listFlights } from "../api/client";
import type { Figure, HeldOut, Identification } from "../api/schema";
import { Button, Select } from "../ui/controls";
import { dateTime, duration, flightName, label } from "../ui/format";
import { Notice } from "../ui/notices";
import { useAction, useLoaded } from "../ui/useLoaded";
import { calibrate, carryOut, storeAirframe } from "./client";
import { Failure, FlightButton, type StageProps } from "./stage";

const PATTERN = [{ type: "takeoff", height: 0.8 }, { type: "calibrate" }, { type: "land" }];

export function CalibrateStage({ vehicle }: StageProps) {
  const { name } = vehicle;
  const listed = useLoaded(name, () => listFlights({ vehicle: name, limit: 20 }), vehicle.flight_id);
  const flights = listed.value ?? [];
  const [chosen, setChosen] = useState<string | null>(null);
  const [found, setFound] = useState<Identification | null>(null);
  const [applied, setApplied] = useState(false);
  const { busy, error, run } = useAction();
  const flight = chosen ?? flights[0]?.id;
  const fit = async () => {
    setApplied(false);
    setFound(null);
    setFound(await calibrate(flight ?? "", { ...vehicle.airframe_document }));
  };
  const apply = async ({ airframe }: Identification) => {
    const builtIn = catalogue.value?.airframes.some((each) => !each.stored && each.name === airframe.name);
    const own = { ...airframe, name: builtIn ? `${airframe.name}-${name}` : airframe.name };
    await storeAirframe(own.name, own);
    await carryOut(name, { type: "set_airframe", airframe: own }, "Set airframe");
    setApplied(true);
  };
  return (
    <>
      <p>
        One minute of swaying, bobbing and turning shows the thrust, inertia and drag, and where the markers
        are. A pilot's flight under <code>--observe</code> serves too, if it is as lively.
      </p>
      <FlightButton
        vehicle={vehicle}
        name="Calibrate"
        steps={PATTERN}
        detail="It takes off to 0.8 m, sways and turns for a minute, and lands. Clear a metre all round it."
      >
        Fly the pattern
      </FlightButton>
      {flight && (
        <div class="row wrap">
          <Select
            bare
            label="Flight"
            value={flight}
            options={flights.map((each) => [
              each.id,
              `${flightName(each)}, ${dateTime(each.started_at ?? each.created_at)}`,
            ])}
            onChange={setChosen}
          />
          <Button disabled={busy || vehicle.armed} onClick={() => run(fit)}>
            Fit this flight
          </Button>
          {found && !applied && (
            <Button tone="primary" disabled={busy || vehicle.armed} onClick={() => run(() => apply(found))}>
              Use this airframe
            </Button>
          )}
        </div>
      )}
      <Failure error={error} />
      {applied && <Notice tone="good">The vehicle now flies with it, and the station has a copy.</Notice>}
      {found && <Findings found={found} />}
    </>
  );
}

function Findings({ found }: { found: Identification }) {
  return (
    <>
      {found.notes.map((note) => (
        <Notice key={note} tone="warning">
          {note}
        </Notice>
      ))}
      <table>
        <thead>
          <tr>
            <th>From {duration(found.seconds)} of free flight</th>
            <th>Before</th>
            <th>Found (95% interval)</th>
          </tr>
        </thead>
        <tbody>
          {found.figures.map((figure) => (
            <tr key={figure.field}>
              <td>
                {titleOf(figure)} <span class="hint">{figure.unit}</span>
              </td>
              <td>{figure.guess.map((value) => Number(value.toPrecision(4))).join(", ")}</td>
              <td class="words">
                {figure.value?.map((value, index) => `${value} ± ${figure.interval?.[index]}`).join(", ") ?? (
                  <span class="badge warning">Not shown</span>
                )}{" "}
                <span class="hint">{figure.remark}</span>
              </td>
            </tr>
          ))}
        </tbody>
      </table>
      <h3>On the stretches that were held out: measured in grey, predicted in blue</h3>
      <div class="fits">
        {found.held_out.map((row) => (
          <Fit key={row.name} row={row} />
        ))}
      </div>
    </>
  );
}

function titleOf({ field }: Figure): string {
  const [name = "", part = ""] = field.split(".");
  return name === "inertia" ? `Inertia about ${"xyz"[Number(part)]}` : label(part || name);
}

function Fit({ row: { name, unit, error, spread, measured, predicted } }: { row: HeldOut }) {
  const [low, high] = [Math.min(...measured), Math.max(...measured)];
  const points = (values: number[]) =>
    values.map((value, index) => `${index},${((high - value) / (high - low || 1)).toFixed(3)}`).join(" ");
  return (
    <figure>
      <figcaption>
        {label(name)}{" "}
        <span class="hint">
          off by {error.toPrecision(2)} of {spread.toPrecision(2)} {unit} rms
        </span>
      </figcaption>
      <svg viewBox={`0 -0.1 ${measured.length} 1.2`} preserveAspectRatio="none" aria-hidden="true">
        <polyline points={points(measured)} />
        <polyline points={points(predicted)} class="predicted" />
      </svg>
    </figure>
  );
}
