/** Running a whole mission on a vehicle. */

import { useMemo } from "preact/hooks";
import { vehicles } from "../api/live";
import { drawable } from "../arena/drawing";
import { absentFrom, type Obstacle } from "../data/obstacles";
import type { MissionDraft } from "../plan/draft";
import { confirmThen } from "../ui/Confirmation";
import { counted, missionName } from "../ui/format";
import { Notice } from "../ui/notices";
import { placed, send } from "./orders";

const MOST_NAMED = 4;

/** `shown` is read whenever the question is drawn and again when it is answered, so what is shown flies. */
export function askToRun(
  vehicle: string,
  shown: () => MissionDraft,
  run: (mission: MissionDraft) => void,
): void {
  confirmThen({
    title: `Run on ${vehicle}?`,
    detail: <Briefing {...{ vehicle, shown }} />,
    verb: "run",
    gesture: "slide",
    tone: "primary",
    onConfirm: () => run(shown()),
  });
}

export async function runMission(vehicle: string, mission: MissionDraft) {
  return placed(
    await send(vehicle, { type: "run_mission", mission }, missionName(mission)),
    vehicle,
    mission,
  );
}

function Briefing({ vehicle, shown }: { vehicle: string; shown: () => MissionDraft }) {
  const [mission, found] = [shown(), vehicles.value.find(({ name }) => name === vehicle)];
  return (
    <>
      <p>
        <b>{missionName(mission)}</b>, {counted(mission.steps.length, "step")}.{" "}
        {found?.airborne ? "It replaces what the vehicle is doing." : "The vehicle will take off."}
      </p>
      <AbsentObstacles
        world={found?.world?.obstacles}
        declared={mission.obstacles}
        simulated={!!found?.world}
      />
    </>
  );
}

interface Props {
  simulated: boolean;
  world: Obstacle[] | undefined;
  declared: Obstacle[] | undefined;
}

export function AbsentObstacles({ simulated, world, declared }: Props) {
  const absent = useMemo(
    () => (simulated ? absentFrom(world ?? [], declared?.filter(drawable) ?? []) : []),
    [simulated, world, declared],
  );
  if (absent.length === 0) return null;
  const names = absent.slice(0, MOST_NAMED).map(({ name, type }) => name ?? `a ${type}`);
  return (
    <Notice tone="warning">
      This simulated vehicle's world lacks {names.join(", ")}
      {absent.length > MOST_NAMED && ` and ${absent.length - MOST_NAMED} more`}. It will find nothing there to
      touch.
    </Notice>
  );
}
