import { confirmThen } from "../ui/Confirmation";
import { Button } from "../ui/controls";
import { counted } from "../ui/format";
import { Notice } from "../ui/notices";
import { useAction } from "../ui/useLoaded";
import { carryOut } from "./client";
import { Failure, type StageProps } from "./stage";

const VERDICTS = {
  fail: ["danger", "Fails", 0],
  advice: ["warning", "Advice", 1],
  ok: ["good", "OK", 2],
} as const;

export function ChecksStage({ vehicle, state: { checks, replaced_parameters: replaced } }: StageProps) {
  const { busy, error, run } = useAction();
  const failing = checks.filter(({ verdict }) => verdict === "fail").length;
  const advised = Object.fromEntries(
    checks.flatMap(({ subject, advised }) => (advised == null ? [] : [[subject, advised] as const])),
  );
  const offer = (action: string, text: string, values: Record<string, number>) => {
    const count = counted(Object.keys(values).length, "parameter");
    const order = { type: "set_up", action, ...(values === advised && { parameters: values }) };
    const ask = () =>
      confirmThen({
        title: `Write ${count} to ${vehicle.name}'s autopilot?`,
        detail: (
          <>
            <Listed values={values} />
            {values === advised && <p>The agent keeps the old values, and can put them back.</p>}
            <p>Some take effect only once the autopilot has been restarted.</p>
          </>
        ),
        verb: "write",
        gesture: "press",
        tone: "warning",
        onConfirm: () => void run(() => carryOut(vehicle.name, order, "Write parameters")),
      });
    return (
      Object.keys(values).length > 0 && (
        <Button disabled={busy || vehicle.armed} onClick={ask}>
          {text}
        </Button>
      )
    );
  };
  if (checks.length === 0)
    return <p>{vehicle.armed ? "The checks run while the vehicle is disarmed." : "Measuring…"}</p>;
  return (
    <>
      <Notice tone={failing ? "warning" : "good"}>
        {failing ? `${counted(failing, "check")} must be mended before it can fly.` : "Every check passes."}
      </Notice>
      <div class="row wrap">
        {offer("write_parameters", "Write the advised parameters", advised)}
        {offer("restore_parameters", "Restore the old parameters", replaced)}
      </div>
      <Failure error={error} />
      <table>
        <thead>
          <tr>
            <th>Verdict</th>
            <th>Check</th>
            <th>What was found, and what to do</th>
          </tr>
        </thead>
        <tbody>
          {checks
            .toSorted((a, b) => VERDICTS[a.verdict][2] - VERDICTS[b.verdict][2])
            .map(({ subject, verdict, text }, index) => (
              <tr key={index}>
                <td>
                  <span class={`badge ${VERDICTS[verdict][0]}`}>{VERDICTS[verdict][1]}</span>
                </td>
                <td>{subject}</td>
                <td class="words">
                  {text}
                  {subject in replaced && <span class="hint"> (was {shortened(replaced[subject])})</span>}
                </td>
              </tr>
            ))}
        </tbody>
      </table>
    </>
  );
}

/** An autopilot's floats have seven digits. */
const shortened = (value = 0) => (Number.isInteger(value) ? value : Number(value.toPrecision(6)));

function Listed({ values }: { values: Record<string, number> }) {
  return (
    <ul class="listed">
      {Object.entries(values).map(([name, value]) => (
        <li key={name}>
          <code>{name}</code> = {shortened(value)}
        </li>
      ))}
    </ul>
  );
}
