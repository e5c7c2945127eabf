// Hands the pointer, the wheel and the keys to the scene.

import type { Scene } from "./page-scene.js";

/** A wheel that counts lines or pages moves this many pixels for each. */
const LINE = 40;

export function listen(stage: HTMLElement, current: () => Scene | undefined): void {
  const touches = new Map<number, PointerEvent>();
  const span = (): number => {
    const [one, other] = touches.values();
    return Math.hypot(one.clientX - other.clientX, one.clientY - other.clientY);
  };
  const point = (event: MouseEvent): void => {
    const scene = current();
    scene?.change((view) => view.point(...scene.pixelOf(event)));
  };
  stage.onpointerdown = (event) => {
    stage.setPointerCapture(event.pointerId);
    touches.set(event.pointerId, event);
    point(event);
    const button = event.button === 0 && event.shiftKey ? 1 : event.button;
    current()?.change((view) => view.press(touches.size === 1 ? button : undefined));
  };
  stage.onpointermove = (event) => {
    if (touches.size !== 2 || !touches.has(event.pointerId)) return point(event);
    const before = span();
    touches.set(event.pointerId, event);
    if (before > 0) current()?.change((view) => view.zoom(span() / before));
  };
  stage.onpointerup = stage.onpointercancel = (event) => {
    touches.delete(event.pointerId);
    current()?.change((view) => view.press());
  };
  stage.onpointerleave = () => current()?.change((view) => view.point());
  stage.oncontextmenu = (event) => event.preventDefault();
  const turn = (event: WheelEvent): void => {
    event.preventDefault();
    point(event);
    // A browser reports a pinch as small turns with the control key.
    const pixels =
      -event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : LINE) * (event.ctrlKey ? 2 : 1);
    current()?.change((view) => view.scroll(pixels, event.ctrlKey));
  };
  stage.addEventListener("wheel", turn, { passive: false });
  document.onkeydown = (event) => {
    const isForControl = event.target instanceof Element && event.target.closest("header") !== null;
    if (isForControl || event.ctrlKey || event.metaKey || event.altKey) return;
    if (current()?.change((view) => view.key(event.key))) event.preventDefault();
  };
}
