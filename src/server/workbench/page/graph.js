// The statements behind the rows, as a graph to which a click on a node adds that node's own statements.

import { around } from "./api.js";
import { clamp, counted, html, notice, rove, shorten, svg } from "./dom.js";
import { arrange } from "./forces.js";
import { isNode, labelOf, unpack } from "./result.js";
import { edgeShape, labeller, vertexShape } from "./shapes.js";
import { Viewport, boundsOf } from "./viewport.js";

/** More edges than this are no picture. */
const EDGES = 250;
const NEIGHBOURS = 40;

const keyOf = (term) => `${term.kind} ${term.text}`;

const endsOf = (edges) => [...new Set(edges.flatMap(({ from, to }) => [from, to]))];

class Graph {
  #canvas = svg("svg", { class: "graph", role: "group", "aria-label": "graph" });
  #legend = html("p", { class: "legend" });
  #viewport = new Viewport(this.#canvas, () => this.show(this.#shown));
  /** Every vertex so far, so that each keeps its place. Its `body` is where the forces have put it. */
  #vertices = new Map();
  #expansions = [];
  #shown = [];
  element = html("div", { style: { display: "contents" } }, this.#canvas, this.#legend, this.#viewport.controls);

  constructor(result, details, filters) {
    Object.assign(this, { result, details, filters });
  }

  #vertexOf(term) {
    const [key, label] = [keyOf(term), shorten(labelOf(term), 26)];
    if (!this.#vertices.has(key)) this.#vertices.set(key, { key, term, label, body: { width: 6.6 * label.length } });
    return this.#vertices.get(key);
  }

  /** Each statement once, up to the limit; and whether rows were left over. */
  #edgesOf(rows, expansions) {
    const [edges, lanes] = [new Map(), new Map()];
    const add = (statement) => {
      const { id, subject, predicate, object, confidence } = statement;
      const key = id ? keyOf(id) : JSON.stringify([keyOf(subject), predicate?.text, keyOf(object), confidence]);
      if (edges.has(key)) return;
      const [from, to] = [this.#vertexOf(subject), this.#vertexOf(object)];
      const pair = [from.key, to.key].sort().join("\n");
      lanes.set(pair, (lanes.get(pair) ?? -1) + 1);
      edges.set(key, { key, statement, from, to, lane: lanes.get(pair) });
    };
    let used = 0;
    while (used < rows.length && edges.size < EDGES) rows[used++].edges.slice(0, EDGES).forEach(add);
    expansions.forEach(add);
    return [[...edges.values()], used < rows.length];
  }

  /** Lays the edges out if any is new, stretches them to the shape of the frame, and returns the scale. */
  #place(edges) {
    const [ends, [width, height]] = [endsOf(edges), this.#viewport.room];
    for (const vertex of ends) vertex.degree = 0;
    for (const vertex of edges.flatMap(({ from, to }) => [from, to])) vertex.body.degree = ++vertex.degree;
    const bodies = ends.map(({ body }) => body);
    if (bodies.some(({ x }) => x === undefined)) {
      arrange(bodies, edges.map(({ from, to }) => ({ from: from.body, to: to.body })), Math.sqrt(clamp(width / height, 0.6, 2.4)));
    }
    const bounds = boundsOf(bodies);
    const stretch = clamp(Math.sqrt((width / height) * (bounds.height / bounds.width)) || 1, 0.7, 1.4);
    for (const vertex of ends) [vertex.x, vertex.y] = [vertex.body.x * stretch, vertex.body.y / stretch];
    return this.#viewport.frame(ends);
  }

  async #expand(term) {
    this.details.show(term, false);
    // If this fails, the details say why.
    const answer = isNode(term) && (await around(term, NEIGHBOURS).catch(() => null));
    if (!answer) return;
    this.#expansions.push(...unpack(answer.sheet).flatMap((row) => row.evidence));
    this.show(this.#shown);
  }

  show(rows) {
    this.#shown = rows;
    const [all, isLarge] = this.#edgesOf(this.result.rows, this.#expansions);
    const [edges, isCut] = this.#edgesOf(rows, this.#expansions.filter((statement) => this.filters.keeps(statement)));
    // Where all fits it is laid out without the filters, so that nothing jumps as a slider moves.
    const scale = this.#place(isLarge ? edges : all);
    const names = [...new Set((isLarge ? edges : all).map(({ statement }) => statement.predicate && labelOf(statement.predicate)))];
    const ends = endsOf(edges).sort((one, other) => other.degree - one.degree);
    for (const vertex of ends) vertex.lean = 0;
    for (const { from, to } of edges) {
      const sine = Math.sin(Math.atan2(to.y - from.y, to.x - from.x));
      [from.lean, to.lean] = [from.lean + sine, to.lean - sine];
    }
    // In a crowd a label may cover a vertex, or no hub would have one.
    const isCrowded = scale > 1.3;
    const manner = { scale, label: labeller(scale, isCrowded ? [] : ends), isNamed: names.length > 1, isCrowded };
    const dots = ends.map((vertex) => vertexShape(vertex, manner, () => this.#expand(vertex.term)));
    const lines = edges.map((edge) => edgeShape(edge, manner, () => edge.statement.id && this.details.show(edge.statement.id)));

    const focused = this.#canvas.contains(document.activeElement) && document.activeElement.dataset.key;
    this.#canvas.replaceChildren(...lines.toReversed(), ...dots);
    rove(lines, (line) => this.#viewport.follow(edges[lines.indexOf(line)].from));
    rove(dots, (dot) => this.#viewport.follow(ends[dots.indexOf(dot)]));
    [...dots, ...lines].find((item) => item.dataset.key === focused)?.focus();
    const only = names.length === 1 && names[0] ? `Every edge is ${shorten(names[0], 60)}. ` : "";
    this.#legend.textContent = `${only}${this.result.hasConfidence ? "A wider edge is more certain. " : ""}Click a node to expand it.`;
    return isCut ? `the graph shows the first ${counted(EDGES, "statement")}` : "";
  }
}

export function graph(result, details, filters) {
  if (result.rows.some((row) => row.edges.length > 0)) return new Graph(result, details, filters);
  return { element: notice("The rows relate no two nodes, so there is no graph to draw."), show() {} };
}
