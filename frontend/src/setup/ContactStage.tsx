import { useEffect, useState } from "preact/hooks";
import { formFor } from "../api/catalogue";
import { getFlight } from "../api/client";
import { lastFlights } from "../api/live";
import type { Values } from "../forms/fields";
import { SchemaForm } from "../forms/SchemaForm";
import { linkTo } from "../shell/router";
import { counted, fixed, flightName } from "../ui/format";
import { StateBadge } from "../ui/notices";
import { useLoaded } from "../ui/useLoaded";
import { FlightButton, type StageProps } from "./stage";

const TAKEOFF = { type: "takeoff", height: 0.7 };
const LAND = { type: "land" };
const ASKED = ["heading_deg", "force", "seconds"];

export function ContactStage({ vehicle }: StageProps) {
  const facing = Math.round(((vehicle.yaw ?? 0) * 180) / Math.PI) || 0;
  const [typed, setTyped] = useState<Values | null>(null);
  const push = typed ?? { heading_deg: facing, force: 1, seconds: 2 };
  const { heading_deg, force, seconds } = push;
  return (
    <div class="stack narrow">
      <p>
        Stand the vehicle half a metre from something solid and taller than a metre, facing it. Have the pilot
        ready to take over, with the throttle stick at the middle.
      </p>
      <SchemaForm
        explained
        fields={formFor("push").fields.filter(({ name }) => ASKED.includes(name))}
        values={push}
        problems={[]}
        onChange={setTyped}
      />
      <FlightButton
        vehicle={vehicle}
        name="First contact"
        steps={[TAKEOFF, { type: "push", ...push }, LAND]}
        detail={`It takes off, flies toward ${heading_deg}° until it touches, presses with ${force} N for ${seconds} s, backs off and lands.`}
      >
        Touch it
      </FlightButton>
      <FlightButton
        vehicle={vehicle}
        name="First map"
        steps={[TAKEOFF, { type: "explore", heading_deg }, LAND]}
        detail={`It takes off, flies toward ${heading_deg}° until it touches, slides right round what it finds, and lands.`}
      >
        Map it
      </FlightButton>
      {!vehicle.armed && <LastFlight id={lastFlights.value.get(vehicle.name) ?? null} />}
    </div>
  );
}

function LastFlight({ id }: { id: string | null }) {
  const [turn, setTurn] = useState(0);
  const flight = useLoaded(id, () => getFlight(id ?? ""), turn).value;
  // The station closes a flight a moment after the vehicle has disarmed.
  useEffect(() => {
    if (flight?.outcome !== "flying") return;
    const timer = setTimeout(() => setTurn(turn + 1), 500);
    return () => clearTimeout(timer);
  }, [flight]);
  if (!flight) return null;
  return (
    <section class="stack" aria-label="Last flight">
      <h3>
        {flightName(flight)} <StateBadge state={flight.outcome} />
      </h3>
      <ul class="listed">
        <li>{counted(flight.contacts.length, "contact")}</li>
        {flight.map?.outlines.map(({ closed, area }, index) => (
          <li key={index}>{closed ? `A closed outline of ${fixed(area, 2, "m²")}` : "An open outline"}</li>
        ))}
      </ul>
      <a href={linkTo("flights", flight.id)}>Review this flight</a>
    </section>
  );
}
