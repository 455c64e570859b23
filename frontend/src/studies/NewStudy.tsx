import { signal } from "@preact/signals";
import { useId } from "preact/hooks";
import { catalogue, formNamed } from "../api/catalogue";
import { getMission } from "../api/client";
import { useMissions } from "../plan/Library";
import { goTo } from "../shell/router";
import { Button, IconButton, Select } from "../ui/controls";
import { ForOperators } from "../ui/ForOperators";
import { counted, missionName } from "../ui/format";
import { keep, recall } from "../ui/kept";
import { Notice } from "../ui/notices";
import { useAction } from "../ui/useLoaded";
import { startStudy } from "./client";
import { type SweepRow, settingsIn, sweepOf } from "./sweep";

const FIRST = {
  name: "",
  /** An example's name, or a stored mission's id. */
  mission: "map-box",
  airframe: "xplorer",
  world: "box",
  realism: "field",
  seeds: "10",
  rows: [{ name: "friction", values: "0.1, 0.5" }] as SweepRow[],
  compare: "",
};
const SWEPT = ["airframe", "world", "realism", "positioning", "speed", "friction"];

/** It stays as it was after a start, since the next study is most often a variation. */
const form = signal(recall<typeof FIRST>("study") ?? FIRST);

function change(changes: Partial<typeof FIRST>): void {
  form.value = { ...form.value, ...changes };
  keep("study", form.value);
}

export function NewStudy() {
  const id = useId();
  const { name, mission, airframe, world, realism, seeds, rows } = form.value;
  const { airframes = [], worlds = [], missions: examples = [] } = catalogue.value ?? {};
  const stored = useMissions().value ?? [];
  const { busy, error, run } = useAction();
  const swept = rows.map((row) => row.name.trim()).filter(Boolean);
  const compare = swept.includes(form.value.compare) ? form.value.compare : "";
  const exampleNamed = (wanted: string) => examples.find((each) => each.name === wanted);
  const start = async () => {
    const document = exampleNamed(mission)?.document ?? (await getMission(mission)).document;
    const study = await startStudy({
      name: name.trim() || missionName(document),
      mission: document,
      airframe,
      world: world || null,
      realism,
      seeds: seeds.trim(),
      sweep: sweepOf(rows),
      compare: compare || null,
    });
    goTo("studies", study.id);
  };
  const text = (title: string, field: "name" | "seeds", placeholder?: string) => (
    <div class="field">
      <label for={`${id}-${field}`}>{title}</label>
      <input
        id={`${id}-${field}`}
        type="text"
        placeholder={placeholder}
        value={form.value[field]}
        onInput={(event) => change({ [field]: event.currentTarget.value })}
      />
    </div>
  );
  return (
    <section class="panel" aria-label="New study">
      <div class="toolbar">
        <h2>New study</h2>
      </div>
      <div class="scrolls stack padded new-study">
        <p class="hint">
          Flies a mission in simulation once for each seed and each combination of the swept values.
        </p>
        <div class="form">
          {text("Name", "name", "The mission's")}
          <Select
            label="Mission"
            value={mission}
            options={[
              ...stored.map((each) => [each.id, missionName(each)] as const),
              ...examples.map((each) => [each.name, `Example: ${missionName(each.document)}`] as const),
            ]}
            onChange={(mission) => change({ mission, world: "", ...exampleNamed(mission)?.setting })}
          />
          <Select
            label="Airframe"
            value={airframe}
            options={airframes.map((each) => each.name)}
            onChange={(airframe) => change({ airframe })}
          />
          <Select
            label="World"
            value={world}
            options={[["", "As drawn"], ...worlds.map((each) => each.name)]}
            onChange={(world) => change({ world })}
          />
          <Select
            label="Realism"
            value={realism}
            options={["field", "lab"]}
            onChange={(realism) => change({ realism })}
          />
          {text("Seeds", "seeds")}
        </div>
        <h3>Sweep</h3>
        <p class="hint">
          Any of {SWEPT.join(", ")}, a parameter, or a step's field such as <code>steps.2.force</code>.
        </p>
        <datalist id={id}>
          {[...SWEPT, ...formNamed("Parameters").fields.map((field) => field.name)].map((each) => (
            <option key={each} value={each} />
          ))}
        </datalist>
        {rows.map((row, index) => {
          const bound = (part: keyof SweepRow) => ({
            value: row[part],
            onInput: (event: { currentTarget: HTMLInputElement }) =>
              change({ rows: rows.with(index, { ...row, [part]: event.currentTarget.value }) }),
          });
          return (
            <div class="row" key={index}>
              <input type="text" list={id} aria-label={`Swept name ${index + 1}`} {...bound("name")} />
              <input
                type="text"
                class="grow"
                aria-label={`Values ${index + 1}`}
                placeholder="Values, with commas"
                {...bound("values")}
              />
              <IconButton
                icon="close"
                label={`Remove sweep ${index + 1}`}
                onClick={() => change({ rows: rows.toSpliced(index, 1) })}
              />
            </div>
          );
        })}
        <div class="row">
          <Button icon="plus" onClick={() => change({ rows: [...rows, { name: "", values: "" }] })}>
            Sweep another
          </Button>
        </div>
        <Select
          label="Compare on paired seeds"
          value={compare}
          options={[
            ["", "Nothing"],
            ...swept.map((each) => [each, `${each}, against its first value`] as const),
          ]}
          onChange={(compare) => change({ compare })}
        />
        {error && <Notice tone="danger">{error}</Notice>}
        <div class="row">
          <span class="hint grow">
            {Number(seeds) > 0 && counted(Number(seeds) * settingsIn(rows), "trial")}
          </span>
          <ForOperators>
            <Button tone="primary" icon="play" disabled={busy} onClick={() => run(start)}>
              Start the study
            </Button>
          </ForOperators>
        </div>
      </div>
    </section>
  );
}
