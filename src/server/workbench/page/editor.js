// The query's text, its language and its history. A transparent text area lies over a coloured copy of its text.

import { byId, html, memory, rove, shorten } from "./dom.js";

const HISTORY = 50;
/** A longer text is neither coloured nor remembered. */
const LONG = 50_000;

const KEYWORDS = `select ask construct describe insert delete data prefix base where distinct filter not exists optional
  union minus bind values undef graph service from named as of during throughout coinciding group having order by asc
  desc limit offset in load clear drop lateral`;
const WORDS = new Set(KEYWORDS.split(/\s+/));
/** Any function, also a cast or one of elkg's in SPARQL. A name is one only before a parenthesis. */
const FUNCTIONS = `count sum avg min max sample group_concat probability periods confidence valid_from valid_to evidence
  asserted bound if coalesce sameterm iri uri isiri isuri isblank isliteral isnumeric istriple triple subject predicate object
  datatype (has|str)?lang(dir)? langmatches str(len|starts|ends|before|after|dt|uuid)? substr ucase lcase contains concat regex
  replace encode_for_uri abs round ceil floor rand now year month day hours minutes seconds timezone tz adjust md5
  sha(1|256|384|512) bnode uuid xsd:\\w+ elkg:(asOf|during|throughout|coinciding|confidence|validFrom|validTo|evidence|probability|periods)`;
const CALL = new RegExp(`(${FUNCTIONS.split(/\s+/).join("|")})\\s*\\(`, "iy");
const TOKEN = /(?<comment>(?<![^\s])#.*)|(?<string>"(?:\\.|[^"\\\n])*"|<[^\s<>=\d][^<>\n]*>)|(?<variable>[?$][\p{L}\p{N}_]+)|(?<number>-?\d[\d.:TZX-]*(?![\p{L}_]))|[\p{L}\p{N}_:-]+/gu;

function colour(text) {
  const parts = document.createDocumentFragment();
  let done = 0;
  for (const { 0: token, index, groups } of text.length > LONG ? [] : text.matchAll(TOKEN)) {
    CALL.lastIndex = index;
    const kind = WORDS.has(token.toLowerCase()) || CALL.test(text) ? "keyword" : Object.keys(groups).find((name) => groups[name]);
    if (!kind) continue;
    parts.append(text.slice(done, index), html("span", { class: kind }, token));
    done = index + token.length;
  }
  parts.append(text.slice(done));
  return parts;
}

/** The server counts lines and characters from 1, and a string here counts UTF-16 units. */
function offsetOf(text, line, column) {
  const lines = text.split("\n");
  const before = lines.slice(0, line - 1).reduce((sum, earlier) => sum + earlier.length + 1, 0);
  return Math.min(text.length, before + [...(lines[line - 1] ?? "")].slice(0, column - 1).join("").length);
}

export class Editor {
  #area = byId("text");
  #history = memory("history");
  /** The text that each language had last. */
  #drafts = { native: "", sparql: "SELECT * WHERE {\n  ?s ?p ?o\n} LIMIT 100" };
  #language = "native";

  constructor() {
    this.#area.oninput = () => this.mark(null);
    for (const radio of document.getElementsByName("language")) {
      radio.onchange = () => this.set({ language: radio.value, text: this.#drafts[radio.value] });
    }
    byId("history").ontoggle = (event) => event.newState === "open" && this.#list();
  }

  get query() {
    return { language: this.#language, text: this.#area.value };
  }

  set({ language, text }) {
    this.#drafts[this.#language] = this.#area.value;
    this.#language = language === "sparql" ? language : "native";
    for (const radio of document.getElementsByName("language")) radio.checked = radio.value === this.#language;
    this.#area.value = text;
    this.mark(null);
  }

  /** Shows a failure, at its place in the text if it has one. Null takes it away. */
  mark(error) {
    const [text, painted] = [this.#area.value, byId("painted")];
    const isPlaced = Boolean(error?.line && error.column);
    byId("error").textContent = error ? `${isPlaced ? `Line ${error.line}, column ${error.column}: ` : ""}${error.message}` : "";
    byId("error").hidden = !error;
    this.#area.ariaInvalid = isPlaced;
    // The space gives an empty last line its height, and a mistake at the very end something to underline.
    if (!isPlaced) return painted.replaceChildren(colour(text), " ");
    const at = offsetOf(text, error.line, error.column);
    const token = /^(?:[?$]?[\p{L}\p{N}_:.-]+|.)?/u.exec(text.slice(at))[0];
    const mark = html("mark", {}, token || "\u00a0");
    painted.replaceChildren(colour(text.slice(0, at)), mark, colour(text.slice(at + token.length)), " ");
    mark.scrollIntoView({ block: "nearest" });
    this.#area.focus({ preventScroll: true });
    this.#area.setSelectionRange(at, at);
  }

  remember(query) {
    const others = (this.#history.get() ?? []).filter(({ language, text }) => language !== query.language || text !== query.text);
    if (query.text.length <= LONG) this.#history.set([query, ...others].slice(0, HISTORY));
  }

  #list() {
    const leave = (act) => () => {
      act();
      byId("history").hidePopover();
      this.#area.focus();
    };
    const entries = (this.#history.get() ?? []).map((query) =>
      html("button", { class: "entry", title: shorten(query.text, 2000), onclick: leave(() => this.set(query)) }, shorten(query.text, 300)));
    const forget = html("button", { class: "quiet", onclick: leave(() => this.#history.set([])) }, "Clear the history");
    byId("history").replaceChildren(...(entries.length > 0 ? [...entries, forget] : [html("p", {}, "The queries that you run are listed here.")]));
    rove(entries);
    entries[0]?.focus();
  }
}
