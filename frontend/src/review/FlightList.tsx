import { signal } from "@preact/signals";
import { useLayoutEffect, useRef } from "preact/hooks";
import { catalogue } from "../api/catalogue";
import { listFlights } from "../api/client";
import { connection, vehicles } from "../api/live";
import type { ListedFlight } from "../api/schema";
import { goTo, linkTo } from "../shell/router";
import { Button, FileButton, Select } from "../ui/controls";
import { ForOperators } from "../ui/ForOperators";
import { counted, dateTime, duration, flightName, peak, UNKNOWN } from "../ui/format";
import { Icon } from "../ui/Icon";
import { Empty, Notice, StateBadge } from "../ui/notices";
import { useLoaded } from "../ui/useLoaded";
import { flightsRevision, importAirframe, importLogs, pendingImport } from "./importing";
import { EVERY_FLIGHT, type Listing, PAGE, queryOf } from "./listing";

export const SOURCES = { sim: "Simulated", live: "Real vehicle", import: "Imported log" };

// These outlive the view, so that coming back from a flight finds the list as it was left.
const listing = signal(EVERY_FLIGHT);
const picked = signal<string[]>([]);
let scrolled = 0;

function narrow(changes: Partial<Listing>): void {
  listing.value = { ...listing.value, ...changes };
}

export function FlightList() {
  const query = queryOf(listing.value);
  const flying = vehicles.value.map((vehicle) => `${vehicle.flight_id} ${vehicle.armed}`).join();
  const revision = [JSON.stringify(query), flying, flightsRevision.value, connection.value].join();
  const { value: flights, error } = useLoaded("flights", () => listFlights(query), revision);
  const narrowed = query.q || query.since || query.until || query.min_g;
  const [first, second] = picked.value.filter((id) => flights?.some((flight) => flight.id === id));
  return (
    <main class="single">
      <section class="panel flights">
        <div class="toolbar">
          <h1>Flights</h1>
          <span class="hint grow">
            {flights && flights.length < listing.value.limit && counted(flights.length, "flight")}
          </span>
          <Button
            icon="compare"
            disabled={!second}
            title="Tick two flights to compare them"
            onClick={() => second && goTo("flights", first, { vs: second })}
          >
            Compare
          </Button>
          <Importing />
        </div>
        <Filters />
        {error && (
          <div class="padded">
            <Notice tone="danger">{error}</Notice>
          </div>
        )}
        {flights?.length === 0 &&
          (narrowed ? (
            <Empty icon="history" title="No flight matches">
              <p>Every word must occur in a flight's name, vehicle, airframe, outcome, tags or notes.</p>
              <Button onClick={() => narrow(EVERY_FLIGHT)}>Show every flight</Button>
            </Empty>
          ) : (
            <Empty icon="history" title="No flights yet">
              <p>
                Every flight is stored from arming to disarming. <a href={linkTo("fly")}>Fly one</a>, or drop
                a log anywhere on this page.
              </p>
            </Empty>
          ))}
        {!!flights?.length && <Table flights={flights} />}
      </section>
    </main>
  );
}

function Importing() {
  return (
    <ForOperators>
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
      <FileButton
        onFiles={([file]) => {
          pendingImport.value = file ? { file } : null;
        }}
      >
        Import with options
      </FileButton>
      <FileButton multiple tone="primary" onFiles={importLogs}>
        Import a log
      </FileButton>
    </ForOperators>
  );
}

function Filters() {
  const bound = (part: "words" | "firstDay" | "lastDay" | "leastG") => ({
    value: listing.value[part],
    onInput: (event: { currentTarget: HTMLInputElement }) => narrow({ [part]: event.currentTarget.value }),
  });
  return (
    <div class="toolbar filters">
      <input
        type="search"
        aria-label="Search flights"
        placeholder="Search name, airframe, tags or notes"
        {...bound("words")}
      />
      <label class="row hint">
        From <input type="date" {...bound("firstDay")} />
      </label>
      <label class="row hint">
        To <input type="date" {...bound("lastDay")} />
      </label>
      <label class="row hint">
        Impact of at least <input type="text" inputMode="decimal" size={3} {...bound("leastG")} /> g
      </label>
    </div>
  );
}

function Heading({ sort, kind, children }: { sort: Listing["sort"]; kind?: string; children: string }) {
  const { descending } = listing.value;
  const chosen = listing.value.sort === sort;
  return (
    <th class={kind} aria-sort={chosen ? (descending ? "descending" : "ascending") : undefined}>
      <button
        type="button"
        onClick={() => narrow({ sort, descending: chosen ? !descending : sort !== "name" })}
      >
        {children}
        {chosen && <Icon name={descending ? "down" : "up"} />}
      </button>
    </th>
  );
}

function Table({ flights }: { flights: ListedFlight[] }) {
  const element = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => {
    const list = element.current;
    list?.scrollTo(0, scrolled);
    return () => {
      scrolled = list?.scrollTop ?? 0;
    };
  }, []);
  const { limit } = listing.value;
  return (
    <div class="scrolls" ref={element}>
      <table>
        <thead>
          <tr>
            <th>
              <span class="unseen">Compare</span>
            </th>
            <Heading sort="name">Flight</Heading>
            <Heading sort="date">Date</Heading>
            <th>Airframe</th>
            <th class="optional">Source</th>
            <th>Outcome</th>
            <Heading sort="duration" kind="number">
              Duration
            </Heading>
            <Heading sort="contacts" kind="number optional">
              Contacts
            </Heading>
            <Heading sort="impact" kind="number">
              Hardest impact
            </Heading>
            <th class="optional">Notes</th>
          </tr>
        </thead>
        <tbody>
          {flights.map((flight) => (
            <Row key={flight.id} flight={flight} />
          ))}
        </tbody>
      </table>
      {flights.length >= limit && (
        <div class="padded">
          <Button onClick={() => narrow({ limit: limit + PAGE })}>Show more</Button>
        </div>
      )}
    </div>
  );
}

function Row({ flight }: { flight: ListedFlight }) {
  const { id, hardest_impact: hardest } = flight;
  const ticked = picked.value.includes(id);
  const pick = () => {
    picked.value = ticked ? picked.value.filter((each) => each !== id) : [...picked.value, id].slice(-2);
  };
  return (
    <tr>
      <td class="pick">
        <input
          type="checkbox"
          aria-label={`Compare ${flightName(flight)}`}
          checked={ticked}
          onChange={pick}
        />
      </td>
      <td>
        <a href={linkTo("flights", id)}>{flightName(flight)}</a>
        {flight.tags.map((tag) => (
          <button type="button" class="badge plain tag" key={tag} onClick={() => narrow({ words: tag })}>
            {tag}
          </button>
        ))}
      </td>
      <td class="value">{dateTime(flight.started_at ?? flight.created_at)}</td>
      <td>{flight.airframe ?? UNKNOWN}</td>
      <td class="optional">{SOURCES[flight.source]}</td>
      <td>
        <StateBadge state={flight.outcome} />
      </td>
      <td class="number">{duration(flight.duration)}</td>
      <td class="number optional">{flight.contact_count}</td>
      <td class="number">{peak(hardest?.peak_g, hardest?.clipped, "g")}</td>
      <td class="notes optional hint clip">{flight.notes}</td>
    </tr>
  );
}
