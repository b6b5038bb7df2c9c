// Takes the place of api.js in a document that holds one result and has no server. It answers from that result.

import { byId } from "./dom.js";

const { view, sheet, trees } = JSON.parse(byId("result").textContent);

export const firstView = view;

/** A copy, since the page turns a sheet's numbers into references in place. */
export const sheetWith = (changes = {}) => structuredClone({ ...sheet, ...changes });

const numberOf = ({ kind, text }) => sheet.terms.findIndex((term) => term.kind === kind && term.text === text);

export async function around(node, limit) {
  const number = numberOf(node);
  const rows = sheet.statements.flatMap(([[, subject, , object]], at) => (subject === number || object === number ? [[at]] : []));
  return { sheet: sheetWith({ columns: [], rows: rows.slice(0, limit) }), isPartial: true };
}

export async function why(term) {
  const number = numberOf(term);
  if (!trees[number] && sheet.terms[number]?.statement !== undefined) throw new Error("This view has no room for its evidence: ask why() for it.");
  const { rows = [], lines = [], more = 0 } = trees[number] ?? {};
  return { sheet: sheetWith({ columns: ["id"], rows }), lines, more };
}
