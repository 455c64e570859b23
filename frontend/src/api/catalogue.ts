/** What is built into the station: channels, airframes, worlds, examples, and the schemas behind the forms. */

import { signal } from "@preact/signals";
import { vectorOf } from "../data/magnitudes";
import { type Form, formOf, type JsonSchema } from "../forms/fields";
import { get, respond } from "./http";
import { plugins } from "./plugins";
import type { BuiltInAirframe, BuiltInMission, BuiltInWorld, Channel, DemoState } from "./schema";

interface Catalogue {
  channels: Channel[];
  airframes: BuiltInAirframe[];
  worlds: BuiltInWorld[];
  missions: BuiltInMission[];
  demos: DemoState["demos"];
  models: Record<string, JsonSchema>;
  exportFormats: string[];
}

export const catalogue = signal<Catalogue | null>(null);

export async function loadCatalogue(): Promise<void> {
  const [channels, airframes, worlds, missions, { demos }, openapi] = await Promise.all([
    get<Channel[]>("channels"),
    get<BuiltInAirframe[]>("airframes"),
    get<BuiltInWorld[]>("worlds"),
    get<BuiltInMission[]>("examples/missions"),
    get<DemoState>("demo"),
    respond(new URL("openapi.json", document.baseURI)).then((response) => response.json()),
  ]);
  const exporting: { name: string; schema: JsonSchema }[] =
    openapi.paths["/api/v1/flights/{id}/export"].get.parameters;
  const exportFormats = exporting.find(({ name }) => name === "format")?.schema.enum ?? [];
  catalogue.value = {
    exportFormats,
    channels,
    airframes,
    worlds,
    missions,
    demos,
    models: openapi.components.schemas,
  };
}

export function channelInfo(name: string): Channel | undefined {
  const vector = vectorOf(name);
  const channels = [...(catalogue.value?.channels ?? []), ...plugins.value.channels];
  const found = channels.find((channel) => channel.name === (vector ? `${vector}.x` : name));
  return found && vector ? { ...found, name, description: `The magnitude of ${vector}.` } : found;
}

export function stepTypes(): string[] {
  const builtIn = catalogue.value?.airframes.flatMap(({ steps }) => steps) ?? [];
  return [...new Set([...builtIn, ...Object.keys(plugins.value.steps)])].sort();
}

function resolved(schema: JsonSchema): JsonSchema {
  return catalogue.value?.models[schema.$ref?.split("/").at(-1) ?? ""] ?? schema;
}

export function formNamed(name: string): Form {
  const models = catalogue.value?.models ?? {};
  const model = models[`${name}-Input`] ?? models[name] ?? {};
  const added = name === "Parameters" ? plugins.value.parameters : {};
  return formOf({ ...model, properties: { ...model.properties, ...added } }, resolved);
}

/** The form of a step or an obstacle. */
export function formFor(type: string): Form {
  const own = Object.hasOwn(plugins.value.steps, type) && plugins.value.steps[type];
  if (own) return formOf(own, (schema) => own.$defs?.[schema.$ref?.split("/").at(-1) ?? ""] ?? schema);
  const models = Object.entries(catalogue.value?.models ?? {});
  const found = models.find(
    ([name, model]) => model.properties?.type?.const === type && !/Command|Frame|-Output/.test(name),
  );
  return formOf(found?.[1] ?? {}, resolved);
}
