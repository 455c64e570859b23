/** The API passes airframes, worlds and arenas on as the agent sent them. These are their types. */

import type { Obstacle } from "../data/obstacles";
import type { Airframe, Fence, FlightDetail, Vehicle as RawVehicle, World } from "./schema";

interface Documents {
  airframe_document: Airframe | null;
  world: World | null;
}

export type Flight = Omit<FlightDetail, keyof Documents> & Documents;
export type Vehicle = Omit<RawVehicle, keyof Documents | "arena"> &
  Documents & { arena: { fence?: Fence | null; obstacles?: Obstacle[] } };
