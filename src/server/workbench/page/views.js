// The results: which view is open, what the sliders let through, and the download.

import { Details } from "./details.js";
import { byId, counted, html, notice, rove } from "./dom.js";
import { Filters } from "./filters.js";
import { graph } from "./graph.js";
import { resultOf, toCsv } from "./result.js";
import { table } from "./table.js";
import { timeline } from "./timeline.js";

const NAMES = ["table", "timeline", "graph"];

export class Views {
  #details = new Details();
  #filters = new Filters(() => this.#refresh());
  #result = null;
  /** The views of this result that have been opened. Each has an `element`, and a `show(rows)` that may return a remark. */
  #made = {};
  /** All rows, in the table's order. */
  #ordered = [];
  #took = "";
  #hints = [];
  #whenCut;
  name = NAMES[0];

  /** `whenCut` is what to say of a result that has more rows than it was given. */
  constructor(switched, whenCut = "the result has more, which elkg query or /query gives in full") {
    this.#whenCut = whenCut;
    const tabs = NAMES.map((name) => byId(`tab-${name}`));
    for (const [at, tab] of tabs.entries()) {
      tab.onclick = () => {
        this.open(NAMES[at]);
        switched();
      };
    }
    rove(tabs, (tab) => tab.click());
    byId("download").onclick = () => this.#download();
  }

  open(name) {
    this.name = NAMES.includes(name) ? name : NAMES[0];
    for (const known of NAMES) Object.assign(byId(`tab-${known}`), { ariaSelected: known === this.name, tabIndex: known === this.name ? 0 : -1 });
    byId("view").setAttribute("aria-labelledby", `tab-${this.name}`);
    if (!this.#result) return;
    this.#made[this.name] ??= this.#make();
    byId("view").replaceChildren(this.#made[this.name].element);
    this.#refresh();
  }

  /** Takes any earlier result away, and shows this in its place. */
  clear(content = notice(""), status = "") {
    [this.#result, this.#made, this.#ordered] = [null, {}, []];
    this.#details.close();
    this.#filters.reset(null);
    byId("view").replaceChildren(content);
    byId("status").textContent = status;
    byId("download").disabled = true;
  }

  show({ sheet, truth, changes, hints }, milliseconds) {
    [this.#took, this.#hints] = [milliseconds === undefined ? "" : `${Math.max(1, Math.round(milliseconds)).toLocaleString("en")} ms`, hints.map((hint) => `Hint: ${hint}`)];
    const text = sheet ? (sheet.rows.length > 0 ? "" : sheet.truncated ? "The first row is too long to show" : "No rows") : (changes ?? (truth ? "Yes" : "No"));
    this.clear(html("p", { class: "notice answer" }, text), [[text, this.#took].filter(Boolean).join(" · "), ...this.#hints].join("\n"));
    if (text) return;
    this.#result = resultOf(sheet);
    this.#ordered = this.#result.rows;
    this.#filters.reset(this.#result);
    byId("download").disabled = false;
    this.open(this.name);
  }

  #make() {
    if (this.name !== "table") return (this.name === "graph" ? graph : timeline)(this.#result, this.#details, this.#filters);
    return table(this.#result, this.#details, (rows) => {
      this.#ordered = rows;
      this.#refresh();
    });
  }

  #kept() {
    return this.#ordered.filter((row) => this.#filters.keeps(row));
  }

  #refresh() {
    const [rows, all] = [this.#kept(), this.#result.rows.length];
    const count = `${rows.length < all ? `${rows.length.toLocaleString("en")} of ` : ""}${counted(all, "row")}`;
    const cut = this.#result.isTruncated && this.#whenCut;
    const parts = [count, cut, this.#made[this.name].show(rows), this.#took];
    byId("status").textContent = [parts.filter(Boolean).join(" · "), ...this.#hints].join("\n");
  }

  #download() {
    const href = URL.createObjectURL(new Blob([toCsv(this.#result.columns, this.#kept())], { type: "text/csv" }));
    html("a", { href, download: "results.csv" }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  }
}
