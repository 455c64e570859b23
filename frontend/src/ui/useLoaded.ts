import { useEffect, useState } from "preact/hooks";
import { messageOf } from "./format";

export interface Loaded<T> {
  value?: T;
  error?: string;
}

/**
 * What `load` gives. Nothing from an earlier `subject` is ever shown; a new `revision` loads the same
 * subject again and keeps the old value on screen meanwhile.
 */
export function useLoaded<T>(
  subject: string | null,
  load: () => Promise<T>,
  revision: unknown = 0,
): Loaded<T> {
  const [result, setResult] = useState<Loaded<T> & { subject?: string }>({});
  useEffect(() => {
    if (subject === null) return;
    let wanted = true;
    load().then(
      (value) => wanted && setResult({ subject, value }),
      (error) =>
        wanted &&
        setResult((old) => ({ ...(old.subject === subject && old), subject, error: messageOf(error) })),
    );
    return () => {
      wanted = false;
    };
  }, [subject, revision]);
  return result.subject === subject ? result : {};
}

/** Runs one action at a time for a form, and keeps why it failed. */
export function useAction() {
  const [state, setState] = useState<{ busy: boolean; error?: string }>({ busy: false });
  const run = async (action: () => Promise<unknown>) => {
    setState({ busy: true });
    try {
      await action();
      setState({ busy: false });
    } catch (error) {
      setState({ busy: false, error: messageOf(error) });
    }
  };
  return { ...state, run };
}
