// The side bar: what the database holds. A click on any part of it starts a query.

import { byId, counted, html, percent, rove } from "./dom.js";
import { unitFor } from "./time.js";

const LISTED = 300;
const SMALL = 1000;

/** Selects the triple first, and then the pattern's other variables. */
function limited(pattern, count) {
  const names = ["?subject", "?predicate", "?object", "?confidence", "?from", "?to", "?time"];
  const used = names.filter((name) => pattern.replace(/^<[^>]*>/, "").includes(name));
  return `SELECT ${used.join(" ")} WHERE {\n  ${pattern}\n}${count > SMALL ? ` LIMIT ${SMALL}` : ""}`;
}

/** It asks for just the fields that the predicate's statements have. */
export function queryFor({ name, statements, confidences, has_periods, has_times }) {
  const slots = [confidences.some(Boolean) ? "?confidence" : "", has_periods ? "(?from, ?to)" : "", has_times ? "?time" : ""];
  const known = slots.join(", ").replace(/[, ]+$/, "").replace(/^, ,/, ",,");
  return limited(`${name}${known && `[${known}]`}(?subject, ?object)`, statements);
}

function drawHistogram(confidences, start) {
  const bars = confidences.map((count, at) => {
    const [low, high] = [at / 10, (at + 1) / 10];
    const name = `${low} to ${high}: ${counted(count, "statement")}`;
    const test = `FILTER(?confidence >= ${low} && ?confidence ${at < 9 ? "<" : "<="} ${high})`;
    const onclick = () => start(limited(`?predicate[?confidence](?subject, ?object)\n  ${test}`, count));
    const height = count > 0 ? `max(2px, ${percent(count / Math.max(...confidences))})` : "0";
    return html("button", { title: name, "aria-label": name, onclick }, html("span", { style: { height } }));
  });
  byId("confidences").hidden = !confidences.some(Boolean);
  byId("histogram").replaceChildren(...bars);
  rove(bars);
}

function drawSpan({ span, statements }, start) {
  byId("times").hidden = !span;
  if (!span) return;
  // The server gives whole days.
  const unit = unitFor([span[0], span[1] + 4 * 86_400_000]);
  const [first, last] = span.map((moment) => unit.label(unit.numberOf(moment)));
  const pattern = "?predicate[, (?from, ?to), ?time](?subject, ?object)\n  FILTER(BOUND(?from) || BOUND(?to) || BOUND(?time))";
  byId("span").replaceChildren(first, html("i", { "aria-label": "to" }), last);
  byId("span").onclick = () => start(limited(pattern, statements), "timeline");
}

function drawPredicates({ predicates, predicate_count }, start) {
  const wanted = byId("search").value.trim().toLowerCase();
  const found = predicates.filter(({ name }) => name.toLowerCase().includes(wanted));
  const buttons = found.slice(0, LISTED).map((predicate) =>
    html("button", { title: predicate.name, onclick: () => start(queryFor(predicate)) },
      html("span", { class: "name" }, predicate.name.replace(/^<(.*)>$/, "$1")),
      html("span", { class: "count" }, predicate.statements.toLocaleString("en")),
      html("span", { class: "size", style: { width: percent(predicate.statements / predicates[0].statements) } })));
  const more = (wanted ? found.length : predicate_count) - buttons.length;
  const note = more > 0 ? `and ${more.toLocaleString("en")} more` : buttons.length === 0 && "None";
  byId("predicates").replaceChildren(...buttons, ...(note ? [html("p", {}, note)] : []));
  rove(buttons);
}

/** `start` gets the text of a native query, and maybe the view that suits it. */
export function drawOverview(overview, start) {
  document.title = `${overview.name ?? "database"} · elkg`;
  byId("database").textContent = [overview.name, counted(overview.statements, "statement")].filter(Boolean).join(" · ");
  Object.assign(byId("access"), { hidden: false, textContent: overview.writable ? "writable" : "read-only" });
  byId("predicate-count").textContent = counted(overview.predicate_count, "predicate");
  byId("search").hidden = overview.predicate_count <= 12;
  byId("search").oninput = () => drawPredicates(overview, start);
  drawHistogram(overview.confidences, start);
  drawSpan(overview, start);
  drawPredicates(overview, start);
}
