import { useMemo, useRef } from "preact/hooks";
import { toast } from "../shell/toasts";
import { IconButton, Select } from "../ui/controls";
import { clock, label, messageOf } from "../ui/format";
import { useShortcuts } from "../ui/shortcuts";
import { type Player, SPEEDS } from "./Player";
import type { RecordedFlight } from "./RecordedFlight";

const SAME_MOMENT = 1e-4; // s
const SLIDER_PLACES = 1000;

export function Timeline({ flight, player }: { flight: RecordedFlight; player: Player }) {
  const { steps, contacts } = flight.summary;
  const [time, playing] = [player.time.value, player.playing.value];
  const previous = contacts.findLast(({ t }) => t < time - SAME_MOMENT);
  const next = contacts.find(({ t }) => t > time + SAME_MOMENT);
  const stepping = useRef(Promise.resolve());
  // Steps queue up, so that five quick presses move five samples.
  const step = (direction: 1 | -1) => () => {
    player.pause();
    stepping.current = stepping.current
      .then(async () => player.seek(await flight.neighbour(player.time.peek(), direction)))
      .catch((error) => toast("step", "danger", messageOf(error)));
  };
  const toPrevious = () => previous && player.stopAt(previous.t);
  const toNext = () => next && player.stopAt(next.t);
  useShortcuts({ " ": () => player.toggle(), ",": step(-1), ".": step(1), b: toPrevious, n: toNext });

  const marks = useMemo(() => {
    const share = (seconds: number) => (100 * seconds) / (flight.end || 1);
    const places = new Set(contacts.map(({ t }) => share(t).toFixed(1)));
    return [
      ...steps.map(({ type, start, end }, index) => {
        const width = share((end ?? flight.end) - start);
        return (
          <span key={index} style={{ left: `${share(start)}%`, width: `${width}%` }}>
            {width > 4 ? label(type) : null}
          </span>
        );
      }),
      ...[...places].map((place) => <i key={`contact ${place}`} style={{ left: `${place}%` }} />),
    ];
  }, [flight]);

  const onKeyDown = (event: KeyboardEvent) => {
    const direction = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (!direction) return;
    event.preventDefault();
    player.seek(time + direction * Math.max(flight.end / SLIDER_PLACES, 0.1) * (event.shiftKey ? 10 : 1));
  };
  return (
    <section class="timeline panel" aria-label="Timeline">
      <IconButton icon="previous" label="Previous contact" disabled={!previous} onClick={toPrevious} />
      <IconButton icon="stepBack" label="One sample back" onClick={step(-1)} />
      <IconButton
        icon={playing ? "pause" : "play"}
        label={playing ? "Pause" : "Play"}
        onClick={() => player.toggle()}
      />
      <IconButton icon="stepOn" label="One sample on" onClick={step(1)} />
      <IconButton icon="next" label="Next contact" disabled={!next} onClick={toNext} />
      <span class="clock value">
        <b role="timer" aria-label="Flight time">
          {clock(time, 3)}
        </b>
        <span class="hint"> / {clock(flight.end, 1)}</span>
      </span>
      <div class="scrubber">
        {marks}
        <input
          type="range"
          aria-label="Moment"
          aria-valuetext={clock(time, 1)}
          min={0}
          max={flight.end}
          step="any"
          value={time}
          onInput={(event) => player.seek(event.currentTarget.valueAsNumber)}
          onKeyDown={onKeyDown}
        />
      </div>
      <Select
        bare
        label="Speed"
        value={String(player.speed.value)}
        options={SPEEDS.map((speed) => [String(speed), `${speed}×`] as const)}
        onChange={(speed) => {
          player.speed.value = Number(speed);
        }}
      />
    </section>
  );
}
