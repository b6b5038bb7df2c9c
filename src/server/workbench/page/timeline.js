// The rows that have a period, as bars on one axis in the order of their start.
//
// A row whose statements never hold together has a line for each of them instead, one below the other.

import { sentence } from "./details.js";
import { brief, clamp, html, notice, percent, shorten } from "./dom.js";
import { Grid } from "./grid.js";
import { labelOf } from "./result.js";
import { periodText, ticks } from "./time.js";

const byTime = ({ period: a }, { period: b }) => (a.start > b.start) - (a.start < b.start) || (a.end > b.end) - (a.end < b.end);

function caption({ cells, evidence }) {
  if (evidence.length === 1) return sentence(evidence[0]);
  const named = cells.filter((term) => term && !term.span && term.kind !== "number");
  return shorten((named.length > 0 ? named : cells.filter(Boolean)).map(labelOf).join(" · "), 200);
}

/** Each has the `period`, the `confidence` and the `caption` of one bar, and the `row` that it belongs to. */
function linesOf(row) {
  if (row.apart.length === 0) return [{ row, period: row.period, confidence: row.confidence, caption: () => caption(row) }];
  return row.apart.toSorted(byTime).map((statement, at) => {
    const { period, confidence } = statement;
    return { row, period, confidence, caption: () => [at > 0 && "↳ ", ...sentence(statement)] };
  });
}

export function timeline(result, details, filters) {
  if (!result.span) return { element: notice("No row has a period or a time."), show() {} };
  const margin = Math.max((result.span[1] - result.span[0]) * 0.03, 500);
  const axis = [result.span[0] - margin, result.span[1] + margin];
  const place = (moment) => clamp((moment - axis[0]) / (axis[1] - axis[0]), 0, 1);
  const stretch = (start, end) => ({ left: percent(place(start)), width: percent(place(end) - place(start)) });
  const marks = ticks(axis, clamp(innerWidth / 170, 3, 10)).map(({ moment, label }) => ({ label, style: { left: percent(place(moment)) } }));
  const action = ({ row }) => (row.evidence.length > 0 ? () => details.showStatements(row.evidence) : undefined);

  function track(line) {
    const { period, confidence } = line;
    const kinds = ["period", period.isEvent && "event", !period.first && "open-start", !period.last && "open-end"];
    const style = { ...stretch(period.start, period.end), opacity: 0.25 + 0.75 * (confidence ?? 1) };
    const content = [
      ...marks.map(({ style }) => html("i", { class: "rule", style })),
      period.start <= period.end && html("i", { class: kinds.filter(Boolean).join(" "), style }),
      filters.moment && html("i", { class: "now", style: stretch(...filters.moment) }),
    ];
    const title = periodText(period) + (confidence === null ? "" : `, confidence ${brief(confidence)}`);
    return { content, class: "track", title, "aria-label": title, action: action(line) };
  }

  const timed = result.rows.filter((row) => row.period).map(linesOf);
  const order = timed.sort(([a], [b]) => byTime(a, b)).flat();
  const longest = Math.max(...order.slice(0, 500).map((line) => periodText(line.period).length));
  const heading = (content) => () => ({ content });
  const grid = new Grid("timeline", [
    { least: 200, share: 2, head: heading("row"), cell: (line) => ({ content: line.caption(), action: action(line) }) },
    { least: 26 + 8 * clamp(longest, 6, 26), head: heading("holds"), cell: (line) => ({ content: periodText(line.period), class: "time" }) },
    { least: 300, share: 3, head: () => ({ content: marks.map(({ label, style }) => html("span", { class: "tick", style }, label)), class: "track" }), cell: track },
  ]);
  return {
    element: grid.element,
    show(rows) {
      // The confidence is the row's, as in the other views. The time is each bar's own.
      const shown = order.filter(({ row, period }) => filters.keeps({ confidence: row.confidence, period }));
      grid.show(shown);
      const untimed = rows.filter((row) => !row.period).length;
      const apart = new Set(shown.map(({ row }) => row).filter((row) => row.apart.length > 0)).size;
      const notes = [[untimed, "without a time not drawn"], [apart, "drawn by statement, since these never coincide"]];
      return notes.filter(([count]) => count > 0).map(([count, text]) => `${count.toLocaleString("en")} ${text}`).join(" · ");
    },
  };
}
