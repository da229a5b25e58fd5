// The wheel, a drag, a pinch and a tap on the timeline's plots.

const TAP_SLACK = 5;
const ZOOM_PER_PIXEL = 0.0025;
const PIXELS_PER_LINE = 30;

/** `onHover` gets a fraction of the width or null, and `onTap` also the plot. */
export function listenForGestures(element, range, { onHover, onTap }) {
  const pointers = new Map();
  let plot, box, hasMoved;
  const fractionOf = (x) => (x - box.left) / box.width;
  const isOnPlot = (event) => {
    const found = event.target.closest(".plot");
    if (found) [plot, box] = [found, found.getBoundingClientRect()];
    return Boolean(found);
  };

  element.addEventListener("wheel", (event) => {
    if (!isOnPlot(event)) return;
    event.preventDefault();
    const [x, y] = [event.deltaX, event.deltaY].map((delta) => (event.deltaMode ? delta * PIXELS_PER_LINE : delta));
    if (event.shiftKey || Math.abs(x) > Math.abs(y)) range.pan((x || y) / box.width);
    // A pinch on a touchpad arrives as small turns of the wheel with Ctrl.
    else range.zoom(Math.exp(y * ZOOM_PER_PIXEL * (event.ctrlKey ? 4 : 1)), fractionOf(event.clientX));
  }, { passive: false });

  element.addEventListener("pointerdown", (event) => {
    if (event.button || !isOnPlot(event)) return;
    hasMoved = pointers.size > 0;
    pointers.set(event.pointerId, event.clientX);
    plot.setPointerCapture(event.pointerId);
  });

  element.addEventListener("pointermove", (event) => {
    const [last, x] = [pointers.get(event.pointerId), event.clientX];
    if (last == null) return onHover(isOnPlot(event) ? fractionOf(x) : null);
    if (!hasMoved && Math.abs(x - last) < TAP_SLACK) return;
    hasMoved = true;
    pointers.set(event.pointerId, x);
    onHover(null);
    const other = [...pointers].find(([id]) => id !== event.pointerId)?.[1];
    if (other == null) return range.pan((last - x) / box.width);
    const apart = (from) => Math.max(20, Math.abs(from - other));
    range.zoom(apart(last) / apart(x), fractionOf(other));
  });

  element.addEventListener("pointerup", (event) => {
    if (pointers.delete(event.pointerId) && !hasMoved) onTap(fractionOf(event.clientX), plot);
  });
  element.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
  element.addEventListener("pointerleave", () => onHover(null));
}
