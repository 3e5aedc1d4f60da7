/** For what is outside the page, and has no more use for the focus. */
export function focusPage(): void {
  const find = (selector: string): HTMLElement | null => document.querySelector(selector);
  afterPaint(() => (find("main [role=grid]") ?? find("main h1[tabindex]") ?? find("main"))?.focus());
}

/** By then, a dialog that has closed has given the focus back. */
export function afterPaint(task: () => void): void {
  requestAnimationFrame(() => setTimeout(task));
}
