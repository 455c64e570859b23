import { computed, effect, signal } from "@preact/signals";

type Theme = "light" | "dark";

/** Colours for what is drawn on canvases. Hues are Okabe and Ito's, which the colour-blind can tell apart. */
const PALETTES = {
  dark: {
    background: "#0e131b",
    unknown: "#151c27",
    grid: "#263142",
    text: "#9aa8bb",
    free: "#1f4a63",
    trail: "#56b4e9",
    odometry: "#cc79a7",
    closure: "#2fd0a0",
    other: "#cc79a7",
    planned: "#c6d0de",
    predicted: "#2fd0a0",
    force: "#f5b73d",
    contact: "#ff7d45",
    outline: "#ffffff",
    fence: "#c08a2a",
    known: "#7f93b0",
    truth: "#b79c78",
    frame: "#d7dee8",
    hub: "#46536a",
    lines: ["#f5b73d", "#56b4e9", "#2fd0a0", "#e08fbc", "#ff7d45", "#f0e442"],
  },
  light: {
    background: "#eef1f6",
    unknown: "#e3e8f0",
    grid: "#c9d1de",
    text: "#526075",
    free: "#b4dbf3",
    trail: "#0072b2",
    odometry: "#a8457f",
    closure: "#007a5a",
    other: "#b04f88",
    planned: "#3c4759",
    predicted: "#00845f",
    force: "#c46a00",
    contact: "#d14900",
    outline: "#141b26",
    fence: "#b37400",
    known: "#5c7090",
    truth: "#a3835a",
    frame: "#3b475a",
    hub: "#1d2532",
    lines: ["#c97a00", "#0072b2", "#009e73", "#b04f88", "#d14900", "#6b6400"],
  },
};

export type Palette = typeof PALETTES.dark;

const STORAGE_KEY = "carom.theme";

function firstTheme(): Theme {
  const chosen = localStorage.getItem(STORAGE_KEY);
  if (chosen === "light" || chosen === "dark") return chosen;
  return matchMedia("(prefers-color-scheme: light)").matches ? "light" : "dark";
}

export const theme = signal(firstTheme());
export const palette = computed<Palette>(() => PALETTES[theme.value]);

export function toggleTheme(): void {
  theme.value = theme.value === "dark" ? "light" : "dark";
  localStorage.setItem(STORAGE_KEY, theme.value);
}

export function lineColour(index: number): string {
  const { lines, text } = palette.value;
  return lines[index % lines.length] ?? text;
}

effect(() => {
  document.documentElement.dataset.theme = theme.value;
});
