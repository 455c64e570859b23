import { useState } from "preact/hooks";
import { signIn } from "../api/client";
import { needsToken } from "../api/http";
import { Button } from "../ui/controls";
import { Notice } from "../ui/notices";
import { ThemeSwitch } from "../ui/ThemeSwitch";
import { useAction } from "../ui/useLoaded";

export function SignIn() {
  const [token, setToken] = useState("");
  const { busy, error, run } = useAction();
  const submit = (event: Event) => {
    event.preventDefault();
    void run(async () => {
      await signIn(token);
      needsToken.value = false;
    });
  };
  return (
    <main class="sign-in">
      <div class="corner">
        <ThemeSwitch />
      </div>
      <form class="panel stack" onSubmit={submit}>
        <h1 class="brand">
          <img src="icon.svg" alt="" width={24} height={24} />
          Sign in to Carom
        </h1>
        <p class="hint">
          This station asks for a token. Whoever runs it makes one with <code>carom token</code>.
        </p>
        <label class="field">
          Token
          <input
            type="password"
            required
            autocomplete="current-password"
            value={token}
            onInput={(event) => setToken(event.currentTarget.value)}
          />
        </label>
        {error && <Notice tone="danger">{error}</Notice>}
        <Button submit tone="primary" disabled={busy}>
          Sign in
        </Button>
      </form>
    </main>
  );
}
