// The panel beside the results: a node's statements, or a statement's meta-knowledge, sources and evidence.

import { around, why } from "./api.js";
import { byId, html, meter, shorten } from "./dom.js";
import { isNode, labelOf, unpack } from "./result.js";
import { periodText } from "./time.js";

const LISTED = 200;

export function sentence({ subject, predicate, object }, write = (term) => shorten(labelOf(term), 120)) {
  return [write(subject), html("span", { class: "predicate" }, ` ${shorten(labelOf(predicate), 120)} `), write(object)];
}

/** Only the web's own schemes make a link: any other could run a script or start a program. */
function address({ kind, text }) {
  const isLink = kind === "node" && /^https?:\/\//i.test(text) && URL.canParse(text);
  return isLink ? html("a", { href: text, target: "_blank", rel: "noopener noreferrer" }, text) : shorten(text, 20_000);
}

const aside = (text) => html("p", { class: "aside" }, text);

const section = (title, items) => (items.length > 0 ? [html("h3", {}, title), html("ul", {}, items)] : []);

export class Details {
  #panel = byId("details");
  #opener = null;
  #turn = 0;

  constructor() {
    addEventListener("keydown", (event) => event.key === "Escape" && this.close());
  }

  close() {
    // The graph draws its elements anew, with the same keys.
    const key = this.#opener?.dataset.key;
    const opener = key ? [...document.querySelectorAll("[data-key]")].find((item) => item.dataset.key === key) : this.#opener;
    if (this.#panel.contains(document.activeElement)) opener?.focus();
    this.#panel.hidden = true;
    this.#turn++;
  }

  /** A term of any kind, which may turn out to be a statement's id. */
  show(term, takesFocus = true) {
    this.#fill(takesFocus, async () => (isNode(term) ? ((await this.#statement(term)) ?? this.#node(term)) : ["Value", address(term)]));
  }

  showStatements(statements) {
    if (statements.length === 1) this.show(statements[0].id);
    else this.#fill(true, () => ["Evidence", html("ul", {}, statements.slice(0, LISTED).map((statement) => this.#item(statement)))]);
  }

  async #fill(takesFocus, make) {
    const turn = ++this.#turn;
    if (!this.#panel.contains(document.activeElement)) this.#opener = document.activeElement;
    const [title, ...content] = await Promise.resolve(make()).catch((error) => ["Failed", aside(error.message)]);
    if (turn !== this.#turn) return;
    const close = html("button", { class: "quiet", "aria-label": "Close", onclick: () => this.close() }, "✕");
    this.#panel.replaceChildren(html("div", { class: "title" }, html("h2", { id: "details-title" }, title), close), html("div", {}, ...content));
    this.#panel.hidden = false;
    this.#panel.scrollTop = 0;
    if (takesFocus) this.#panel.focus();
  }

  #item(statement, content = sentence(statement), depth = 0) {
    const { confidence, period } = statement;
    const known = [confidence !== null && meter(confidence), period && html("span", { class: "time" }, periodText(period))];
    const button = html("button", { onclick: () => this.show(statement.id) }, content, html("small", {}, known));
    return html("li", { style: { "--depth": Math.min(depth, 10) } }, button);
  }

  async #node(term) {
    const { sheet, isPartial } = await around(term, LISTED + 1);
    const rows = unpack(sheet);
    const statements = [...new Set(rows.slice(0, LISTED).flatMap((row) => row.evidence))];
    const items = (isOwn) => statements.filter(({ subject }) => (subject.text === term.text) === isOwn).map((it) => this.#item(it));
    return [
      "Node",
      html("p", { class: "lead" }, address(term)),
      section("As the subject", items(true)),
      section("As the object", items(false)),
      isPartial && aside("Only the statements behind this result are listed."),
      !isPartial && rows.length === 0 && aside("No statement has it as its subject or object."),
      rows.length > LISTED && aside(`These are the first ${LISTED} of its statements.`),
    ];
  }

  /** Null if the term is no statement's id. */
  async #statement(term) {
    const { sheet, lines, more } = await why(term);
    const [root, ...under] = unpack(sheet).map(({ cells: [id] }, at) => ({ id, ...lines[at] }));
    if (!root) return null;
    const { confidence, from, to, time, graph, isAsserted } = root.id.statement;
    const node = (term) =>
      isNode(term) ? html("button", { class: term.kind, onclick: () => this.show(term) }, shorten(labelOf(term), 300)) : shorten(labelOf(term), 20_000);
    const fields = {
      Confidence: confidence !== null && meter(confidence, String(confidence)),
      "Valid from": from?.text,
      "Valid to": to?.text,
      Time: time?.text,
      Graph: graph && node(graph),
      Asserted: !isAsserted && "no",
      Id: labelOf(root.id),
    };
    const known = Object.entries(fields).flatMap(([name, value]) => (value ? [html("dt", {}, name), html("dd", {}, value)] : []));
    const parts = { qualifier: [], nested: [], evidence: [] };
    let part = null;
    for (const { id, depth, role, isRepeat } of under) {
      if (depth === 1) part = parts[role];
      const words = id.statement && sentence(id.statement).slice(role === "evidence" ? 0 : 1);
      const note = isRepeat && html("span", { class: "aside" }, " (see above)");
      part.push(words ? this.#item(id.statement, [...words, note], depth - 1) : html("li", { class: "aside" }, `${labelOf(id)} is no longer there`));
    }
    return [
      "Statement",
      html("p", { class: "lead" }, sentence(root.id.statement, node)),
      html("dl", {}, known),
      section("Sources and qualifiers", parts.qualifier),
      section("About its meta-knowledge", parts.nested),
      section("Derived from", parts.evidence),
      under.length === 0 && html("h3", {}, "No sources recorded"),
      more > 0 && aside(`${more.toLocaleString("en")} more lines are shown by elkg why.`),
    ];
  }
}
