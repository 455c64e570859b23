/** The vehicle that is shown and commanded. It changes only when the user chooses, or when it is removed. */

import { computed, effect, signal } from "@preact/signals";
import { vehicles } from "../api/live";
import { route } from "../shell/router";

const chosen = signal<string | null>(null);

effect(() => {
  const { view, subject } = route.value;
  if ((view === "fly" || view === "setup") && subject) chosen.value = subject;
});

effect(() => {
  const first =
    vehicles.value.find(({ armed, connected }) => armed && connected) ??
    vehicles.value.find(({ connected }) => connected);
  if (chosen.value === null && first) chosen.value = first.name;
});

export const selectedName = computed(() => chosen.value ?? vehicles.value[0]?.name ?? null);
export const selectedVehicle = computed(
  () => vehicles.value.find(({ name }) => name === selectedName.value) ?? null,
);

export function forgetSelection(name: string): void {
  if (chosen.value === name) chosen.value = null;
}
