/** Fence, known obstacles and an earlier map: for a vehicle's arena and for a mission. */

import { useRef, useState } from "preact/hooks";
import { formFor, formNamed } from "../api/catalogue";
import { listFlights } from "../api/client";
import type { Fence } from "../api/schema";
import type { Obstacle } from "../data/obstacles";
import { type Values, withField } from "../forms/fields";
import { type Problem, spelt, under } from "../forms/problems";
import { SchemaForm } from "../forms/SchemaForm";
import { Card } from "../ui/Card";
import { Button, IconButton, Select } from "../ui/controls";
import { dateTime, flightName, label } from "../ui/format";
import { Menu } from "../ui/Menu";
import { useLoaded } from "../ui/useLoaded";
import type { ArenaDraft } from "./drawing";
import { MeshUpload } from "./MeshUpload";

const FROM_FILE = ["file", "vertices", "faces"];

const FIRST_FENCE: Fence = { min: [-3, -3, 0], max: [5, 3, 2.5] };
const FIRST_SHAPES: Obstacle[] = [
  { type: "box", center: [2, 0], size: [1, 1] },
  { type: "cylinder", center: [2, 0], radius: 0.3 },
  { type: "wall", from: [2, -2], to: [2, 2] },
  {
    type: "prism",
    points: [
      [2, -0.5],
      [3, 0],
      [2, 0.5],
    ],
  },
];

interface Props<T> {
  arena: T;
  problems: readonly Problem[];
  onChange: (arena: T) => void;
}

export function ArenaForm<T extends ArenaDraft>({ arena, problems, onChange }: Props<T>) {
  const [open, setOpen] = useState<number | null>(null);
  const flights = useLoaded("flights", () => listFlights()).value ?? [];
  const obstacles = arena.obstacles ?? [];
  const set = (name: keyof ArenaDraft, value: unknown) => onChange(withField(arena, name, value));
  const add = (...more: Obstacle[]) => {
    set("obstacles", [...obstacles, ...more]);
    setOpen(obstacles.length);
  };
  // An upload takes a while, in which the arena may be edited.
  const latestAdd = useRef(add);
  latestAdd.current = add;
  const maps = flights.map(
    (flight) =>
      [flight.id, `${flightName(flight)}, ${dateTime(flight.started_at ?? flight.created_at)}`] as const,
  );
  const mapFrom = [arena.map_from ?? []].flat().join(", ");
  const unlisted = mapFrom && !flights.some(({ id }) => id === mapFrom) ? [mapFrom] : [];
  const loose = [
    ...under(problems, "obstacles").filter(({ path }) => path.length === 0),
    ...under(problems, "map_from"),
  ];
  return (
    <>
      <div class="row">
        <h3 class="grow">Fence</h3>
        <Button
          tone="quiet"
          icon={arena.fence ? "trash" : "plus"}
          onClick={() => set("fence", arena.fence ? undefined : FIRST_FENCE)}
        >
          {arena.fence ? "Remove fence" : "Add fence"}
        </Button>
      </div>
      <SchemaForm
        fields={arena.fence ? formNamed("Fence").fields : []}
        values={{ ...arena.fence }}
        problems={under(problems, "fence")}
        onChange={(fence) => set("fence", fence)}
      />
      <div class="row">
        <h3 class="grow">Known obstacles</h3>
        <Menu
          label="Add an obstacle"
          items={FIRST_SHAPES.map(({ type }) => [type, label(type)])}
          onChoose={(type) => add(...FIRST_SHAPES.filter((shape) => shape.type === type))}
        />
      </div>
      {obstacles.length === 0 && <p class="hint">None. The vehicle knows only what it touches.</p>}
      <ul class="cards">
        {obstacles.map((obstacle, index) => {
          const own = under(problems, "obstacles", index);
          return (
            <Card
              key={index}
              title={label(obstacle.type)}
              summary={obstacle.name ?? (obstacle.type === "mesh" ? (obstacle.file ?? "") : "")}
              icon={obstacle.type}
              open={open === index}
              faulty={own.length > 0}
              onToggle={() => setOpen(open === index ? null : index)}
              actions={
                <IconButton
                  icon="trash"
                  label={`Remove ${obstacle.name ?? obstacle.type}`}
                  onClick={() => set("obstacles", obstacles.toSpliced(index, 1))}
                />
              }
            >
              <SchemaForm
                fields={formFor(obstacle.type).fields.filter(({ name }) => !FROM_FILE.includes(name))}
                values={{ ...obstacle }}
                problems={own}
                onChange={(values: Values) =>
                  set("obstacles", obstacles.with(index, values as unknown as Obstacle))
                }
              />
            </Card>
          );
        })}
      </ul>
      <MeshUpload onRead={(mesh) => latestAdd.current(mesh)} />
      <Select
        label="Map of an earlier flight"
        value={mapFrom}
        options={[["", "None"], ...unlisted, ...maps]}
        onChange={(id) => set("map_from", id || undefined)}
      />
      {loose.length > 0 && (
        <p class="problem" role="alert">
          {loose.map(spelt).join("; ")}
        </p>
      )}
    </>
  );
}
