import { signal } from "@preact/signals";
import { useState } from "preact/hooks";
import type { StudyComparison, StudyMean, StudySetting } from "../api/schema";
import { goTo, route } from "../shell/router";
import { Button, Select } from "../ui/controls";
import { ForOperators } from "../ui/ForOperators";
import { duration, label, UNKNOWN } from "../ui/format";
import { Notice, StateBadge } from "../ui/notices";
import { useAction, useLoaded } from "../ui/useLoaded";
import { getResults, openTrial } from "./client";
import { describeSetting } from "./sweep";

const PAGE = 100;
const UNITS: Record<string, string> = {
  duration: "s",
  peak_force: "N",
  worst_edge_error: "m",
  unknown_area: "m²",
  force_error: "N",
};

// These outlive the view, so that coming back from a trial finds it as it was left.
const chosenMetric = signal("duration");
const chosenSetting = signal({ study: "", index: 0 });

const titled = (metric: string) =>
  [label(metric), UNITS[metric.split(".").at(-1) ?? ""]].filter(Boolean).join(", ");
const figure = (value: number) => String(Number(value.toPrecision(3))).replace("-", "−");
const percent = (share: number) => `${Math.round(100 * share)}%`;

export function Results({ id }: { id: string }) {
  const { value: results, error } = useLoaded(id, () => getResults(id));
  if (!results) return error ? <Notice tone="danger">{error}</Notice> : null;
  const { settings, comparisons } = results;
  const metrics = [...new Set(settings.flatMap((each) => Object.keys(each.metrics)))];
  const metric = metrics.includes(chosenMetric.value) ? chosenMetric.value : (metrics[0] ?? "duration");
  const index = chosenSetting.value.study === id ? chosenSetting.value.index : 0;
  const setting = settings[index];
  return (
    <>
      <div class="row">
        <p class="hint grow">Brackets and bars are 95% intervals. Means are over every trial that flew.</p>
        <Select
          bare
          label="Figure"
          value={metric}
          options={metrics.map((name) => [name, titled(name)])}
          onChange={(name) => {
            chosenMetric.value = name;
          }}
        />
      </div>
      <table aria-label="Settings">
        <thead>
          <tr>
            <th>Setting</th>
            <th class="number">Completed</th>
            <th>Rate</th>
            <th class="number">{titled(metric)}</th>
          </tr>
        </thead>
        <tbody>
          {settings.map((each, place) => (
            <tr key={place} aria-current={place === index}>
              <td>
                <button
                  type="button"
                  class="link"
                  onClick={() => {
                    chosenSetting.value = { study: id, index: place };
                  }}
                >
                  {describeSetting(each.setting)}
                </button>
              </td>
              <td class="number">
                {each.successes} of {each.trials}
              </td>
              <td>
                <Rate {...each} />
              </td>
              <td class="number">
                <Mean of={each.metrics[metric]} />
              </td>
            </tr>
          ))}
        </tbody>
      </table>
      {metric === "peak_force" && (
        <p class="hint">A peak is a lower bound wherever the accelerometer clipped.</p>
      )}
      {comparisons.length > 0 && <Comparisons {...{ comparisons, metric }} />}
      {setting && <Trials key={index} {...{ id, index, setting }} />}
    </>
  );
}

function Mean({ of }: { of: StudyMean | undefined }) {
  return (
    <>
      {of ? figure(of.mean) : UNKNOWN}{" "}
      <span class="hint">{of?.interval && `[${of.interval.map(figure).join(", ")}]`}</span>
    </>
  );
}

function Rate({ success_rate: rate, interval, refused }: StudySetting) {
  if (rate === null || !interval) return <span class="problem">Refused: {refused}</span>;
  const [low, high] = interval;
  return (
    <div class="row value">
      <div class="interval">
        <i style={{ left: percent(low), right: percent(1 - high) }} />
        <b style={{ left: percent(rate) }} />
      </div>
      {percent(rate)} <span class="hint">[{interval.map(percent).join(", ")}]</span>
    </div>
  );
}

function Comparisons({ comparisons, metric }: { comparisons: StudyComparison[]; metric: string }) {
  return (
    <>
      <h3>On paired seeds</h3>
      <table aria-label="Comparisons">
        <thead>
          <tr>
            <th>Setting</th>
            <th>Baseline</th>
            <th class="number">Seeds won, lost</th>
            <th class="number">Difference: {titled(metric)}</th>
          </tr>
        </thead>
        <tbody>
          {comparisons.map((each, place) => (
            <tr key={place}>
              <td>{describeSetting(each.setting)}</td>
              <td>{describeSetting(each.baseline)}</td>
              <td class="number">
                {each.only_setting_completed}, {each.only_baseline_completed}{" "}
                <span class="hint">p = {figure(each.p_value)}</span>
              </td>
              <td class="number">
                <Mean of={each.differences[metric]} />
              </td>
            </tr>
          ))}
        </tbody>
      </table>
    </>
  );
}

function Trials({ id, index, setting }: { id: string; index: number; setting: StudySetting }) {
  const [shown, setShown] = useState(PAGE);
  const [opening, setOpening] = useState<number | null>(null);
  const { busy, error, run } = useAction();
  const open = async (seed: number) => {
    setOpening(seed);
    const { flight_id } = await openTrial(id, index, seed);
    if (route.peek().subject === id) goTo("flights", flight_id);
  };
  return (
    <>
      <h3>Trials: {describeSetting(setting.setting)}</h3>
      {error && <Notice tone="danger">{error}</Notice>}
      <table aria-label="Trials">
        <thead>
          <tr>
            <th class="number">Seed</th>
            <th>Outcome</th>
            <th class="number">Duration</th>
            <th class="number">Impacts</th>
            <th>
              <span class="unseen">Flight</span>
            </th>
          </tr>
        </thead>
        <tbody>
          {setting.results.slice(0, shown).map(({ seed, outcome, reason, duration: seconds, impacts }) => (
            <tr key={seed}>
              <td class="number">{seed}</td>
              <td>
                <StateBadge state={outcome} /> <span class="hint">{reason}</span>
              </td>
              <td class="number">{duration(seconds)}</td>
              <td class="number">{seconds === null ? UNKNOWN : impacts}</td>
              <td class="number">
                <ForOperators>
                  <Button
                    icon="play"
                    disabled={busy || seconds === null}
                    onClick={() => run(() => open(seed))}
                  >
                    {busy && opening === seed ? "Flying it again…" : "Replay"}
                  </Button>
                </ForOperators>
              </td>
            </tr>
          ))}
        </tbody>
      </table>
      {shown < setting.results.length && <Button onClick={() => setShown(shown + PAGE)}>Show more</Button>}
    </>
  );
}
