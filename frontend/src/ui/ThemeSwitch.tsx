import { IconButton } from "./controls";
import { theme, toggleTheme } from "./theme";

export function ThemeSwitch() {
  return (
    <IconButton icon={theme.value === "dark" ? "sun" : "moon"} label="Switch theme" onClick={toggleTheme} />
  );
}
