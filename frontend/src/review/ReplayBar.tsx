import { useState } from "preact/hooks";
import { catalogue } from "../api/catalogue";
import { deleteFlight, exportFlight, listFlights } from "../api/client";
import { goTo, linkTo } from "../shell/router";
import { dismissToast, toast } from "../shell/toasts";
import { confirmThen } from "../ui/Confirmation";
import { Button, IconButton, Select } from "../ui/controls";
import { ForOperators } from "../ui/ForOperators";
import { dateTime, flightName, messageOf } from "../ui/format";
import { Icon } from "../ui/Icon";
import { Menu } from "../ui/Menu";
import { StateBadge } from "../ui/notices";
import { useLoaded } from "../ui/useLoaded";
import { flightsRevision } from "./importing";
import { editsOf } from "./Notes";
import type { RecordedFlight } from "./RecordedFlight";
import { Reprocess } from "./Reprocess";

/** The station lists the formats. One that is not described here goes by its name. */
const FORMATS: Record<string, string> = {
  csv: "CSV: every sample",
  mcap: "MCAP: for Foxglove",
  ros: "MCAP: a ROS 2 bag",
  ply: "PLY: the map",
  free: "PLY: the map and free space",
  mesh: "PLY: a surface mesh",
  glb: "GLB: the 3D map",
  nav2: "Nav2: an occupancy map",
  html: "HTML: a report",
};

interface Props {
  flight: RecordedFlight;
  other: RecordedFlight | null;
  /** The link to this moment, compared with that flight. */
  linkWith: (other: string | null) => string;
}

export function ReplayBar({ flight, other, linkWith }: Props) {
  const { id, outcome, airframe, started_at } = flight.summary;
  const name = flightName({ ...flight.summary, ...flight.written.value });
  const [reprocessing, setReprocessing] = useState(false);
  const rows = useLoaded("flights", () => listFlights()).value ?? [];
  const others = [
    ...(other && !rows.some((row) => row.id === other.id) ? [other.summary] : []),
    ...rows,
  ].filter((row) => row.id !== id);
  const copyLink = async () => {
    const link = new URL(linkWith(other?.id ?? null), location.href).href;
    try {
      await navigator.clipboard.writeText(link);
      toast("link", "good", "Copied the link to this moment.");
    } catch {
      toast("link", "info", link);
    }
  };
  const save = (format: string) => {
    dismissToast("export");
    exportFlight(id, format).catch((error) => toast("export", "danger", messageOf(error)));
  };
  const remove = () =>
    confirmThen({
      title: `Delete ${name}?`,
      detail: "Its samples, events, map and notes are removed from the station for good.",
      verb: "delete",
      gesture: "press",
      tone: "danger",
      onConfirm: () =>
        deleteFlight(id).then(
          () => {
            editsOf(id).value = null;
            flightsRevision.value++;
            goTo("flights");
          },
          (error) => toast("delete", "danger", messageOf(error)),
        ),
    });
  return (
    <section class="bar panel" aria-label="Flight">
      <a class="button quiet square" href={linkTo("flights")} aria-label="All flights">
        <Icon name="stepBack" />
      </a>
      <span class="badge info">Replay</span>
      <h1 class="clip">{name}</h1>
      <StateBadge state={outcome} />
      <span class="hint grow clip">
        {[airframe, started_at && dateTime(started_at)].filter(Boolean).join(" · ")}
      </span>
      <Select
        bare
        label="Compare with"
        value={other?.id ?? ""}
        options={[
          ["", other ? "Stop comparing" : "Compare with…"],
          ...others.map(
            (row) => [row.id, `${flightName(row)}, ${dateTime(row.started_at ?? row.created_at)}`] as const,
          ),
        ]}
        onChange={(chosen) => location.assign(linkWith(chosen || null))}
      />
      <Menu
        label="Export"
        items={(catalogue.value?.exportFormats ?? []).map((format) => [
          format,
          FORMATS[format] ?? format.toUpperCase(),
        ])}
        onChoose={save}
      />
      <IconButton icon="link" label="Copy a link to this moment" onClick={copyLink} />
      <ForOperators>
        <Button icon="redo" onClick={() => setReprocessing(true)}>
          {airframe ? "Reprocess" : "Give it an airframe"}
        </Button>
        <IconButton icon="trash" label="Delete the flight" onClick={remove} />
      </ForOperators>
      {reprocessing && <Reprocess flight={flight} onClose={() => setReprocessing(false)} />}
    </section>
  );
}
