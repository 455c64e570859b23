import type { Vehicle } from "../api/documents";
import { quiet } from "../api/live";

const OLDEST_FRESH = 1; // s; a vehicle reports ten times a second

export function isStale({ connected, link }: Vehicle): boolean {
  return quiet.value || !connected || link.age > OLDEST_FRESH;
}
