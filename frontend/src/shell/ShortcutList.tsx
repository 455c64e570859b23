import { Fragment } from "preact";
import { Dialog } from "../ui/Dialog";

const GROUPS: Record<string, [keys: string, action: string][]> = {
  Anywhere: [
    ["1 2 3 4 5", "Fly, Plan, Review, Studies, Set-up"],
    ["Shift+A", "Abort, after a confirmation"],
    ["Shift+K", "Kill, after a confirmation"],
    ["→ End", "Move a confirmation's slider"],
    ["Esc", "Close a dialog"],
    ["?", "This list"],
  ],
  Scene: [
    ["C", "Next camera"],
    ["F", "Fit the scene"],
    ["M", "Ruler"],
    ["W", "Show the true world"],
    ["← → + −", "Turn and zoom, once it has focus"],
  ],
  Traces: [
    ["[ ]", "Zoom out and in"],
    ["0", "Back to the usual stretch"],
    ["P", "Freeze or follow live"],
    ["Drag", "Zoom to a stretch; with Shift, pan"],
  ],
  "While steering": [
    ["W A S D", "Move"],
    ["R F", "Up, down"],
    ["Q E", "Turn"],
  ],
  Replay: [
    ["Space", "Play or pause"],
    [", .", "One sample back or on"],
    ["B N", "Previous or next contact"],
  ],
};

export function ShortcutList({ onClose }: { onClose: () => void }) {
  return (
    <Dialog title="Keyboard" kind="wide" onClose={onClose}>
      <div class="shortcuts">
        {Object.entries(GROUPS).map(([group, rows]) => (
          <section key={group}>
            <h3>{group}</h3>
            <dl class="facts">
              {rows.map(([keys, action]) => (
                <Fragment key={keys}>
                  <dt>
                    <kbd>{keys}</kbd>
                  </dt>
                  <dd>{action}</dd>
                </Fragment>
              ))}
            </dl>
          </section>
        ))}
      </div>
    </Dialog>
  );
}
