// The part of the plane that the map shows. `scale` is in pixels a grain, and north is up.

const MARGIN = 30;
const MOST_ZOOM = 300;

class View {
  x = 0;
  y = 0;
  zoom = 1;
  width = 1;
  height = 1;

  get scale() {
    const [[left, bottom], [right, top]] = day.bounds;
    const room = (pixels) => Math.max(pixels - 2 * MARGIN, 1);
    return this.zoom * Math.min(room(this.width) / (right - left), room(this.height) / (top - bottom));
  }

  /** A function from a point on the plane to [x, y] in pixels, which later changes of the view leave alone. */
  projection() {
    const { x, y, scale, width, height } = this;
    return (point) => [width / 2 + (point.x - x) * scale, height / 2 - (point.y - y) * scale];
  }

  toPlane(x, y) {
    return { x: this.x + (x - this.width / 2) / this.scale, y: this.y - (y - this.height / 2) / this.scale };
  }

  shows([x, y]) {
    return x > -MARGIN && y > -MARGIN && x < this.width + MARGIN && y < this.height + MARGIN;
  }

  showAll() {
    const [[left, bottom], [right, top]] = day.bounds;
    Object.assign(this, { x: (left + right) / 2, y: (bottom + top) / 2, zoom: 1 });
  }

  goTo({ x, y }) {
    Object.assign(this, { x, y, zoom: Math.max(this.zoom, clamp(Math.sqrt(places.length) / 5, 1.5, 8)) });
  }

  pan(dx, dy) {
    this.x -= dx / this.scale;
    this.y += dy / this.scale;
  }

  /** The point under (x, y) stays there. */
  zoomBy(factor, x = this.width / 2, y = this.height / 2) {
    const fixed = this.toPlane(x, y);
    this.zoom = clamp(this.zoom * factor, 1 / MOST_ZOOM, MOST_ZOOM);
    const [movedX, movedY] = this.projection()(fixed);
    this.pan(x - movedX, y - movedY);
  }
}

const view = new View();
view.showAll();

/** How large marks and lines are drawn: smaller where many customers share the view. */
const markSize = () =>
  clamp((view.zoom * Math.min(view.width, view.height)) / Math.sqrt(places.length) / 60, 0.42, 1.15);
