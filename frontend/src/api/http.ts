/** Requests to the station that served this page. The dashboard talks to nothing else. */

import { signal } from "@preact/signals";
import { type Problem, spelt } from "../forms/problems";
import type { Problem as Refusal } from "./schema";

export const needsToken = signal(false);

/** The station answered, and refused. */
export class StationError extends Error {
  constructor(
    readonly status: number,
    readonly problems: Problem[],
  ) {
    super(problems.map(spelt).join("; "));
  }
}

type Query = Record<string, string | number | boolean | null | undefined>;

/** Relative to the page, so that the station also works under a proxy's path. */
export function addressOf(path: string, query: Query = {}): URL {
  const address = new URL(`api/v1/${path}`, document.baseURI);
  for (const [name, value] of Object.entries(query)) {
    if (value != null) address.searchParams.set(name, String(value));
  }
  return address;
}

export async function respond(address: URL, options?: RequestInit): Promise<Response> {
  const response = await fetch(address, options).catch(() => {
    throw new Error("the station did not answer");
  });
  if (response.ok) return response;
  if (response.status === 401) needsToken.value = true;
  const refusal: Partial<Refusal> = await response.json().catch(() => ({}));
  const { detail = `the station answered ${response.status} ${response.statusText}` } = refusal;
  throw new StationError(response.status, problemsIn({ loc: [], causes: [], ...refusal, detail }));
}

export function problemsIn({ detail, loc, causes }: Refusal): Problem[] {
  // The path of a malformed field begins with the part of the request that holds it.
  if (typeof detail !== "string") return detail.map(({ loc, msg }) => ({ path: loc.slice(1), message: msg }));
  if (causes.length > 0) return causes.map(({ loc, msg }) => ({ path: loc, message: msg }));
  return [{ path: loc, message: detail }];
}

export async function get<Reply>(path: string, query?: Query): Promise<Reply> {
  return (await respond(addressOf(path, query))).json();
}

/** With an `etag`, the station refuses unless the thing is still as it was when that was read. */
export function request(method: string, path: string, body?: object, etag?: string): Promise<Response> {
  const headers = new Headers(etag ? { "if-match": etag } : {});
  if (!body || body instanceof FormData) return respond(addressOf(path), { method, headers, body });
  headers.set("content-type", "application/json");
  return respond(addressOf(path), { method, headers, body: JSON.stringify(body) });
}

export async function ask<Reply = void>(method: string, path: string, body?: object): Promise<Reply> {
  const response = await request(method, path, body);
  return response.status === 204 ? (undefined as Reply) : response.json();
}

export function upload<Reply>(path: string, file: File, fields: Record<string, string> = {}): Promise<Reply> {
  const form = new FormData();
  for (const [name, value] of Object.entries({ ...fields, file })) form.set(name, value);
  return ask("POST", path, form);
}

export function hasStatus(error: unknown, status: number): boolean {
  return error instanceof StationError && error.status === status;
}

export function problemsOf(error: unknown): Problem[] {
  if (error instanceof StationError) return error.problems;
  return [{ path: [], message: error instanceof Error ? error.message : String(error) }];
}

export function saveAs(address: string, name = ""): void {
  Object.assign(document.createElement("a"), { href: address, download: name }).click();
}
