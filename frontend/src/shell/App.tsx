import { useErrorBoundary, useLayoutEffect, useState } from "preact/hooks";
import { catalogue } from "../api/catalogue";
import { needsToken } from "../api/http";
import { connection, mayOperate, onFrame, stationAlarms } from "../api/live";
import { Emergency } from "../fly/Emergency";
import { Fly } from "../fly/Fly";
import { uploadMissions } from "../plan/files";
import { Plan } from "../plan/Plan";
import { FlightList } from "../review/FlightList";
import { ImportOptions } from "../review/ImportOptions";
import { importLogs } from "../review/importing";
import { Replay } from "../review/Replay";
import { Setup } from "../setup/Setup";
import { Studies } from "../studies/Studies";
import { Confirmation, dismissConfirmation } from "../ui/Confirmation";
import { Button, IconButton } from "../ui/controls";
import { messageOf } from "../ui/format";
import { Icon, type IconName } from "../ui/Icon";
import { Empty } from "../ui/notices";
import { useShortcuts } from "../ui/shortcuts";
import { ThemeSwitch } from "../ui/ThemeSwitch";
import { FileDrop } from "./FileDrop";
import { goTo, linkTo, route, type View } from "./router";
import { ShortcutList } from "./ShortcutList";
import { SignIn } from "./SignIn";
import { SignOut } from "./SignOut";
import { Toasts, toast } from "./toasts";

const VIEWS: [View, string, IconName][] = [
  ["fly", "Fly", "drone"],
  ["plan", "Plan", "route"],
  ["flights", "Review", "history"],
  ["studies", "Studies", "flask"],
  ["setup", "Set-up", "ruler"],
];

onFrame(({ type }) => {
  if (type === "dropped")
    toast(
      "dropped",
      "warning",
      "This browser fell behind and skipped some live data. The station has all of it.",
    );
});

export function App() {
  const { view, subject } = route.value;
  const [help, setHelp] = useState(false);
  const replaying = view === "flights" && subject !== null;
  useShortcuts({
    1: () => goTo("fly"),
    2: () => goTo("plan"),
    3: () => goTo("flights"),
    4: () => goTo("studies"),
    5: () => goTo("setup"),
    "?": () => setHelp(!help),
  });
  // A question about a vehicle must not follow its asker into a replay, which can command nothing.
  useLayoutEffect(() => {
    if (replaying) dismissConfirmation();
  }, [replaying]);
  if (needsToken.value) return <SignIn />;
  return (
    <>
      <header class="top">
        <div class="brand">
          <img src="icon.svg" alt="" width={24} height={24} />
          <span class="optional">Carom</span>
        </div>
        <nav aria-label="Views">
          {VIEWS.map(([each, text, icon]) => (
            <a key={each} title={text} href={linkTo(each)} aria-current={each === view ? "page" : undefined}>
              <Icon name={icon} />
              <span>{text}</span>
            </a>
          ))}
        </nav>
        <span class="grow" />
        <Connection />
        <SignOut />
        <IconButton icon="keyboard" label="Keyboard shortcuts" onClick={() => setHelp(!help)} />
        <ThemeSwitch />
        <Emergency replaying={replaying} />
      </header>
      {connection.value === "lost" && (
        <div class="lost" role="alert">
          <p class="banner">
            <Icon name="alert" />
            <b>Connection to the station lost.</b> Nothing here is live, and no command can be sent.
            Reconnecting…
          </p>
        </div>
      )}
      {Object.entries(stationAlarms.value).map(([name, text]) => (
        <div class="banner" role="alert" key={name}>
          <Icon name="alert" />
          {text}
        </div>
      ))}
      <Page key={view} />
      {!mayOperate.value ? null : view === "plan" ? (
        <FileDrop title="Drop a mission file to open it" onFiles={uploadMissions} />
      ) : (
        <FileDrop title="Drop a flight log to import it" onFiles={importLogs} />
      )}
      {help && <ShortcutList onClose={() => setHelp(false)} />}
      <ImportOptions />
      <Confirmation />
      <Toasts />
    </>
  );
}

function Connection() {
  const [tone, text] = {
    open: ["good", "Connected"],
    connecting: ["", "Connecting…"],
    lost: ["danger", "Offline"],
  }[connection.value];
  return (
    <span class="row hint" role="status" aria-label="Station">
      <i class={`dot ${tone}`} />
      <span class="optional">{text}</span>
    </span>
  );
}

/** A fault in a view is caught here, so that Abort and Kill above it go on working. */
function Page() {
  const [fault, retry] = useErrorBoundary((error) => console.error(error));
  const { view, subject, query } = route.value;
  if (fault || !catalogue.value) {
    return (
      <main class="single">
        <Empty
          icon={fault ? "alert" : "drone"}
          title={fault ? "This view broke down" : "Waiting for the station…"}
        >
          {fault && <p>{messageOf(fault)}</p>}
          {fault && <Button onClick={retry}>Try again</Button>}
        </Empty>
      </main>
    );
  }
  if (view === "fly") return <Fly />;
  if (view === "plan") return <Plan />;
  if (view === "setup") return <Setup />;
  if (view === "studies") return <Studies id={subject} />;
  return subject ? <Replay id={subject} query={query} /> : <FlightList />;
}
