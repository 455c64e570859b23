import { useId, useState } from "preact/hooks";
import { channelInfo } from "../api/catalogue";
import { channelsOf, plotsOffered } from "./plots";

interface Props {
  channels: readonly string[];
  onChoose: (plot: string) => void;
}

export function ChannelSearch({ channels, onChoose }: Props) {
  const id = useId();
  const [query, setQuery] = useState<string | null>(null);
  const [active, setActive] = useState(0);
  const about = (plot: string) => channelInfo(channelsOf(plot, channels)[0] ?? plot);
  const wanted = query?.trim().toLowerCase() ?? "";
  const rank = (plot: string) =>
    plot === wanted ? 0 : plot.startsWith(wanted) ? 1 : plot.includes(wanted) ? 2 : 3;
  const found =
    query === null
      ? []
      : plotsOffered(channels)
          .filter((plot) => `${plot} ${about(plot)?.description}`.toLowerCase().includes(wanted))
          .sort((a, b) => rank(a) - rank(b));
  const choose = (plot: string | undefined) => {
    if (plot) onChoose(plot);
    setQuery(null);
  };
  const search = (text: string) => {
    setQuery(text);
    setActive(0);
  };
  const onKeyDown = (event: KeyboardEvent) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step && query === null) search("");
    else if (step && found.length > 0) {
      const next = (active + step + found.length) % found.length;
      setActive(next);
      document.getElementById(`${id}-${next}`)?.scrollIntoView({ block: "nearest" });
    } else if (event.key === "Enter") choose(found[active]);
    else if (event.key === "Escape") choose(undefined);
    else return;
    event.preventDefault();
  };
  return (
    <div class="channel-search">
      <input
        type="text"
        role="combobox"
        aria-label="Add a channel"
        aria-expanded={found.length > 0}
        aria-controls={id}
        aria-activedescendant={found.length > 0 ? `${id}-${active}` : undefined}
        placeholder="Add a channel…"
        value={query ?? ""}
        onInput={(event) => search(event.currentTarget.value)}
        onClick={() => search(query ?? "")}
        onBlur={() => setQuery(null)}
        onKeyDown={onKeyDown}
      />
      <div class="options floating" id={id} role="listbox" aria-label="Channels" hidden={found.length === 0}>
        {found.map((plot, index) => (
          <div
            key={plot}
            id={`${id}-${index}`}
            role="option"
            tabIndex={-1}
            aria-selected={index === active}
            onMouseDown={(event) => {
              event.preventDefault();
              choose(plot);
            }}
          >
            <b>{plot}</b> <span class="hint">{about(plot)?.unit}</span>
            <small>{about(plot)?.description}</small>
          </div>
        ))}
      </div>
      {query && found.length === 0 && <div class="options floating hint">No channel matches.</div>}
    </div>
  );
}
