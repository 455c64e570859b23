/** A step that the operator is putting together, and what it is predicted to do. */

import { signal } from "@preact/signals";
import { predict } from "../api/client";
import { problemsOf } from "../api/http";
import type { MissionPlan } from "../api/schema";
import { waypointsOf } from "../data/events";
import type { Vec3 } from "../data/geometry";
import type { Problem } from "../forms/problems";
import type { Step } from "../plan/draft";
import { newStep, placeField, USUAL_HEIGHT, withPlace } from "../plan/steps";
import { label } from "../ui/format";
import { send } from "./orders";

const TYPING_PAUSE = 200; // ms

export class Intent {
  readonly step;
  /** How a vehicle on the ground gets to the step, and whether it comes down afterwards. */
  readonly framing;
  readonly plan = signal<MissionPlan | "waiting" | null>(null);
  readonly problems = signal<Problem[]>([]);
  private asked = 0;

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
    this.refresh();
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

  change(step: Step): void {
    this.step.value = step;
    this.refresh();
  }

  place(point: Vec3): void {
    this.change(withPlace(this.step.value, point));
  }

  refresh(): void {
    const question = ++this.asked;
    this.problems.value = [];
    this.plan.value = this.needsPlace ? null : "waiting";
    if (this.needsPlace) return;
    setTimeout(async () => {
      if (question !== this.asked) return;
      const answer = await predict(this.vehicle, this.steps).catch(problemsOf);
      if (question !== this.asked) return;
      this.plan.value = Array.isArray(answer) ? null : answer;
      if (Array.isArray(answer)) this.show(answer);
    }, TYPING_PAUSE);
  }

  /** Whether the station took it. */
  async send(): Promise<boolean> {
    const name = label(this.type);
    const order = this.needsTakeoff
      ? { type: "run_mission", mission: { name, steps: this.steps } }
      : this.step.value;
    const refusal = await send(this.vehicle, order, name);
    if (refusal) this.show(problemsOf(refusal));
    return !refusal;
  }

  /** A refusal names the step by its place in a mission, or by its type where it was sent alone. */
  private show(problems: Problem[]): void {
    this.problems.value = problems.map(({ path, message }) => {
      const [, index = 0, ...field] = path.includes("steps")
        ? path.slice(path.indexOf("steps"))
        : [0, 0, ...path];
      const { type } = this.steps[Number(index)] ?? {};
      if (type === this.type) return { path: field[0] === type ? field.slice(1) : field, message };
      return { path: type === "takeoff" ? ["takeoff_height"] : [], message };
    });
  }
}
