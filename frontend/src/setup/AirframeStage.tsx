import { useState } from "preact/hooks";
import { catalogue, formNamed } from "../api/catalogue";
import { problemsOf } from "../api/http";
import { type Values, withField } from "../forms/fields";
import { GeneralProblems } from "../forms/GeneralProblems";
import { VectorInput } from "../forms/inputs";
import { type Problem, spelt, under } from "../forms/problems";
import { SchemaForm } from "../forms/SchemaForm";
import { showFirstProblem } from "../forms/showing";
import { Button, Select } from "../ui/controls";
import { label } from "../ui/format";
import { draftOf } from "../ui/kept";
import { useAction } from "../ui/useLoaded";
import { carryOut, storeAirframe } from "./client";
import { Drawing, ROTORS } from "./Drawing";
import { Failure, type StageProps } from "./stage";

const BODY = ["name", "mass", "inertia", "impact_rating", "standing_height", "drag"];
/** Each with its schema. A section that the form lacks is kept as it is. */
const SECTIONS = {
  rotors: "Rotors",
  guards: "Guards",
  hinged_arms: "HingedArms",
  sliding_arms: "SlidingArms",
  battery: "Battery",
};

export function AirframeStage({ vehicle }: StageProps) {
  const draft = draftOf<Values>(`airframe.${vehicle.name}`);
  const airframe: Values = draft.value ?? { ...vehicle.airframe_document };
  const [problems, setProblems] = useState<Problem[]>([]);
  const { busy, error, run } = useAction();
  const known = catalogue.value?.airframes ?? [];
  const change = (next: Values | null) => {
    setProblems([]);
    draft.value = next;
  };
  const apply = async () => {
    const refusal = await storeAirframe(String(airframe.name || " "), airframe).then(() => [], problemsOf);
    setProblems(refusal);
    if (refusal.length > 0) return showFirstProblem();
    await carryOut(vehicle.name, { type: "set_airframe", airframe }, "Set airframe");
    draft.value = null;
  };
  const shown = [...BODY, ...Object.keys(SECTIONS)];
  const elsewhere = problems.filter(({ path }) => !shown.includes(String(path[0])));
  return (
    <div class="beside">
      <div class="stack">
        <p>
          Weigh the vehicle with its battery, and measure its rotors' places and its guards. Thrust, inertia
          and drag may be guesses: calibration finds them.
        </p>
        <Select
          label="Start from"
          value=""
          options={[["", "Choose the nearest…"], ...known.map(({ name }) => name)]}
          onChange={(name) => {
            const like = known.find((each) => each.name === name);
            if (like)
              change({ ...like.document, ...(!like.stored && { name: vehicle.name, description: "" }) });
          }}
        />
        <SchemaForm
          explained
          fields={formNamed("Airframe").fields.filter(({ name }) => BODY.includes(name))}
          values={airframe}
          problems={problems.filter(({ path }) => BODY.includes(String(path[0])))}
          onChange={change}
        />
        {Object.entries(SECTIONS)
          .filter(([name]) => airframe[name])
          .map(([name, model]) => (
            <Section
              key={name}
              {...{ name, model }}
              values={airframe[name] as Values}
              problems={under(problems, name)}
              onChange={(values) => change(withField(airframe, name, values))}
            />
          ))}
      </div>
      <div class="stack pinned">
        <Drawing airframe={airframe} />
        <GeneralProblems problems={elsewhere.map((each) => ({ path: [], message: spelt(each) }))} />
        <Failure error={error} />
        <div class="row wrap">
          <span class="hint grow">{draft.value ? "Not applied" : "As the vehicle has it"}</span>
          <Button disabled={!draft.value} onClick={() => change(null)}>
            Revert
          </Button>
          <Button tone="primary" disabled={!draft.value || busy || vehicle.armed} onClick={() => run(apply)}>
            Apply airframe
          </Button>
        </div>
      </div>
    </div>
  );
}

interface SectionProps {
  name: string;
  model: string;
  values: Values;
  problems: Problem[];
  onChange: (values: Values) => void;
}

function Section({ name, model, values, problems, onChange }: SectionProps) {
  const places: unknown[] = Array.isArray(values.positions) ? values.positions : [];
  const misplaced = under(problems, "positions")[0];
  return (
    <fieldset class="stack" aria-label={label(name)}>
      <h3>{label(name)}</h3>
      {places.map((place, index) => (
        <fieldset class="field" key={index}>
          <legend>
            {ROTORS[index]} <span class="hint">m from the centre; x forward, y left</span>
          </legend>
          <VectorInput
            name={ROTORS[index] ?? ""}
            size={3}
            value={place}
            invalid={!!misplaced}
            onChange={(next) => onChange({ ...values, positions: places.with(index, next ?? []) })}
          />
        </fieldset>
      ))}
      {misplaced && (
        <p class="problem" role="alert">
          {misplaced.message}
        </p>
      )}
      <SchemaForm
        explained
        fields={formNamed(model).fields.filter((field) => field.name !== "positions")}
        problems={problems.filter(({ path }) => path[0] !== "positions")}
        {...{ values, onChange }}
      />
    </fieldset>
  );
}
