/** Turns a mesh file into an obstacle. */

import { useState } from "preact/hooks";
import { readMesh } from "../api/client";
import type { Mesh } from "../api/schema";
import { FileButton, Select } from "../ui/controls";
import { messageOf } from "../ui/format";

const UNITS = [
  ["", "Metres, unless it is too large"],
  ["1", "Metres"],
  ["0.01", "Centimetres"],
  ["0.001", "Millimetres"],
  ["0.0254", "Inches"],
] as const;
const UP = [
  ["", "Usual for its kind"],
  ["z", "z"],
  ["y", "y"],
] as const;

export function MeshUpload({ onRead }: { onRead: (mesh: Mesh) => void }) {
  const [scale, setScale] = useState("");
  const [up, setUp] = useState("");
  const [problem, setProblem] = useState("");
  const read = ([file]: File[]) => {
    setProblem("");
    if (!file) return;
    readMesh(file, { ...(scale && { scale }), ...(up && { up }) }).then(onRead, (error) =>
      setProblem(messageOf(error)),
    );
  };
  return (
    <details>
      <summary>Add a mesh</summary>
      <Select label="Its units" value={scale} options={UNITS} onChange={setScale} />
      <Select label="Its up axis" value={up} options={UP} onChange={setUp} />
      <FileButton onFiles={read}>Choose an STL, OBJ or GLB file</FileButton>
      {problem && (
        <p class="problem" role="alert">
          {problem}
        </p>
      )}
    </details>
  );
}
