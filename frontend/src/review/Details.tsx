import { useComputed } from "@preact/signals";
import { useState } from "preact/hooks";
import type { FlightEvent } from "../api/schema";
import { Button, Tabs } from "../ui/controls";
import { clock, fixed, label, peak, vector } from "../ui/format";
import { Empty } from "../ui/notices";
import { GRAVITY } from "./comparison";
import { editsOf, Notes } from "./Notes";
import type { Player } from "./Player";
import type { RecordedFlight } from "./RecordedFlight";
import { Summary } from "./Summary";

const TABS = ["Summary", "Contacts", "Events", "Notes"] as const;
const PAGE = 200;

interface Props {
  flight: RecordedFlight;
  player: Player;
}

export function Details({ flight, other, player }: Props & { other: RecordedFlight | null }) {
  const [tab, setTab] = useState<(typeof TABS)[number]>(editsOf(flight.id).peek() ? "Notes" : "Summary");
  return (
    <section class="side-right panel" aria-label="Details">
      <Tabs label="Details" options={TABS} value={tab} onChange={setTab}>
        {tab === "Summary" && <Summary {...{ flight, other, player }} />}
        {tab === "Contacts" && <Contacts {...{ flight, player }} />}
        {tab === "Events" && <Events {...{ flight, player }} />}
        {tab === "Notes" && <Notes flight={flight} />}
      </Tabs>
    </section>
  );
}

function Contacts({ flight, player }: Props) {
  const { contacts } = flight.summary;
  const [shown, setShown] = useState(PAGE);
  const current = useComputed(() => contacts.findLastIndex(({ t }) => t <= player.time.value + 1e-4)).value;
  if (contacts.length === 0) return <Empty icon="push" title="Nothing was touched" />;
  const forces = contacts.some(({ peak_force }) => peak_force !== null);
  return (
    <>
      <table aria-label="Contacts">
        <thead>
          <tr>
            <th>Time</th>
            <th>Kind</th>
            <th class="number">
              Peak
              <br />
              {forces ? "N" : "g"}
            </th>
            <th class="number">
              Speed
              <br />
              m/s
            </th>
            <th class="number">
              Lasts
              <br />s
            </th>
          </tr>
        </thead>
        <tbody>
          {contacts.slice(0, shown).map((contact, index) => (
            <tr
              key={index}
              aria-current={index === current}
              title={`At ${vector(contact.position)}, normal ${vector(contact.normal, "")}`}
            >
              <td>
                <button type="button" class="link" onClick={() => player.stopAt(contact.t)}>
                  {clock(contact.t, 2)}
                </button>
              </td>
              <td>{label(contact.kind)}</td>
              <td class="number">
                {peak(
                  forces ? contact.peak_force : contact.peak_accel && contact.peak_accel / GRAVITY,
                  contact.clipped,
                )}
              </td>
              <td class="number">{fixed(contact.speed_before, 2)}</td>
              <td class="number">{fixed(contact.duration, 3)}</td>
            </tr>
          ))}
        </tbody>
      </table>
      {shown < contacts.length && <Button onClick={() => setShown(shown + PAGE)}>Show more</Button>}
    </>
  );
}

function told({ text, data }: FlightEvent): string {
  const names = [data.type, data.name, data.kind, data.mode, data.state, data.outcome];
  const words = names
    .filter((name) => typeof name === "string" && name)
    .join(" ")
    .replaceAll("_", " ");
  return [words, text || data.reason].filter(Boolean).join(": ");
}

function Events({ flight, player }: Props) {
  const events = flight.events.value;
  const [shown, setShown] = useState(PAGE);
  if (events.length === 0) return <Empty icon="history" title="No events were recorded" />;
  return (
    <>
      <ol class="events">
        {events.slice(0, shown).map((event, index) => (
          <li key={index}>
            <button type="button" class="link" onClick={() => player.stopAt(event.t)}>
              {clock(event.t, 2)}
            </button>
            <span>
              <b>{label(event.kind)}</b> <span class="hint">{told(event)}</span>
            </span>
          </li>
        ))}
      </ol>
      {shown < events.length && <Button onClick={() => setShown(shown + PAGE)}>Show more</Button>}
    </>
  );
}
