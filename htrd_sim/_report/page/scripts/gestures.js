// Pan and zoom by mouse, touch and keyboard.

const CLICK_SLACK = 4;

function listenToGestures(canvas, { moved, hovered, clicked }) {
  const pointers = new Map();
  let travelled = 0;
  const spread = () => {
    const [one, other] = pointers.values();
    return other ? Math.max(1, Math.hypot(one.x - other.x, one.y - other.y)) : 1;
  };
  canvas.onpointerdown = (event) => {
    if (event.button) return;
    travelled = pointers.size ? Infinity : 0;
    pointers.set(event.pointerId, { x: event.offsetX, y: event.offsetY });
    canvas.setPointerCapture(event.pointerId);
  };
  canvas.onpointermove = (event) => {
    const last = pointers.get(event.pointerId);
    if (!last) return hovered(event);
    const [dx, dy, before] = [event.offsetX - last.x, event.offsetY - last.y, spread()];
    pointers.set(event.pointerId, { x: event.offsetX, y: event.offsetY });
    travelled += Math.hypot(dx, dy);
    view.pan(dx / pointers.size, dy / pointers.size);
    const middle = (axis) => [...pointers.values()].reduce((sum, pointer) => sum + pointer[axis], 0) / pointers.size;
    view.zoomBy(spread() / before, middle("x"), middle("y"));
    showTip(event, "");
    moved();
  };
  canvas.onpointerup = (event) => {
    if (pointers.delete(event.pointerId) && travelled < CLICK_SLACK) clicked(event);
  };
  canvas.onpointercancel = (event) => pointers.delete(event.pointerId);
  canvas.onpointerleave = (event) => event.pointerType === "mouse" && showTip(event, "");

  const onWheel = (event) => {
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode ? 30 : event.ctrlKey ? 5 : 1);
    view.zoomBy(Math.exp(-clamp(pixels, -300, 300) / 400), event.offsetX, event.offsetY);
    moved();
  };
  canvas.addEventListener("wheel", onWheel, { passive: false });

  const keys = {
    ArrowLeft: () => view.pan(60, 0),
    ArrowRight: () => view.pan(-60, 0),
    ArrowUp: () => view.pan(0, 60),
    ArrowDown: () => view.pan(0, -60),
    "+": () => view.zoomBy(1.6),
    "=": () => view.zoomBy(1.6),
    "-": () => view.zoomBy(1 / 1.6),
  };
  canvas.onkeydown = (event) => {
    if (!keys[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    keys[event.key]();
    moved();
  };
  for (const [id, key] of [
    ["zoom-in", "+"],
    ["zoom-out", "-"],
  ]) {
    byId(id).onclick = () => {
      keys[key]();
      moved();
    };
  }
}
