// A double click on a control counts as one click. The first click may put another control under the
// pointer, or give the same one another meaning, so the rest are ignored wherever they land.

const CONTROLS = "button, a, [role=button], [role^=menuitem], [role=option], [role=row]";
/** Only a second click within this distance is ignored. A phone counts two quick taps a row apart as a double one. */
const SAME_PLACE_PX = 16;

/** Props for a control that is meant to be clicked in quick succession, such as "Next". */
export const repeatable = { "data-repeatable": true };

export function ignoreDoubleClicks(): void {
  let first: MouseEvent | undefined;
  let isIgnoring = false;
  const ignore = (event: Event): void => {
    event.preventDefault();
    event.stopImmediatePropagation();
  };

  // Decides at `mousedown`, because pointer events carry no click count.
  const onMouseDown = (event: MouseEvent): void => {
    isIgnoring = event.detail > 1 && first !== undefined && distance(first, event) <= SAME_PLACE_PX;
    if (isIgnoring) {
      ignore(event);
      // Cancels the press that React Aria has already begun, which it would complete even without a click.
      document.dispatchEvent(new PointerEvent("pointercancel"));
    } else {
      first = actsOnce(event.target) ? event : undefined;
    }
  };
  // Drops the rest of an ignored click. A keyboard's or a screen reader's click has a count of 0, and passes.
  const onRelease = (event: MouseEvent): void => {
    if (isIgnoring && (event.type === "pointerup" || event.detail > 0)) ignore(event);
  };

  const options = { capture: true };
  addEventListener("pointerdown", () => (isIgnoring = false), options);
  addEventListener("mousedown", onMouseDown, options);
  for (const type of ["pointerup", "mouseup", "click", "dblclick"] as const) addEventListener(type, onRelease, options);
}

function actsOnce(target: EventTarget | null): boolean {
  const control = target instanceof Element ? target.closest(CONTROLS) : null;
  return control !== null && !control.hasAttribute("data-repeatable");
}

function distance(one: MouseEvent, other: MouseEvent): number {
  return Math.hypot(one.clientX - other.clientX, one.clientY - other.clientY);
}
