// Places the vertices of a graph. First each pair is moved towards the distance that it has along the edges, which
// untangles it. Then edges pull, all vertices push, and the middle draws everything in a little.
// The same graph always gets the same picture.

const LENGTH = 120;
const ROUNDS = 150;
const GOLDEN_ANGLE = Math.PI * (3 - Math.sqrt(5));

/** Starts each new vertex near a neighbour that has a place, or else on a spiral. */
function start(vertices, edges) {
  let roots = 0;
  for (const [at, vertex] of vertices.entries()) {
    if (vertex.x !== undefined) continue;
    const ends = edges.flatMap(({ from, to }) => (from === vertex ? [to] : to === vertex ? [from] : []));
    const near = ends.find((end) => end.x !== undefined);
    const [distance, angle] = near ? [LENGTH / 2, at * GOLDEN_ANGLE] : [LENGTH * Math.sqrt(roots), roots++ * GOLDEN_ANGLE];
    vertex.x = (near?.x ?? 0) + distance * Math.cos(angle);
    vertex.y = (near?.y ?? 0) + distance * Math.sin(angle);
  }
}

/** Every two vertices that are connected, with the number of edges between them. */
function distances(vertices, edges) {
  const neighbours = new Map(vertices.map((vertex) => [vertex, []]));
  for (const { from, to } of edges) {
    neighbours.get(from).push(to);
    neighbours.get(to).push(from);
  }
  return vertices.flatMap((one) => {
    const steps = new Map([[one, 0]]);
    for (const [vertex, count] of steps) neighbours.get(vertex).forEach((next) => steps.has(next) || steps.set(next, count + 1));
    return [...steps].slice(1).map(([other, count]) => ({ one, other, count }));
  });
}

function untangle(vertices, edges) {
  const pairs = distances(vertices, edges);
  for (let rate = 100; rate > 0.05; rate *= 0.7) {
    for (let at = 0; at < pairs.length; at++) {
      // Steps of a large prime visit every pair, in an order that favours none.
      const { one, other, count } = pairs[(at * 1_000_003) % pairs.length];
      const x = one.x - other.x || 0.1, y = one.y - other.y;
      const share = (Math.min(1, rate / count ** 2) * (1 - (count * LENGTH) / Math.sqrt(x * x + y * y))) / 2;
      one.x -= x * share;
      one.y -= y * share;
      other.x += x * share;
      other.y += y * share;
    }
  }
}

/** Turns the longest extent to the horizontal. */
function level(vertices) {
  const mean = (value) => vertices.reduce((sum, vertex) => sum + value(vertex), 0) / vertices.length;
  const middle = { x: mean(({ x }) => x), y: mean(({ y }) => y) };
  for (const vertex of vertices) [vertex.x, vertex.y] = [vertex.x - middle.x, vertex.y - middle.y];
  const angle = Math.atan2(mean(({ x, y }) => 2 * x * y), mean(({ x, y }) => x * x - y * y)) / 2;
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  for (const vertex of vertices) [vertex.x, vertex.y] = [vertex.x * cos + vertex.y * sin, vertex.y * cos - vertex.x * sin];
}

/** Sets `x` and `y`. `aspect` is the width of the picture over its height. */
export function arrange(vertices, edges, aspect) {
  // A few new vertices must not move the picture that the user knows.
  const isNew = vertices.filter(({ x }) => x === undefined).length > vertices.length * 0.7;
  start(vertices, edges);
  if (isNew) {
    untangle(vertices, edges);
    level(vertices);
  }
  for (let round = 0; round < ROUNDS; round++) {
    for (const vertex of vertices) {
      vertex.dx = (-vertex.x * 0.03) / aspect;
      vertex.dy = -vertex.y * 0.03 * aspect;
    }
    const push = (one, other, x, y) => {
      one.dx += x;
      one.dy += y;
      other.dx -= x;
      other.dy -= y;
    };
    for (let at = 0; at < vertices.length; at++) {
      for (let before = 0; before < at; before++) {
        const one = vertices[at], other = vertices[before];
        const x = one.x - other.x || 0.1, y = one.y - other.y;
        const square = x * x + y * y;
        // Labels are wide and flat, so two that touch are parted up and down.
        const touches = Math.abs(x) < (one.width + other.width) / 2 + 10 && Math.abs(y) < 40;
        const force = 260 / square + 20_000 / (square * Math.sqrt(square));
        push(one, other, x * force, y * force + (touches ? Math.sign(y || 1) * (40 - Math.abs(y)) * 0.6 : 0));
      }
    }
    for (const { from, to } of edges) {
      const x = to.x - from.x, y = to.y - from.y;
      const force = (0.3 * (1 - LENGTH / (Math.hypot(x, y) || LENGTH))) / Math.sqrt(Math.min(from.degree, to.degree));
      push(from, to, x * force, y * force);
    }
    const most = 16 * (1 - round / ROUNDS) ** 2;
    for (const vertex of vertices) {
      const scale = Math.min(1, most / (Math.hypot(vertex.dx, vertex.dy) || 1));
      vertex.x += vertex.dx * scale;
      vertex.y += vertex.dy * scale;
    }
  }
}
