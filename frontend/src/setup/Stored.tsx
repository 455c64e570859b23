/** The user's own airframes and worlds, which previews and the demo then offer. */

import { catalogue } from "../api/catalogue";
import { confirmThen } from "../ui/Confirmation";
import { FileButton, IconButton } from "../ui/controls";
import { ForOperators } from "../ui/ForOperators";
import { useAction } from "../ui/useLoaded";
import { type Kind, removeStored, saveAirframe, storeFile } from "./client";
import { Failure } from "./stage";

export function Stored() {
  const { airframes = [], worlds = [] } = catalogue.value ?? {};
  const { error, run } = useAction();
  const entries = (kind: Kind, all: { name: string; stored: boolean }[]) =>
    all
      .filter(({ stored }) => stored)
      .map(({ name }) => (
        <li class="row" key={`${kind} ${name}`}>
          <span class="grow clip">
            {name} <span class="hint">{kind}</span>
          </span>
          {kind === "airframe" && (
            <IconButton icon="download" label={`Download ${name}`} onClick={() => saveAirframe(name)} />
          )}
          <IconButton
            icon="trash"
            label={`Delete the ${kind} ${name}`}
            onClick={() =>
              confirmThen({
                title: `Delete the ${kind} ${name}?`,
                detail: "Flights and vehicles keep their own copies.",
                verb: "delete",
                gesture: "press",
                tone: "danger",
                onConfirm: () => void run(() => removeStored(kind, name)),
              })
            }
          />
        </li>
      ));
  return (
    <section class="panel padded stack" aria-label="Stored">
      <h2>At the station</h2>
      <ForOperators>
        <ul class="stored">
          {entries("airframe", airframes)}
          {entries("world", worlds)}
        </ul>
        <FileButton multiple onFiles={(files) => run(() => Promise.all(files.map(storeFile)))}>
          Store an airframe or world
        </FileButton>
      </ForOperators>
      <Failure error={error} />
    </section>
  );
}
