/** The routes and commands behind the Set-up page. */

import { effect } from "@preact/signals";
import { loadCatalogue } from "../api/catalogue";
import { addressOf, ask, get, saveAs, upload } from "../api/http";
import type { Identification, SetupState, StoredFile } from "../api/schema";
import { type Order, receipts, send } from "../fly/orders";
import { spelt } from "../forms/problems";

export type Kind = StoredFile["kind"];

const part = encodeURIComponent;
const OPEN = ["sent", "accepted", "unconfirmed", "unknown"];

export const getSetup = (vehicle: string) => get<SetupState>(`vehicles/${part(vehicle)}/setup`);
export const calibrate = (flight: string, airframe: object) =>
  ask<Identification>("POST", `flights/${part(flight)}/calibrate`, { airframe });
export const storeAirframe = (name: string, airframe: object) =>
  ask("PUT", `airframes/${part(name)}`, airframe).then(loadCatalogue);
export const storeFile = (file: File) => upload<StoredFile>("library", file).then(loadCatalogue);
export const removeStored = (kind: Kind, name: string) =>
  ask("DELETE", `${kind}s/${part(name)}`).then(loadCatalogue);
export const saveAirframe = (name: string) =>
  saveAs(addressOf(`airframes/${part(name)}/file`).href, `${name}.toml`);

/** Sends a command and waits until it is done. Any other end is thrown, with its reason. */
export async function carryOut(vehicle: string, order: Order, title: string): Promise<void> {
  const sending = send(vehicle, order, title);
  const id = receipts.peek()[0]?.id;
  const refusal = await sending;
  if (refusal.length > 0) throw new Error(refusal.map(spelt).join("; "));
  await new Promise<void>((resolve, reject) => {
    effect(function (this: { dispose: () => void }) {
      const receipt = receipts.value.find((each) => each.id === id);
      if (receipt && OPEN.includes(receipt.state)) return;
      this.dispose();
      if (receipt?.state === "done") resolve();
      else reject(new Error(`${title}: ${receipt?.reason ?? receipt?.state ?? "no answer"}`));
    });
  });
}
