import { catalogue } from "../api/catalogue";
import { listMissions } from "../api/client";
import { connection } from "../api/live";
import { FileButton, IconButton } from "../ui/controls";
import { ForOperators } from "../ui/ForOperators";
import { counted, missionName } from "../ui/format";
import { keep } from "../ui/kept";
import { useLoaded } from "../ui/useLoaded";
import { editing, NEW_MISSION, open, otherDrafts, resume } from "./draft";
import { leaveDraft, missionsRevision, openStored, uploadMissions } from "./files";

export function useMissions() {
  return useLoaded("missions", listMissions, `${missionsRevision.value} ${connection.value}`);
}

export function Library() {
  const { value: stored = [], error } = useMissions();
  const [current, drafts] = [editing.value.stored?.id, otherDrafts()];
  const entry = (key: string, mission: { name?: string | null; steps: unknown[] }, onClick: () => void) => (
    <li key={key}>
      <button type="button" aria-current={key === current} onClick={onClick}>
        <span class="clip">{missionName(mission)}</span>
        <small>{counted(mission.steps.length, "step")}</small>
      </button>
    </li>
  );
  return (
    <section class="side-left panel library" aria-label="Missions">
      <div class="toolbar">
        <h2 class="grow">Missions</h2>
        <IconButton
          icon="plus"
          label="New mission"
          onClick={() => leaveDraft(() => open(NEW_MISSION, null))}
        />
      </div>
      <div class="scrolls grow">
        {drafts.length > 0 && <h3>Left unsaved in other tabs</h3>}
        <ul class="choices" aria-label="Drafts">
          {drafts.map(({ key, draft }) =>
            entry(key, draft.mission, () =>
              leaveDraft(() => {
                keep(key, null);
                resume(draft);
              }),
            ),
          )}
        </ul>
        <h3>Saved</h3>
        {stored.length === 0 && (
          <p class="hint padded">{error ?? "None yet. Save this one, or start from an example."}</p>
        )}
        <ul class="choices" aria-label="Saved">
          {stored.map((mission) => entry(mission.id, mission, () => void openStored(mission.id)))}
        </ul>
        <h3>Examples</h3>
        <ul class="choices" aria-label="Examples">
          {catalogue.value?.missions.map(({ name, document, setting }) =>
            entry(name, document, () => leaveDraft(() => open(document, null, setting))),
          )}
        </ul>
      </div>
      <div class="fleet-actions">
        <ForOperators>
          <FileButton onFiles={uploadMissions}>Upload a file</FileButton>
        </ForOperators>
      </div>
    </section>
  );
}
