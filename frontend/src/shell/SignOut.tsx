import { signOut } from "../api/client";
import { mayOperate, session } from "../api/live";
import { confirmThen } from "../ui/Confirmation";
import { Button } from "../ui/controls";
import { messageOf } from "../ui/format";
import { forgetAll, hasDrafts } from "../ui/kept";
import { toast } from "./toasts";

/** The browser's other tabs share the cookie, but their open streams would outlive it. */
const tabs = new BroadcastChannel("carom.sign-out");
tabs.onmessage = leave;

function leave(): void {
  forgetAll();
  location.reload();
}

function signOutEverywhere(): void {
  signOut().then(
    () => {
      tabs.postMessage(null);
      leave();
    },
    (error) => toast("sign-out", "danger", `You are still signed in: ${messageOf(error)}`),
  );
}

export function SignOut() {
  if (!session.value?.login_required) return null;
  const ask = () =>
    confirmThen({
      title: "Discard your drafts?",
      detail: "Signing out removes what you have typed and not saved from this browser.",
      verb: "sign out",
      gesture: "press",
      tone: "warning",
      onConfirm: signOutEverywhere,
    });
  return (
    <>
      {!mayOperate.value && <span class="badge info">View only</span>}
      <Button
        tone="quiet"
        title={`Signed in as ${session.value.user?.name}`}
        onClick={() => (hasDrafts() ? ask() : signOutEverywhere())}
      >
        Sign out
      </Button>
    </>
  );
}
