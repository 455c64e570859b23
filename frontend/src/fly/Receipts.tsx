import { label } from "../ui/format";
import { StateBadge } from "../ui/notices";
import { receipts } from "./orders";

const MOST_SHOWN = 20;

export function Receipts({ vehicle, step }: { vehicle: string; step: string | null }) {
  const own = receipts.value.filter((receipt) => receipt.vehicle === vehicle).slice(0, MOST_SHOWN);
  return (
    <section class="receipts panel" aria-label="Sent commands">
      <div class="toolbar">
        <h2>Sent commands</h2>
      </div>
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls, so the keyboard must reach it */}
      <ol class="scrolls" tabIndex={0} aria-live="polite">
        {own.length === 0 && (
          <li class="hint">Each command shows its progress here, or why it was refused.</li>
        )}
        {own.map(({ id, title, state, reason, sent_at }) => (
          <li key={id}>
            <div class="row">
              <span class="grow clip">{title}</span>
              <small class="value">
                {new Date(sent_at * 1000).toLocaleTimeString([], { hour12: false })}
              </small>
              <StateBadge state={state === "accepted" ? "running" : state} />
            </div>
            {state === "accepted" && step && <small>Now: {label(step)}</small>}
            {reason && <small>{reason}</small>}
          </li>
        ))}
      </ol>
    </section>
  );
}
