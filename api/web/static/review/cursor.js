// A cross that the arrow keys move over a picture, to pick a point without a mouse.
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const STEP_PIXELS = 8;

export class Cursor {
  // The picture on which a point is being picked, if any.
  view = null;

  constructor(redraw) {
    this.redraw = redraw;
  }

  // Resolves to the point in the canvas's pixels, or to null if it is cancelled.
  pick(view, point, onMove = () => {}) {
    Object.assign(this, { view, onMove });
    this.point = this.inside(point);
    view.canvas.scrollIntoView({ block: "nearest" });
    this.redraw();
    return new Promise((resolve) => (this.resolve = resolve));
  }

  inside(point) {
    const { width, height } = this.view.canvas;
    return point.map((at, axis) => Math.min(Math.max(at, 0), [width, height][axis] - 1));
  }

  press(event) {
    const arrow = ARROWS[event.key];
    if (!arrow && !["Enter", "Escape"].includes(event.key)) return;
    event.preventDefault();
    if (event.key === "Escape") return this.cancel();
    if (event.key === "Enter") return event.repeat || this.end(this.point);
    const step = event.shiftKey ? 1 : STEP_PIXELS;
    this.point = this.inside(this.point.map((at, axis) => at + step * arrow[axis]));
    this.onMove(this.point);
    this.redraw();
  }

  cancel() {
    if (this.view) this.end(null);
  }

  end(point) {
    this.view = null;
    this.resolve(point);
  }

  draw() {
    this.view?.crosshair(this.point);
  }
}
