/** The forms and channels of plug-ins, as vehicles and flights describe them. The station may have none. */

import { signal } from "@preact/signals";
import type { JsonSchema } from "../forms/fields";
import type { Channel } from "./schema";

interface Plugins {
  steps: Record<string, JsonSchema & { $defs?: Record<string, JsonSchema> }>;
  parameters: Record<string, JsonSchema>;
  channels: Channel[];
}

export const plugins = signal<Plugins>({ steps: {}, parameters: {}, channels: [] });

/** A stored flight tells only of channels, so that its older form never replaces a vehicle's. */
export function learnPlugins(described: unknown, only?: "channels"): void {
  const known = plugins.peek();
  const { steps, parameters, channels = [] } = (described ?? {}) as Partial<Plugins>;
  const merged = {
    steps: { ...known.steps, ...(only ? {} : steps) },
    parameters: { ...known.parameters, ...(only ? {} : parameters) },
    channels: [...new Map([...known.channels, ...channels].map((each) => [each.name, each])).values()],
  };
  if (JSON.stringify(merged) !== JSON.stringify(known)) plugins.value = merged;
}
