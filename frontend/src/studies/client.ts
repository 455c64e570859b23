import { addressOf, ask, get } from "../api/http";
import type { Study, StudyResults, TrialFlight } from "../api/schema";

const study = (id: string) => `studies/${encodeURIComponent(id)}`;

export const listStudies = () => get<Study[]>("studies");
export const startStudy = (wish: object) => ask<Study>("POST", "studies", wish);
export const getResults = (id: string) => get<StudyResults>(`${study(id)}/results`);
export const stopStudy = (id: string) => ask("POST", `${study(id)}/stop`);
export const resumeStudy = (id: string) => ask("POST", `${study(id)}/resume`);
export const deleteStudy = (id: string) => ask("DELETE", study(id));
export const openTrial = (id: string, setting: number, seed: number) =>
  ask<TrialFlight>("POST", `${study(id)}/flights`, { setting, seed });
export const fileOf = (id: string, name: string) => addressOf(`${study(id)}/files/${name}`).href;
