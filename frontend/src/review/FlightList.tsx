import { signal } from "@preact/signals";
import { useState } from "preact/hooks";
import { catalogue } from "../api/catalogue";
import { listFlights } from "../api/client";
import { connection, vehicles } from "../api/live";
import { goTo, linkTo } from "../shell/router";
import { Button, FileButton, Select } from "../ui/controls";
import { counted, dateTime, duration, UNKNOWN } from "../ui/format";
import { Empty, Notice, StateBadge } from "../ui/notices";
import { useLoaded } from "../ui/useLoaded";
import { flightsRevision, importAirframe, importLogs } from "./importing";

const PAGE = 100;
export const SOURCES = { sim: "Simulated", live: "Real vehicle", import: "Imported log" };
const query = signal("");

export function FlightList() {
  const [limit, setLimit] = useState(PAGE);
  const [picked, setPicked] = useState<string[]>([]);
  const flying = vehicles.value.map((vehicle) => `${vehicle.flight_id} ${vehicle.armed}`).join();
  const revision = [query.value, limit, flying, flightsRevision.value, connection.value].join();
  const { value: flights, error } = useLoaded("flights", () => listFlights(query.value, limit), revision);
  const [first, second] = picked;
  const pick = (id: string) =>
    setPicked(picked.includes(id) ? picked.filter((each) => each !== id) : [...picked, id].slice(-2));
  return (
    <main class="single">
      <section class="panel flights">
        <div class="toolbar">
          <h1>Flights</h1>
          <input
            type="search"
            aria-label="Search flights"
            placeholder="Search name, airframe or notes"
            value={query.value}
            onInput={(event) => {
              query.value = event.currentTarget.value;
            }}
          />
          <span class="hint grow">
            {flights && flights.length < limit && counted(flights.length, "flight")}
          </span>
          <Button
            icon="compare"
            disabled={!second}
            title="Tick two flights to compare them"
            onClick={() => second && goTo("flights", first, { vs: second })}
          >
            Compare
          </Button>
          <Select
            bare
            label="Airframe of imported logs"
            value={importAirframe.value}
            options={[
              ["", "Airframe unknown"],
              ...(catalogue.value?.airframes ?? []).map(({ name }) => [name, `Flown by ${name}`] as const),
            ]}
            onChange={(name) => {
              importAirframe.value = name;
            }}
          />
          <FileButton multiple tone="primary" onFiles={importLogs}>
            Import a log
          </FileButton>
        </div>
        {error && (
          <div class="padded">
            <Notice tone="danger">{error}</Notice>
          </div>
        )}
        {flights?.length === 0 &&
          (query.value ? (
            <Empty icon="history" title="No flight matches">
              <p>Every word must occur in a flight's name, vehicle, airframe, outcome, tags or notes.</p>
            </Empty>
          ) : (
            <Empty icon="history" title="No flights yet">
              <p>
                Every flight is stored from arming to disarming. <a href={linkTo("fly")}>Fly one</a>, or drop
                a log anywhere on this page.
              </p>
            </Empty>
          ))}
        {!!flights?.length && (
          <div class="scrolls">
            <table>
              <thead>
                <tr>
                  <th>
                    <span class="unseen">Compare</span>
                  </th>
                  <th>Flight</th>
                  <th>Date</th>
                  <th>Airframe</th>
                  <th class="optional">Source</th>
                  <th>Outcome</th>
                  <th class="number">Duration</th>
                  <th class="number">Contacts</th>
                  <th class="optional">Notes</th>
                </tr>
              </thead>
              <tbody>
                {flights.map((flight) => (
                  <tr key={flight.id}>
                    <td class="pick">
                      <input
                        type="checkbox"
                        aria-label={`Compare ${flight.name}`}
                        checked={picked.includes(flight.id)}
                        onChange={() => pick(flight.id)}
                      />
                    </td>
                    <td>
                      <a href={linkTo("flights", flight.id)}>{flight.name}</a>
                    </td>
                    <td class="value">{dateTime(flight.started_at ?? flight.created_at)}</td>
                    <td>{flight.airframe ?? UNKNOWN}</td>
                    <td class="optional">{SOURCES[flight.source]}</td>
                    <td>
                      <StateBadge state={flight.outcome} />
                    </td>
                    <td class="number">{duration(flight.duration)}</td>
                    <td class="number">{flight.contact_count}</td>
                    <td class="notes optional hint clip">
                      {[...flight.tags, flight.notes].filter(Boolean).join(" · ")}
                    </td>
                  </tr>
                ))}
              </tbody>
            </table>
            {flights.length >= limit && (
              <div class="padded">
                <Button onClick={() => setLimit(limit + PAGE)}>Show more</Button>
              </div>
            )}
          </div>
        )}
      </section>
    </main>
  );
}
