/** What is known to be wrong with the mission, or that nothing is. It scrolls, and leaves the editor its room. */

import type { MissionPlan } from "../api/schema";
import { type Problem, spelt } from "../forms/problems";
import { counted, duration, label } from "../ui/format";
import { Notice } from "../ui/notices";
import { editing, type MissionDraft, problems } from "./draft";

interface Props {
  plan: MissionPlan | null;
  onShow: (problem: Problem) => void;
}

export function Findings({ plan, onShow }: Props) {
  const { mission, warnings } = editing.value;
  const mistakes = mistakesIn(problems.value, mission);
  if (mistakes.length === 0 && !plan && warnings.length === 0) return null;
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls, so the keyboard must reach it
    <section class="findings scrolls stack" aria-label="Findings" tabIndex={0}>
      {mistakes.length > 0 && (
        <Notice tone="danger">
          {mistakes.some(({ path }) => path.length > 0) && <b>{counted(mistakes.length, "mistake")}</b>}
          <ul>
            {mistakes.map((problem, index) => (
              <li key={index}>
                {placeOf(problem, mission) ? (
                  <>
                    <button type="button" class="link" onClick={() => onShow(problem)}>
                      {placeOf(problem, mission)}
                    </button>
                    : {problem.message}
                  </>
                ) : (
                  spelt(problem)
                )}
              </li>
            ))}
          </ul>
        </Notice>
      )}
      {plan && (
        <Notice tone={plan.warnings.length > 0 ? "warning" : "good"}>
          {plan.airframe} {plan.unchecked.length > 0 ? "can fly what could be checked" : "can fly it"}
          {plan.duration === null ? "" : `, in about ${duration(plan.duration)}`}.
          <Warnings title={counted(plan.warnings.length, "warning")} warnings={plan.warnings} />
        </Notice>
      )}
      {warnings.length > 0 && (
        <Notice tone="warning">
          <Warnings
            title={`${counted(warnings.length, "warning")} from converting its file`}
            warnings={warnings}
          />
        </Notice>
      )}
    </section>
  );
}

function Warnings({ title, warnings }: { title: string; warnings: string[] }) {
  if (warnings.length === 0) return null;
  return (
    <details open>
      <summary>{title}</summary>
      <ul>
        {warnings.map((warning, index) => (
          <li key={index}>{warning}</li>
        ))}
      </ul>
    </details>
  );
}

/** A list whose steps are all faulty is also reported as too short, which only confuses. */
function mistakesIn(found: Problem[], { steps }: MissionDraft): Problem[] {
  const atSteps = found.some(({ path }) => path[0] === "steps" && path.length > 1);
  return found.filter(({ path }) => !(atSteps && steps.length > 0 && path.join() === "steps"));
}

function placeOf({ path: [list, index] }: Problem, { steps }: MissionDraft): string | null {
  if (list === "steps" && typeof index === "number")
    return `${index + 1}. ${label(steps[index]?.type ?? "")}`;
  if (list === "obstacles" && typeof index === "number") return `Obstacle ${index + 1}`;
  return list === "fence" ? "Fence" : null;
}
