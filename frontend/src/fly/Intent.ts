/** A step that the operator is putting together, and what it is predicted to do. */

import { computed, signal } from "@preact/signals";
import { predict } from "../api/client";
import type { Vehicle } from "../api/documents";
import { problemsOf } from "../api/http";
import type { MissionPlan } from "../api/schema";
import { waypointsOf } from "../data/events";
import { distance, type Vec3 } from "../data/geometry";
import type { Problem } from "../forms/problems";
import type { Step } from "../plan/draft";
import { aimedAt, newStep, placeField, USUAL_HEIGHT, withPlace } from "../plan/steps";
import { label } from "../ui/format";
import { placed, send } from "./orders";

const TYPING_PAUSE = 200; // ms
const FARTHEST_DRIFT = 0.1; // m that the vehicle may move before it is predicted again
const AT_REST = 0.15; // m/s

export class Intent {
  readonly step;
  /** How a vehicle on the ground gets to the step, and whether it comes down afterwards. */
  readonly framing;
  readonly plan = signal<MissionPlan | "waiting" | null>(null);
  private readonly foreseen = signal<Problem[]>([]);
  /** Why it was refused when it was sent. That stays until the step is changed. */
  private readonly refused = signal<Problem[]>([]);
  readonly problems = computed(() => (this.refused.value.length > 0 ? this.refused : this.foreseen).value);
  private asked = 0;
  private answered: Promise<unknown> = Promise.resolve();
  private start: { position: Vec3 | null; circumstances: unknown[] } | null = null;

  /** `grounded` is fixed here, so that the control that confirms never changes under the operator's hand. */
  constructor(
    readonly vehicle: string,
    readonly type: string,
    readonly grounded: boolean,
  ) {
    this.step = signal(newStep(type));
    this.framing = signal<{ takeoff_height?: number; land_afterwards?: boolean }>({
      takeoff_height: USUAL_HEIGHT,
      land_afterwards: !placeField(type) && type !== "hold",
    });
  }

  get needsTakeoff(): boolean {
    return this.grounded && this.type !== "takeoff" && this.type !== "land";
  }

  get needsPlace(): boolean {
    return !!placeField(this.type) && this.step.value[placeField(this.type)?.name ?? ""] === undefined;
  }

  get steps(): Step[] {
    const { takeoff_height, land_afterwards } = this.framing.value;
    if (!this.needsTakeoff) return [this.step.value];
    return [
      { type: "takeoff", height: takeoff_height },
      this.step.value,
      ...(land_afterwards ? [{ type: "land" }] : []),
    ];
  }

  /** The height at which a click in the scene lands. */
  level(present: number): number {
    const height = this.needsTakeoff ? this.framing.value.takeoff_height : present;
    return waypointsOf(this.step.value).at(-1)?.[2] ?? (typeof height === "number" ? height : USUAL_HEIGHT);
  }

  change(step: Step, framing = this.framing.value): void {
    this.step.value = step;
    this.framing.value = framing;
    this.refused.value = [];
    this.refresh();
  }

  /** A click in the scene gives the step its goal, or else its heading from where the vehicle is. */
  place(point: Vec3, from: Vec3 | null): void {
    if (placeField(this.type)) this.change(withPlace(this.step.value, point));
    else if (from) this.change(aimedAt(this.step.value, from, point));
  }

  /** A prediction holds for one start only, so it is made again whenever that changes. */
  follow({ position, velocity, arena, touched, parameters, airborne, stiffness, connected }: Vehicle): void {
    const moving = Math.hypot(...(velocity ?? [])) > AT_REST;
    const circumstances = [arena, touched, parameters, airborne, stiffness, connected, moving, !position];
    const { start } = this;
    const drifted = position && start?.position && distance(position, start.position) > FARTHEST_DRIFT;
    if (start && !drifted && circumstances.every((each, index) => each === start.circumstances[index]))
      return;
    this.start = { position, circumstances };
    this.refresh();
  }

  /** Whether the vehicle took it. */
  async send(): Promise<boolean> {
    const [name, steps] = [label(this.type), this.steps];
    const order = this.needsTakeoff ? { type: "run_mission", mission: { name, steps } } : this.step.value;
    const refusal = await send(this.vehicle, order, name);
    this.refused.value = this.atFields(await placed(refusal, this.vehicle, { steps }));
    return refusal.length === 0;
  }

  private refresh(): void {
    const question = ++this.asked;
    this.foreseen.value = [];
    this.plan.value = this.needsPlace ? null : "waiting";
    if (this.needsPlace) return;
    const ask = async () => {
      if (question !== this.asked) return;
      const answer = await predict(this.vehicle, { steps: this.steps }).catch(problemsOf);
      if (question !== this.asked) return;
      this.plan.value = Array.isArray(answer) ? null : answer;
      if (Array.isArray(answer)) this.foreseen.value = this.atFields(answer);
    };
    // One at a time, or a moving vehicle would fill the station's planner with stale questions.
    setTimeout(() => {
      this.answered = this.answered.then(ask);
    }, TYPING_PAUSE);
  }

  /** A refusal names the step by its place in a mission, or by its type where it was sent alone. */
  private atFields(problems: Problem[]): Problem[] {
    return problems.map(({ path, message }) => {
      const [step, field] =
        path[0] === "steps" ? [this.steps[Number(path[1])], path.slice(2)] : [this.step.value, path];
      if (step?.type === this.type) return { path: field[0] === this.type ? field.slice(1) : field, message };
      return { path: step?.type === "takeoff" ? ["takeoff_height"] : [], message };
    });
  }
}
