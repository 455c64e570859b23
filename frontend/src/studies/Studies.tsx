/** Campaigns: a mission flown many times in simulation, across seeds and swept values. */

import { useEffect, useState } from "preact/hooks";
import { connection } from "../api/live";
import type { Study } from "../api/schema";
import { goTo, linkTo } from "../shell/router";
import { confirmThen } from "../ui/Confirmation";
import { Button, IconButton } from "../ui/controls";
import { ForOperators } from "../ui/ForOperators";
import { counted, dateTime, label } from "../ui/format";
import { Empty, Notice, StateBadge } from "../ui/notices";
import { useAction, useLoaded } from "../ui/useLoaded";
import { deleteStudy, fileOf, listStudies, resumeStudy, stopStudy } from "./client";
import { NewStudy } from "./NewStudy";
import { Results } from "./Results";

const POLL = 1000; // ms

export function Studies({ id }: { id: string | null }) {
  const [turn, setTurn] = useState(0);
  const reload = () => setTurn((last) => last + 1);
  const { value: studies, error } = useLoaded("studies", listStudies, `${turn} ${id} ${connection.value}`);
  useEffect(() => {
    if (!studies?.some(({ state }) => state === "running")) return;
    const timer = setTimeout(reload, POLL);
    return () => clearTimeout(timer);
  }, [studies, error]);
  const study = studies?.find((each) => each.id === id);
  return (
    <main class="studies">
      <section class="panel library" aria-label="Studies">
        <div class="toolbar">
          <h1 class="grow">Studies</h1>
          <IconButton icon="plus" label="New study" onClick={() => goTo("studies")} />
        </div>
        {(error || studies?.length === 0) && <p class="hint padded">{error ?? "None yet."}</p>}
        <ul class="choices scrolls">
          {studies?.map((each) => (
            <li key={each.id}>
              <a href={linkTo("studies", each.id)} aria-current={each.id === id}>
                <span class="clip">{each.name}</span>
                <small class="clip">
                  {label(each.state)} · {dateTime(each.created_at)}
                </small>
              </a>
            </li>
          ))}
        </ul>
      </section>
      {!id && <NewStudy />}
      {study && <Shown key={id} {...{ study, reload }} />}
      {id && !study && (
        <section class="panel">
          <Empty icon="flask" title={studies ? "The station lists no such study" : "Loading…"} />
        </section>
      )}
    </main>
  );
}

function Shown({ study, reload }: { study: Study; reload: () => void }) {
  const { id, name, state, reason, trials, outcomes } = study;
  const { busy, error, run } = useAction();
  const act = (action: (id: string) => Promise<unknown>) => () => run(() => action(id).finally(reload));
  const remove = () =>
    confirmThen({
      title: `Delete ${name}?`,
      detail: "Its results are removed from the station. The flights that it stored are kept.",
      verb: "delete",
      gesture: "press",
      tone: "danger",
      onConfirm: act((id) => deleteStudy(id).then(() => goTo("studies"))),
    });
  const flown = Object.values(outcomes).reduce((sum, count) => sum + count, 0);
  return (
    <section class="panel" aria-label="Study">
      <div class="toolbar">
        <h2 class="clip">{name}</h2>
        <StateBadge state={state} />
        <span class="hint grow clip">{counted(trials, "simulated trial")}</span>
        {state === "done" && (
          <>
            <a class="button" href={fileOf(id, "report.html")} download>
              Report
            </a>
            <a class="button" href={fileOf(id, "trials.csv")} download>
              CSV
            </a>
          </>
        )}
        <ForOperators>
          {state !== "done" && (
            <Button
              icon={state === "running" ? "pause" : "play"}
              disabled={busy}
              onClick={act(state === "running" ? stopStudy : resumeStudy)}
            >
              {state === "running" ? "Stop" : "Resume"}
            </Button>
          )}
          <IconButton icon="trash" label="Delete the study" onClick={remove} />
        </ForOperators>
      </div>
      <div class="scrolls stack padded">
        {error && <Notice tone="danger">{error}</Notice>}
        {reason && (
          <Notice tone="danger">
            {reason}. <a href={linkTo("studies")}>Change it, and start again</a>
          </Notice>
        )}
        {state === "done" ? (
          <Results id={id} />
        ) : (
          <>
            <progress aria-label="Trials flown" max={trials} value={flown} />
            <p role="status">
              {flown} of {trials} flown
              {Object.entries(outcomes).map(
                ([outcome, count]) => ` · ${count} ${label(outcome).toLowerCase()}`,
              )}
            </p>
          </>
        )}
      </div>
    </section>
  );
}
