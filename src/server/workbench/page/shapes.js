// How a graph's vertices and edges look. Sizes are given in pixels, and `scale` turns them into the picture's units.

import { brief, shorten, svg } from "./dom.js";
import { isNode, labelOf } from "./result.js";

/** Writes each label in the first of its forms that covers no earlier one. With none, it shows only when pointed at. */
export function labeller(scale, vertices) {
  const taken = vertices.map(({ x, y }) => ({ x, y, width: 8 * scale }));
  const touch = (one, other) => Math.abs(one.x - other.x) < (one.width + other.width) / 2 && Math.abs(one.y - other.y) < 13 * scale;
  return (letterWidth, ...forms) => {
    const boxes = forms.map((form) => ({ ...form, width: (form.text.length * letterWidth + 4) * scale }));
    const free = boxes.find((box) => !taken.some((other) => touch(box, other)));
    const { x, y, text } = free ?? boxes[0];
    if (free) taken.push(free);
    return svg("text", { x, y: y + 4 * scale, class: free ? undefined : "covered" }, text);
  };
}

function button(attributes, name, action, ...children) {
  const onkeyup = (event) => (event.key === "Enter" || event.key === " ") && action();
  return svg("g", { ...attributes, role: "button", "aria-label": name, onclick: action, onkeyup }, svg("title", {}, name), children);
}

const radiusOf = ({ degree }, scale) => Math.min(4.5 + 1.6 * Math.sqrt(degree), 13) * Math.min(scale, Math.sqrt(scale));

/** A curve, an arrowhead and a place for the label. Each further edge between two vertices bends further out. */
function course({ from, to, lane }, scale) {
  if (from === to) {
    const reach = (44 + 22 * lane) * scale;
    return { path: `M${from.x},${from.y} c${-reach},${-reach} ${reach},${-reach} 0,0`, tip: "", x: from.x, y: from.y - reach * 0.75 };
  }
  const [x, y] = [to.x - from.x, to.y - from.y];
  const bend = ((lane % 2 ? 1 : -1) * Math.ceil(lane / 2) * (from.key < to.key ? 44 : -44)) / Math.hypot(x, y);
  const control = { x: from.x + x / 2 - y * bend, y: from.y + y / 2 + x * bend };
  const angle = Math.atan2(to.y - control.y, to.x - control.x);
  const [cos, sin, unit] = [Math.cos(angle), Math.sin(angle), Math.min(scale, Math.sqrt(scale))];
  const point = (back, side) => {
    const distance = radiusOf(to, scale) + back * unit;
    return `${to.x - distance * cos - side * unit * sin},${to.y - distance * sin + side * unit * cos}`;
  };
  return {
    path: `M${from.x},${from.y} Q${control.x},${control.y} ${point(9, 0)}`,
    tip: `M${point(0, 0)} L${point(9, 4.5)} L${point(9, -4.5)}Z`,
    x: (from.x + to.x) / 4 + control.x / 2,
    y: (from.y + to.y) / 4 + control.y / 2,
  };
}

/** It is as wide and as dark as its statement is certain. */
export function edgeShape(edge, { scale, label, isNamed, isCrowded }, action) {
  const { subject, predicate, object, confidence } = edge.statement;
  const [{ path, tip, x, y }, rating] = [course(edge, scale), confidence === null ? "" : brief(confidence)];
  const name = [subject, predicate, object].filter(Boolean).map((term) => shorten(labelOf(term), 80)).join(" ");
  const text = `${isNamed && predicate ? shorten(labelOf(predicate), 20) : ""} ${rating}`.trim();
  return button(
    { class: confidence === null ? "edge unrated" : "edge", "data-key": edge.key },
    rating ? `${name}, confidence ${rating}` : name,
    action,
    svg("path", { class: "reach", d: path }),
    svg("g", { opacity: 0.2 + 0.7 * (confidence ?? 0.8) ** 2 },
      svg("path", { class: "shaft", d: path, "stroke-width": 1 + (isCrowded ? 1.6 : 2.6) * (confidence ?? 0) ** 2 }),
      svg("path", { class: "tip", d: tip })),
    isCrowded ? svg("text", { x, y, class: "covered" }, text) : text && label(5.8, { text, x, y }, { text: rating || text, x, y }),
  );
}

/** Its label goes above if its edges `lean` down. */
export function vertexShape(vertex, { scale, label }, action) {
  const [{ key, term, x, y }, radius] = [vertex, radiusOf(vertex, scale)];
  return button(
    { class: isNode(term) ? "vertex" : "vertex value", "data-key": `vertex ${key}` },
    shorten(labelOf(term), 200),
    action,
    svg("circle", { cx: x, cy: y, r: radius }),
    label(6.6, ...(vertex.lean > 0.3 ? [-1, 1] : [1, -1]).map((side) => ({ text: vertex.label, x, y: y + side * Math.max(radius + 9 * scale, 13.5 * scale) }))),
  );
}
