// The rows as a table that sorts by any column.

import { clamp, counted, meter, shorten } from "./dom.js";
import { Grid } from "./grid.js";
import { isNode, labelOf } from "./result.js";
import { periodText } from "./time.js";

const collator = new Intl.Collator("en", { numeric: true });

function ownColumn({ name, at, kind }, rows, details) {
  const longest = Math.max(name.length + 2, ...rows.slice(0, 500).map((row) => (row.cells[at] ? labelOf(row.cells[at]).length : 0)));
  const key = (term) => (kind === "time" ? term.span[0] : kind === "number" || kind === "confidence" ? Number(term.text) : labelOf(term));
  return {
    name,
    class: kind === "number" ? kind : "",
    least: kind === "confidence" ? 146 : 26 + 9 * clamp(longest, 4, kind === "time" ? 30 : 18),
    share: kind === "node" || kind === "text" ? clamp(longest, 8, 60) : 4,
    key: (row) => row.cells[at] && key(row.cells[at]),
    cell({ cells: { [at]: term } }) {
      if (!term) return {};
      const title = shorten(term.text, 2000);
      if (kind === "confidence") return { content: meter(Number(term.text)), title };
      const action = isNode(term) ? () => details.show(term) : undefined;
      const own = term.statement ? "id" : term.kind === "number" && kind !== "number" ? "text" : term.kind;
      return { content: shorten(labelOf(term), 300), class: own, title, action };
    },
  };
}

/** What the sliders go by, where the query has not selected it, and the way to each row's statements. */
function addedColumns({ columns, rows, hasConfidence, span }, details) {
  const lacks = (kind) => columns.every((column) => column.kind !== kind);
  const confidence = {
    name: "confidence", least: 146, share: 4, key: (row) => row.confidence,
    cell: ({ confidence }) => (confidence === null ? {} : { content: meter(confidence), title: confidence }),
  };
  const period = {
    name: "holds", least: 140, share: 14, key: (row) => row.period?.start,
    cell: (row) => ({ content: periodText(row.period), class: "time" }),
  };
  const evidence = {
    name: "evidence", least: 124, share: 0, key: (row) => row.evidence.length,
    cell: ({ evidence }) =>
      evidence.length === 0 ? {} : { content: counted(evidence.length, "statement"), class: "id", action: () => details.showStatements(evidence) },
  };
  const added = [hasConfidence && lacks("confidence") && confidence, span && lacks("time") && period, rows.some((row) => row.evidence.length > 0) && evidence];
  return added.filter(Boolean).map((column) => ({ ...column, class: "added" }));
}

/** Rows without a value come last, either way. */
function sorted(rows, key, sign) {
  const keyed = rows.map((row) => ({ row, key: key(row) ?? null }));
  const compare = typeof keyed.find(({ key }) => key !== null)?.key === "string" ? collator.compare : (a, b) => (a > b) - (a < b);
  keyed.sort((a, b) => (a.key === null || b.key === null ? (a.key === null) - (b.key === null) : sign * compare(a.key, b.key)));
  return keyed.map(({ row }) => row);
}

/** `reorder` gets all rows in their new order. */
export function table(result, details, reorder) {
  let [chosen, sign] = [null, 1];
  const own = result.columns.map((column) => ownColumn(column, result.rows, details));
  const columns = [...own, ...addedColumns(result, details)];
  if (columns.length === 0) columns.push({ name: "no columns", least: 140, share: 1, key: () => null, cell: () => ({}) });
  for (const column of columns) {
    column.head = () => ({
      content: column.name,
      class: column.class,
      "aria-sort": chosen === column ? (sign > 0 ? "ascending" : "descending") : undefined,
      action() {
        [chosen, sign] = chosen !== column ? [column, 1] : [sign > 0 ? column : null, -1];
        reorder(chosen ? sorted(result.rows, column.key, sign) : result.rows);
      },
    });
  }
  return new Grid("table", columns);
}
