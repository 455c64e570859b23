import type { Flight } from "../api/documents";
import { sizeOf } from "../scene/content/map";
import { clock, duration, fixed, flightName, label, peak, UNKNOWN } from "../ui/format";
import { Notice, StateBadge } from "../ui/notices";
import { palette } from "../ui/theme";
import { alignment, firstContact, GRAVITY, peakOf } from "./comparison";
import { SOURCES } from "./FlightList";
import type { Player } from "./Player";
import type { RecordedFlight } from "./RecordedFlight";
import { inPageWords } from "./wording";

const MOST_LISTED = 200;
const FACTS: Record<string, (flight: Flight) => string> = {
  Source: ({ source }) => SOURCES[source],
  Airframe: ({ airframe }) => airframe ?? UNKNOWN,
  Duration: (flight) => duration(flight.duration),
  Samples: ({ samples }) => samples.toLocaleString(),
  Contacts: ({ contacts }) => String(contacts.length),
  "First contact": (flight) => fixed(firstContact(flight), 2, "s"),
  "Peak force": (flight) => {
    const { value, clipped } = peakOf(flight, "peak_force");
    return peak(value, clipped, "N");
  },
  "Peak acceleration": (flight) => {
    const { value, clipped } = peakOf(flight, "peak_accel");
    return peak(value && value / GRAVITY, clipped, "g");
  },
};

interface Props {
  flight: RecordedFlight;
  other: RecordedFlight | null;
  player: Player;
}

export function Summary({ flight: { summary }, other, player }: Props) {
  const compared = other ? [summary, other.summary] : [summary];
  const offset = other && alignment(summary, other.summary);
  return (
    <div class="stack">
      {other && (
        <Notice tone="info">
          {offset === null
            ? "Aligned on their starts, as one of them touched nothing."
            : `Aligned on first contact, which came ${fixed(Math.abs(offset), 2, "s")} ${offset < 0 ? "sooner" : "later"} in ${flightName(other.summary)}.`}
        </Notice>
      )}
      {summary.outcome === "flying" && (
        <Notice tone="info">Still flying. This shows the flight up to when it was opened.</Notice>
      )}
      <table class="summary" aria-label="Summary">
        {other && (
          <thead>
            <tr>
              <td />
              <th class="number">
                <i class="swatch area" style={{ color: palette.value.trail }} /> This flight
              </th>
              <th class="number">
                <i class="swatch area" style={{ color: palette.value.other }} /> The other
              </th>
            </tr>
          </thead>
        )}
        <tbody>
          {Object.entries(FACTS).map(([name, fact]) => (
            <tr key={name}>
              <th scope="row">{name}</th>
              {compared.map((each, index) => (
                <td key={index} class="number">
                  {fact(each)}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
      {summary.map.outlines.length > 0 && <h3>Mapped by touch</h3>}
      {summary.map.outlines.map((outline, index) => (
        <div class="row" key={index}>
          <button type="button" class="link grow clip" onClick={() => player.stopAt(outline.end)}>
            {outline.name}
          </button>
          <span class="value">{sizeOf(outline)}</span>
          {outline.area !== null && <span class="hint value">{fixed(outline.area, 3, "m²")}</span>}
        </div>
      ))}
      {summary.impacts.length > 0 && <h3>Planned impacts</h3>}
      {summary.impacts.slice(0, MOST_LISTED).map(({ t, text }) => (
        <p key={t} class="hint">
          <button type="button" class="link" onClick={() => player.stopAt(t)}>
            {clock(t, 2)}
          </button>{" "}
          {text}
        </p>
      ))}
      {summary.steps.length > 0 && <h3>Steps</h3>}
      {summary.steps.slice(0, MOST_LISTED).map((step, index) => (
        <div key={index}>
          <div class="row">
            <button type="button" class="link grow" onClick={() => player.stopAt(step.start)}>
              {label(step.type)}
            </button>
            <span class="hint value">{clock(step.start, 1)}</span>
            <StateBadge state={step.outcome ?? "running"} />
          </div>
          {step.reason && <small>{step.reason}</small>}
        </div>
      ))}
      {summary.steps.length > MOST_LISTED && <p class="hint">The later steps are under Events.</p>}
      {[...new Set(summary.warnings)].slice(0, MOST_LISTED).map((warning) => (
        <Notice key={warning} tone="warning">
          {inPageWords(warning)}
        </Notice>
      ))}
    </div>
  );
}
