// A click counts for the control that it began on, even if the control has moved since. A dialog is centred, so
// its controls move whenever it grows, as when a preview arrives.

/** A disabled control is left out, since what moves it may also enable it. So is one that opens on the press. */
const CONTROLS = "[role$=dialog] :is(button, label):not([aria-disabled=true], [aria-haspopup])";
/** A pointer that goes further is being dragged off the control, to cancel the click. */
const STILL_PX = 4;

export function keepClicksOnShiftingControls(): void {
  let press: PointerEvent | undefined;
  let control: Element | null = null;

  // Captures at `mousedown`, because React Aria releases any capture at `pointerdown`.
  const capture = ({ target }: MouseEvent): void => {
    if (press?.pointerType !== "mouse") return;
    control = target instanceof Element ? target.closest(CONTROLS) : null;
    control?.setPointerCapture(press.pointerId);
  };
  const releaseIfDragged = ({ pointerId, clientX, clientY }: PointerEvent): void => {
    if (!press || !control?.hasPointerCapture(pointerId)) return;
    const distance = Math.hypot(clientX - press.clientX, clientY - press.clientY);
    if (distance > STILL_PX) control.releasePointerCapture(pointerId);
  };

  const options = { capture: true };
  addEventListener("pointerdown", (event) => (press = event), options);
  addEventListener("mousedown", capture, options);
  addEventListener("pointermove", releaseIfDragged, options);
}
