// Loading a file: a dry run shows how it would be read, the user corrects that, and only then is it loaded.

import { upload } from "./api.js";
import { byId, counted, html, shorten } from "./dom.js";

const FIELDS = ["subject", "predicate", "object", "confidence", "valid_from", "valid_to", "invalid_at", "time", "id",
  "graph", "nested", "language", "datatype", "asserted"];
/** The options that have a control of their own. */
const OPTIONS = ["predicate", "confidence-scale", "time-format", "header", "sheet", "on-error"];

const control = (option) => byId(`upload-${option}`);
const isField = (field) => Boolean(field) && field !== "-";

export class Upload {
  #file = null;
  #columns = [];
  /** Until then the server chooses, which keeps what only it knows, such as a column of padding. */
  #isCorrected = false;
  /** Options that a refusal has offered, and that no control holds. */
  #offered = [];
  #running = null;

  /** `loaded` is told of each load that has been made. */
  constructor(loaded) {
    byId("upload-open").onclick = () => byId("upload").showModal();
    byId("upload-close").onclick = () => byId("upload").close();
    byId("upload-file").onchange = () => this.#choose(byId("upload-file").files[0]);
    byId("upload-load").onclick = () => this.#load(loaded);
    for (const option of OPTIONS) control(option).onchange = () => this.#preview();
    // Other columns make the mapping so far meaningless.
    for (const option of ["header", "sheet"]) control(option).onchange = () => this.#restart();
    control("predicate").onchange = () => {
      for (const column of this.#columns) if (column.field === "predicate" && control("predicate").value) this.#correct(column, "");
      this.#preview();
    };
  }

  #choose(file) {
    this.#file = file ?? null;
    for (const option of OPTIONS) control(option).value = "";
    byId("upload-reading").hidden = !file;
    byId("upload-load").disabled = true;
    this.#restart();
  }

  #restart() {
    this.#columns = [];
    this.#isCorrected = false;
    this.#offered = [];
    if (this.#file) this.#preview();
  }

  #parameters() {
    const parameters = OPTIONS.map((option) => [option, control(option).value.trim()]).filter(([, value]) => value);
    if (!this.#isCorrected || this.#offered.length) return [...parameters, ...this.#offered];
    for (const { name, field } of this.#columns) {
      // A column that is mapped to a name of no field is a qualifier of that name.
      if (field) parameters.push(["map", `${field}=${name}`]);
      else if (/^\d+$/.test(name)) parameters.push(["map", `column${name}=${name}`]);
    }
    const isOpen = (field) => !this.#columns.some((column) => column.field === field);
    return [...parameters, ...FIELDS.slice(3).filter(isOpen).map((field) => ["map", `${field}=`])];
  }

  /** Resolves to the report, or to nothing once the failure is shown. */
  async #send(parameters) {
    const own = new AbortController();
    this.#running?.abort();
    this.#running = own;
    byId("upload-load").disabled = true;
    byId("upload").ariaBusy = true;
    try {
      return await upload(this.#file, parameters, own.signal);
    } catch (error) {
      if (!own.signal.aborted) this.#showFailure(error);
      return null;
    } finally {
      if (this.#running === own) byId("upload").ariaBusy = false;
    }
  }

  async #preview(doubt = "") {
    byId("upload-doubt").textContent = doubt;
    const report = await this.#send([...this.#parameters(), ["dry-run", "true"]]);
    if (!report) return;
    if (!this.#isCorrected) this.#columns = report.tables.length === 1 ? report.tables[0].columns : [];
    this.#drawColumns();
    byId("upload-error").textContent = "";
    byId("upload-statements").textContent = report.statements.map((line) => shorten(line, 200)).join("\n");
    const remarks = [...report.warnings, ...report.faults, ...report.notes];
    byId("upload-notes").replaceChildren(...remarks.map((remark) => html("li", {}, remark)));
    byId("upload-load").textContent = `Load ${counted(report.added, "statement")}`;
    byId("upload-load").disabled = false;
  }

  #showFailure({ message, line, tables: [table] = [] }) {
    const offered = Object.entries(table?.options ?? {});
    if (table && !this.#isCorrected) this.#columns = table.columns;
    // The likeliest reading is shown as it would be stored, for the user to confirm.
    if (offered.length && !this.#isCorrected) {
      for (const [option, value] of offered) if (OPTIONS.includes(option)) control(option).value = value;
      this.#isCorrected = true;
      this.#offered = offered.filter(([option]) => !OPTIONS.includes(option));
      this.#preview("The columns are not certain. Check this reading before you load the file.");
      return;
    }
    this.#drawColumns();
    byId("upload-error").textContent = line ? `Line ${line}: ${message}` : message;
    byId("upload-statements").textContent = "";
    byId("upload-notes").replaceChildren();
    byId("upload-load").textContent = "Load";
  }

  #correct(column, field) {
    for (const other of this.#columns) if (isField(field) && other.field === field) other.field = null;
    column.field = field || null;
    if (field === "predicate") control("predicate").value = "";
    this.#isCorrected = true;
    this.#offered = [];
    this.#preview();
  }

  #drawColumns() {
    const focused = document.activeElement?.dataset.column;
    const choices = [["", "a qualifier"], ...FIELDS.map((field) => [field, field]), ["-", "left out"]];
    const row = (column, at) => {
      const onchange = (event) => this.#correct(column, event.target.value);
      const options = choices.map(([value, text]) => html("option", { value }, text));
      const select = html("select", { "aria-label": `Read ${column.name} as`, "data-column": at, onchange }, options);
      select.value = column.field ?? "";
      const samples = column.samples.map((sample) => html("span", {}, shorten(sample, 40)));
      return html("tr", {}, html("th", { scope: "row" }, column.name), html("td", {}, select), html("td", {}, samples));
    };
    byId("upload-columns").hidden = !this.#columns.length;
    byId("upload-columns").tBodies[0].replaceChildren(...this.#columns.map(row));
    if (focused) byId("upload-columns").querySelector(`[data-column="${focused}"]`)?.focus();
  }

  async #load(loaded) {
    const report = await this.#send(this.#parameters());
    if (!report) return;
    byId("upload").close();
    byId("upload-file").value = "";
    this.#choose(null);
    loaded(report);
  }
}
