/** Scrolls the first refused field into view, once it has been drawn. */
export function showFirstProblem(): void {
  requestAnimationFrame(() =>
    document.querySelector(":is(.tab-panel, .dialog) .problem")?.scrollIntoView({ block: "center" }),
  );
}
