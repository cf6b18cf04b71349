// The vehicles that are out at the present time, each with the part of its leg that it has covered.

const markers = new Map(lanes.map((lane) => [lane, makeMarker(lane)]));

function makeMarker(lane) {
  const marker = add(byId("vehicles"), "div", `vehicle ${lane.vehicle}`, lane.vehicle === "truck" ? lane.tour : "");
  marker.dataset.actor = lane.actor;
  marker.style.setProperty("--own", lane.colour);
  return marker;
}

function vehiclesOut() {
  return lanes.flatMap((lane) => {
    const span = spanAt(lane, state.time);
    const behind = span && trail(span, state.time);
    return span ? [{ lane, span, behind, x: behind.at(-1).x, y: behind.at(-1).y }] : [];
  });
}

function moveVehicles(pen) {
  const [out, project] = [new Map(vehiclesOut().map((vehicle) => [vehicle.lane, vehicle])), view.projection()];
  for (const [lane, marker] of markers) {
    const vehicle = out.get(lane);
    if (marker.hidden === Boolean(vehicle)) marker.hidden = !vehicle;
    if (!vehicle) continue;
    marker.style.translate = project(vehicle).map((pixels) => `${pixels}px`).join(" ");
    marker.classList.toggle("faded", isFaded(lane));
    if (!isFaded(lane)) stroke(pen, pathOf([vehicle.behind]), lane.colour, 1.8 * WIDTHS[lane.vehicle] * markSize());
  }
  byId("vehicles").classList.toggle("crowded", markSize() < 0.6);
}
