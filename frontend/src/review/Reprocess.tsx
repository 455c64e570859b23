import { useState } from "preact/hooks";
import { catalogue } from "../api/catalogue";
import { reprocessFlight } from "../api/client";
import { problemsOf } from "../api/http";
import { parametersAt } from "../data/events";
import type { Values } from "../forms/fields";
import { GeneralProblems } from "../forms/GeneralProblems";
import { changesIn, ParameterForm, placedAmong } from "../forms/ParameterForm";
import type { Problem } from "../forms/problems";
import { showFirstProblem } from "../forms/showing";
import { goTo, route } from "../shell/router";
import { toast } from "../shell/toasts";
import { Button, Select } from "../ui/controls";
import { Dialog } from "../ui/Dialog";
import { flightName } from "../ui/format";
import { useAction } from "../ui/useLoaded";
import { flightsRevision } from "./importing";
import type { RecordedFlight } from "./RecordedFlight";

export function Reprocess({ flight, onClose }: { flight: RecordedFlight; onClose: () => void }) {
  const { id, airframe: own, airframe_document } = flight.summary;
  const { airframes = [] } = catalogue.value ?? {};
  const [airframe, setAirframe] = useState("");
  const [typed, setTyped] = useState<Values>({});
  const [problems, setProblems] = useState<Problem[]>([]);
  const { busy, run } = useAction();
  const current = parametersAt(flight.events.value, 0);
  const document = airframes.find(({ name }) => name === airframe)?.document ?? airframe_document;
  const start = async () => {
    const parameters = changesIn(typed, current);
    try {
      const made = await reprocessFlight(id, { parameters, airframe: airframe || null });
      flightsRevision.value++;
      if (route.peek().subject === id) goTo("flights", made.id, { vs: id });
      else toast("reprocess", "info", `${flightName(made)} is under Review.`);
    } catch (error) {
      setProblems(placedAmong(parameters, problemsOf(error)));
      showFirstProblem();
    }
  };
  return (
    <Dialog title="Reprocess" onClose={onClose}>
      <p class="hint">
        Its readings go through the estimator again, and become a new flight. This one stays as it is.
        {!own && " An airframe's mass turns accelerations into forces."}
      </p>
      <Select
        label="Airframe"
        value={airframe}
        options={[["", own ? `Its own, ${own}` : "Unknown"], ...airframes.map(({ name }) => name)]}
        onChange={setAirframe}
      />
      <div class="stack scrolls parameters">
        <ParameterForm
          defaults={document?.parameters}
          {...{ current, typed, problems }}
          onChange={setTyped}
        />
      </div>
      <GeneralProblems problems={problems} />
      <div class="row end">
        <Button tone="primary" disabled={busy} onClick={() => run(start)}>
          {busy ? "Reprocessing…" : "Make the new flight"}
        </Button>
      </div>
    </Dialog>
  );
}
