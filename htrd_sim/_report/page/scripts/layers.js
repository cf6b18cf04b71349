// The map's lines and areas: streets, zones and routes.

const DASHES = { truck: [], onboard_robot: [6, 3], hub_robot: [2, 2] };
const WIDTHS = { truck: 2.6, onboard_robot: 2.2, hub_robot: 2 };
const streets = Object.entries(day.streets).map(([kind, lines]) => ({ kind, lines: lines.map(corners) }));
const zones = day.zones.map((zone) => ({ ...zone, rings: zone.rings.map(corners) }));

/** A picture that is slow to paint. While the view moves, the last one is stretched into place. */
class Layer {
  canvas = document.createElement("canvas");

  constructor(...painters) {
    this.painters = painters;
  }

  repaint() {
    this.pen = freshPen(this.canvas);
    this.time = state.time;
    for (const paint of this.painters) paint(this.pen);
    this.corners = [view.toPlane(0, 0), view.toPlane(view.width, view.height)];
  }

  copyTo(pen) {
    const [[left, top], [right, bottom]] = this.corners.map(view.projection());
    // An exact copy is much quicker than one that is stretched by a rounding error.
    const whole = (pixels) => Math.round(pixels * devicePixelRatio) / devicePixelRatio;
    pen.drawImage(this.canvas, ...[left, top, right - left, bottom - top].map(whole));
  }
}

function freshPen(canvas) {
  const [width, height] = [view.width, view.height].map((pixels) => Math.max(1, Math.round(pixels * devicePixelRatio)));
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  const pen = canvas.getContext("2d");
  pen.reset();
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.lineJoin = "round";
  return pen;
}

function pathOf(lines) {
  const [path, project] = [new Path2D(), view.projection()];
  for (const line of lines) line.forEach((point, number) => path[number ? "lineTo" : "moveTo"](...project(point)));
  return path;
}

function stroke(pen, path, colour, width, dashes = []) {
  Object.assign(pen, { strokeStyle: colour, lineWidth: width });
  pen.setLineDash(dashes);
  pen.stroke(path);
}

function inView(lines) {
  const [low, high] = [view.toPlane(0, view.height), view.toPlane(view.width, 0)];
  const beyond = [(at) => at.x < low.x, (at) => at.x > high.x, (at) => at.y < low.y, (at) => at.y > high.y];
  return lines.filter((line) => !beyond.some((side) => line.every(side)));
}

function paintStreets(pen) {
  for (const { kind, lines } of streets) {
    const shown = inView(lines);
    const isDense = shown.length > 10000;
    const width = isDense ? 0.5 : (kind === "street" ? 2 : 1) * Math.min(Math.sqrt(view.zoom), 3);
    // Many short paths are painted far more quickly than one long one.
    for (let at = 0; at < shown.length; at += 200) stroke(pen, pathOf(shown.slice(at, at + 200)), colours[kind], width);
  }
}

function paintRoutes(pen) {
  const rank = (lane) => 2 * !isFaded(lane) + (lane.vehicle !== "truck");
  for (const lane of [...lanes].sort((one, other) => rank(one) - rank(other))) {
    const numbers = new Set(lane.spans.map((span) => span.leg).filter((leg) => leg !== null));
    const path = pathOf(inView([...numbers].map((leg) => legs.get(leg))));
    const isBold = state.followed?.has(lane);
    pen.globalAlpha = isFaded(lane) ? 0.1 : isBold ? 1 : 0.8;
    stroke(pen, path, lane.colour, WIDTHS[lane.vehicle] * (isBold ? 1.15 : markSize()), DASHES[lane.vehicle]);
  }
}

function hatching(pen) {
  const tile = Object.assign(document.createElement("canvas"), { width: 8, height: 8 });
  const tilePen = tile.getContext("2d");
  tilePen.fillStyle = `${colours.zone}1c`;
  tilePen.fillRect(0, 0, 8, 8);
  stroke(tilePen, new Path2D("M-1 9L9-1M-1 1L1-1M7 9L9 7"), `${colours.zone}58`, 1);
  return pen.createPattern(tile, "repeat");
}

function paintGround(pen) {
  streetLayer.copyTo(pen);
  pen.fillStyle = hatching(pen);
  for (const zone of zones) {
    const [path, open] = [pathOf(zone.rings), isOpen(zone, state.time)];
    if (!open) pen.fill(path);
    stroke(pen, path, colours.zone, 1.2, open ? [4, 3] : []);
  }
}

const streetLayer = new Layer(paintStreets);
const groundLayer = new Layer(paintGround);
const routeLayer = new Layer(paintRoutes);
