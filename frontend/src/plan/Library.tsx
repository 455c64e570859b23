import { catalogue } from "../api/catalogue";
import { listMissions } from "../api/client";
import { connection } from "../api/live";
import { FileButton, IconButton } from "../ui/controls";
import { counted } from "../ui/format";
import { useLoaded } from "../ui/useLoaded";
import { editing, NEW_MISSION } from "./draft";
import { missionsRevision, openCarefully, uploadMissions } from "./files";

export function useMissions() {
  return useLoaded("missions", listMissions, `${missionsRevision.value} ${connection.value}`);
}

export function Library() {
  const { value: stored = [], error } = useMissions();
  const entry = (
    mission: { name?: string | null; steps: unknown[] },
    id: string | null,
    key: string | number,
  ) => (
    <li key={key}>
      <button
        type="button"
        aria-current={id !== null && id === editing.value.id}
        onClick={() =>
          openCarefully(
            mission,
            id,
            catalogue.value?.demos.find((demo) => demo.mission === key),
          )
        }
      >
        <span class="clip">{mission.name ?? "Unnamed mission"}</span>
        <small>{counted(mission.steps.length, "step")}</small>
      </button>
    </li>
  );
  return (
    <section class="side-left panel library" aria-label="Missions">
      <div class="toolbar">
        <h2 class="grow">Missions</h2>
        <IconButton icon="plus" label="New mission" onClick={() => openCarefully(NEW_MISSION, null)} />
      </div>
      <div class="scrolls grow">
        <h3>Saved</h3>
        {stored.length === 0 && (
          <p class="hint padded">{error ?? "None yet. Save this one, or start from an example."}</p>
        )}
        <ul class="choices" aria-label="Saved">
          {stored.map((mission) => entry(mission, mission.id, mission.id))}
        </ul>
        <h3>Examples</h3>
        <ul class="choices" aria-label="Examples">
          {catalogue.value?.missions.map(({ name, document }) => entry(document, null, name))}
        </ul>
      </div>
      <div class="fleet-actions">
        <FileButton onFiles={uploadMissions}>Upload a file</FileButton>
      </div>
    </section>
  );
}
