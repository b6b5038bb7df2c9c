// The rows that have a period, as bars on one axis in the order of their start.

import { sentence } from "./details.js";
import { brief, clamp, html, notice, percent, shorten } from "./dom.js";
import { Grid } from "./grid.js";
import { labelOf } from "./result.js";
import { periodText, ticks } from "./time.js";

function caption({ cells, evidence }) {
  if (evidence.length === 1) return sentence(evidence[0]);
  const named = cells.filter((term) => term && !term.span && term.kind !== "number");
  return shorten((named.length > 0 ? named : cells.filter(Boolean)).map(labelOf).join(" · "), 200);
}

export function timeline(result, details, filters) {
  if (!result.span) return { element: notice("No row has a period or a time."), show() {} };
  const margin = Math.max((result.span[1] - result.span[0]) * 0.03, 500);
  const axis = [result.span[0] - margin, result.span[1] + margin];
  const place = (moment) => clamp((moment - axis[0]) / (axis[1] - axis[0]), 0, 1);
  const stretch = (start, end) => ({ left: percent(place(start)), width: percent(place(end) - place(start)) });
  const marks = ticks(axis, clamp(innerWidth / 170, 3, 10)).map(({ moment, label }) => ({ label, style: { left: percent(place(moment)) } }));
  const action = (row) => (row.evidence.length > 0 ? () => details.showStatements(row.evidence) : undefined);

  function track(row) {
    const { period, confidence } = row;
    const kinds = ["period", period.isEvent && "event", !period.first && "open-start", !period.last && "open-end"];
    const style = { ...stretch(period.start, period.end), opacity: 0.25 + 0.75 * (confidence ?? 1) };
    const content = [
      ...marks.map(({ style }) => html("i", { class: "rule", style })),
      period.start <= period.end && html("i", { class: kinds.filter(Boolean).join(" "), style }),
      filters.moment && html("i", { class: "now", style: stretch(...filters.moment) }),
    ];
    const title = periodText(period) + (confidence === null ? "" : `, confidence ${brief(confidence)}`);
    return { content, class: "track", title, "aria-label": title, action: action(row) };
  }

  const order = result.rows.filter((row) => row.period);
  const longest = Math.max(...order.slice(0, 500).map((row) => periodText(row.period).length));
  const heading = (content) => () => ({ content });
  const grid = new Grid("timeline", [
    { least: 200, share: 2, head: heading("row"), cell: (row) => ({ content: caption(row), action: action(row) }) },
    { least: 26 + 8 * clamp(longest, 6, 26), head: heading("holds"), cell: (row) => ({ content: periodText(row.period), class: "time" }) },
    { least: 300, share: 3, head: () => ({ content: marks.map(({ label, style }) => html("span", { class: "tick", style }, label)), class: "track" }), cell: track },
  ]);
  order.sort(({ period: a }, { period: b }) => (a.start > b.start) - (a.start < b.start) || (a.end > b.end) - (a.end < b.end));
  return {
    element: grid.element,
    show(rows) {
      const shown = order.filter((row) => filters.keeps(row));
      grid.show(shown);
      return shown.length < rows.length ? `${(rows.length - shown.length).toLocaleString("en")} without a time not drawn` : "";
    },
  };
}
