// A sheet from the server as rows, each with what it knows: a confidence, a period, and the statements behind it.
//
// A plain native SELECT comes with its evidence. For any other query these are read from the columns.

import { overlap, periodOf } from "./time.js";

/** The name of a column whose values are what is said, and not when or how surely. */
const OBJECT = /^(o|object)$/;

export const labelOf = (term) => term.label ?? term.text;

export const isNode = (term) => term.kind === "node" || term.kind === "blank";

/** Turns the sheet's numbers into references, and returns its rows. */
export function unpack({ columns, terms, statements, rows }) {
  const all = statements.map(([numbers, confidence, isAsserted]) => {
    const [id, subject, predicate, object, from, to, time, graph] = numbers.map((number) => terms[number]);
    return { id, subject, predicate, object, from, to, time, graph, confidence, isAsserted, period: periodOf(from, to, time) };
  });
  for (const term of terms) term.statement = all[term.statement];
  return rows.map((numbers) => ({
    cells: numbers.slice(0, columns.length).map((number) => terms[number]),
    evidence: numbers.slice(columns.length).map((number) => all[number]),
  }));
}

function kindOf(name, rows, at) {
  const terms = rows.map((row) => row.cells[at]).filter(Boolean);
  const all = (test) => terms.length > 0 && terms.every(test);
  if (all((term) => term.span)) return "time";
  if (all((term) => term.statement)) return "id";
  if (!all((term) => term.kind === "number")) return terms.some(isNode) ? "node" : "text";
  const isShare = all((term) => Number(term.text) >= 0 && Number(term.text) <= 1);
  // Counts and flags may be all 0 and 1 too.
  const isFraction = /^(c\d*$|conf|prob|cert)/i.test(name) || terms.some((term) => /[.e]/i.test(term.text));
  return isShare && isFraction && !OBJECT.test(name) ? "confidence" : "number";
}

/** The columns of the start, the end and the time of an event: by their names, or else by their order. */
function timeColumns(columns) {
  const times = columns.filter((column) => column.kind === "time" && !OBJECT.test(column.name));
  const named = (pattern) => times.find((column) => pattern.test(column.name));
  const [from, to] = [named(/from|start|begin|since|^ts$/i), named(/(^|_|valid)to$|^end|_end|until|^te$/i)];
  const rest = times.filter((column) => column !== from && column !== to);
  if (from || to) return [from, to, rest[0]];
  return rest.length > 1 ? rest : [undefined, undefined, rest[0]];
}

function product(statements) {
  const rated = statements.filter((statement) => statement.confidence !== null);
  // Rounded, so that 0.7 × 0.1 is not below 0.07.
  const value = rated.reduce((all, statement) => all * statement.confidence, 1);
  return rated.length > 1 ? Number(value.toPrecision(15)) : (rated[0]?.confidence ?? null);
}

/** What a row without evidence seems to say: its first two nodes are related, or its first three are a triple. */
function impliedStatement(row, ends) {
  const [subject, predicate, object] = (ends.length > 2 ? ends : [ends[0], null, ends[1]]).map((end) => row.cells[end?.at]);
  return subject && object ? [{ subject, predicate, object, confidence: row.confidence, period: row.period }] : [];
}

export function resultOf(sheet) {
  const rows = unpack(sheet);
  const columns = sheet.columns.map((name, at) => ({ name, at, kind: kindOf(name, rows, at) }));
  const [rated, times] = [columns.find((column) => column.kind === "confidence"), timeColumns(columns)];
  const ends = columns.filter((column) => column.kind === "node" || (column.kind !== "id" && OBJECT.test(column.name)));
  const span = [Infinity, -Infinity];
  for (const row of rows) {
    const isTraced = row.evidence.length > 0;
    if (!isTraced) row.evidence = [...new Set(row.cells.map((term) => term?.statement).filter(Boolean))];
    row.confidence = rated ? Number(row.cells[rated.at]?.text ?? NaN) : product(row.evidence);
    if (Number.isNaN(row.confidence)) row.confidence = null;
    const ofEvidence = row.evidence.reduce((period, statement) => overlap(period, statement.period), null);
    row.period = isTraced || ofEvidence ? ofEvidence : periodOf(...times.map((column) => row.cells[column?.at]));
    row.edges = row.evidence.length > 0 ? row.evidence : impliedStatement(row, ends);
    // Statements that never hold together have no common period, so the timeline draws them apart.
    const isApart = ofEvidence !== null && ofEvidence.start > ofEvidence.end;
    row.apart = isApart ? [...new Set(row.evidence)].filter((statement) => statement.period) : [];
    const periods = [row, ...row.apart].map(({ period }) => period);
    for (const time of periods.flatMap((period) => [period?.first, period?.last]).filter(Boolean)) {
      [span[0], span[1]] = [Math.min(span[0], time.span[0]), Math.max(span[1], time.span[1])];
    }
  }
  const hasConfidence = rows.some((row) => row.confidence !== null);
  return { columns, rows, hasConfidence, span: span[0] <= span[1] ? span : null, isTruncated: sheet.truncated };
}

export function toCsv(columns, rows) {
  const line = (row) => row.cells.map((term) => term?.csv ?? term?.text ?? "").join(",") || '""';
  // Without the mark, Excel reads UTF-8 as another encoding.
  return ["\ufeff" + columns.map((column) => column.name).join(","), ...rows.map(line), ""].join("\r\n");
}
