/** Moves the focus to the page's main content. Controls outside it call this when they are done with the focus. */
export function focusPage(): void {
  const find = (selector: string): HTMLElement | null => document.querySelector(selector);
  afterPaint(() => (find("main [role=grid]") ?? find("main h1[tabindex]") ?? find("main"))?.focus());
}

/** Runs `task` after the next paint, by when a closed dialog has given the focus back. */
export function afterPaint(task: () => void): void {
  requestAnimationFrame(() => setTimeout(task));
}
