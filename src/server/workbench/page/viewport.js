// Zooming and dragging a picture, by the mouse or by buttons. Until the user does either, it fits its frame.

import { clamp, html } from "./dom.js";

/** Pixels kept free for labels at each side, and for the legend below. */
const MARGIN = { x: 80, y: 32, below: 30 };

export class Viewport {
  #canvas;
  #changed;
  #bounds = { x: 0, y: 0, width: 0, height: 0 };
  /** The middle, and the picture's units to a pixel, if the user has chosen them. */
  #own = null;

  /** `changed` is called when the scale or the size of the frame has changed. */
  constructor(canvas, changed) {
    [this.#canvas, this.#changed] = [canvas, changed];
    let drag = null;
    canvas.onpointerdown = (event) => (drag = event.target === canvas ? { event, ...this.#view() } : null);
    canvas.onpointermove = ({ buttons, clientX, clientY }) => {
      if (!drag || !buttons) return;
      const { event, x, y, scale } = drag;
      this.#own = { x: x - (clientX - event.clientX) * scale, y: y - (clientY - event.clientY) * scale, scale };
      this.#apply();
    };
    canvas.onwheel = (event) => {
      event.preventDefault();
      this.#zoom(event.deltaY > 0 ? 1.12 : 1 / 1.12);
    };
    new ResizeObserver(() => canvas.isConnected && changed()).observe(canvas);
    const control = (text, name, factor) => html("button", { class: "quiet", "aria-label": name, onclick: () => this.#zoom(factor) }, text);
    this.controls = html("div", { class: "zoom" }, control("−", "Zoom out", 1.3), control("+", "Zoom in", 1 / 1.3), control("Fit", "Fit", null));
  }

  /** The width and the height that there is room for. */
  get room() {
    const { clientWidth, clientHeight } = this.#canvas;
    return [Math.max(100, clientWidth - 2 * MARGIN.x), Math.max(100, clientHeight - 2 * MARGIN.y - MARGIN.below)];
  }

  /** Takes the points that are to be in sight, and returns the scale. */
  frame(points) {
    this.#bounds = boundsOf(points);
    this.#apply();
    return this.#view().scale;
  }

  /** Brings a point to the middle, unless all are in sight anyway. */
  follow({ x, y }) {
    this.#own &&= { ...this.#own, x, y };
    this.#apply();
  }

  #view() {
    const [{ x, y, width, height }, room] = [this.#bounds, this.room];
    return this.#own ?? { x, y, scale: Math.max(0.6, width / room[0], height / room[1]) };
  }

  #zoom(factor) {
    this.#own = factor && { ...this.#view(), scale: clamp(this.#view().scale * factor, 0.2, 40) };
    this.#changed();
  }

  #apply() {
    const { x, y, scale } = this.#view();
    const [width, height] = [this.#canvas.clientWidth * scale, this.#canvas.clientHeight * scale];
    this.#canvas.setAttribute("viewBox", `${x - width / 2} ${y - height / 2 + (MARGIN.below / 2) * scale} ${width} ${height}`);
    this.#canvas.style.setProperty("--pixel", `${scale}px`);
  }
}

export function boundsOf(points) {
  const range = (values) => (values.length > 0 ? [Math.min(...values), Math.max(...values)] : [0, 0]);
  const [[left, right], [top, bottom]] = [range(points.map(({ x }) => x)), range(points.map(({ y }) => y))];
  return { x: (left + right) / 2, y: (top + bottom) / 2, width: right - left, height: bottom - top };
}
