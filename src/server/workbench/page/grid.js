// Rows of which only those in sight are in the document, with one cell that the keyboard moves.

import { clamp, html } from "./dom.js";

const ROW_HEIGHT = 30;
const MARGIN = 8;

/**
 * A column has a `least` width in pixels and a `share` of the rest, a `head()` and a `cell(row)`. Those two return
 * `{content, action, ...attributes}`, where `action` is what a click or Enter does.
 */
export class Grid {
  #columns;
  #rows = [];
  #body = html("div", { role: "rowgroup" });
  #head = html("div", { role: "row", class: "head", "aria-rowindex": 1 });
  #drawn = new Map();
  /** The row is -1 in the head. */
  #current = { row: -1, column: 0 };

  constructor(name, columns) {
    this.#columns = columns;
    const style = {
      "--columns": columns.map(({ least, share }) => (share ? `minmax(${least}px, ${share}fr)` : `${least}px`)).join(" "),
      "--least-width": `${columns.reduce((sum, column) => sum + column.least, 0)}px`,
    };
    const events = { onscroll: () => this.#draw(), onkeydown: (event) => this.#press(event) };
    const attributes = { role: "grid", class: `grid ${name}`, "aria-label": name, tabindex: 0, style, ...events };
    this.element = html("div", attributes, this.#head, this.#body);
    new ResizeObserver(() => this.#draw()).observe(this.element);
  }

  show(rows) {
    this.#rows = rows;
    this.#current.row = Math.min(this.#current.row, rows.length - 1);
    this.element.ariaRowCount = rows.length + 1;
    this.#body.style.height = `${rows.length * ROW_HEIGHT}px`;
    this.#head.replaceChildren(...this.#cells(-1));
    this.#body.replaceChildren();
    this.#drawn.clear();
    this.#draw();
  }

  #describe(row, column) {
    return row < 0 ? this.#columns[column].head() : this.#columns[column].cell(this.#rows[row]);
  }

  #cells(row) {
    return this.#columns.map((_, column) => {
      const { content, action, class: kind = "", ...attributes } = this.#describe(row, column);
      const onclick = () => {
        this.#current = { row, column };
        this.#mark();
        if (getSelection().isCollapsed) action?.();
      };
      const own = { id: `cell-${row}-${column}`, role: row < 0 ? "columnheader" : "gridcell", onclick };
      return html("div", { ...attributes, ...own, class: action ? `${kind} active` : kind }, content);
    });
  }

  #draw() {
    const { scrollTop, clientHeight } = this.element;
    const first = Math.max(0, Math.floor(scrollTop / ROW_HEIGHT) - MARGIN);
    const end = Math.min(this.#rows.length, Math.ceil((scrollTop + clientHeight) / ROW_HEIGHT) + MARGIN);
    const drawn = new Map();
    for (let row = first; row < end; row++) {
      const attributes = { role: "row", "aria-rowindex": row + 2, style: { top: `${row * ROW_HEIGHT}px` } };
      drawn.set(row, this.#drawn.get(row) ?? html("div", attributes, this.#cells(row)));
    }
    this.#body.replaceChildren(...drawn.values());
    this.#drawn = drawn;
    this.#mark();
  }

  #mark() {
    const { row, column } = this.#current;
    const cell = (row < 0 ? this.#head : this.#drawn.get(row))?.children[column];
    this.element.querySelector(".current")?.classList.remove("current");
    cell?.classList.add("current");
    this.element.setAttribute("aria-activedescendant", cell?.id ?? "");
    return cell;
  }

  #press(event) {
    const [{ row, column }, page] = [this.#current, Math.floor(this.element.clientHeight / ROW_HEIGHT) - 1];
    const moves = {
      ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1],
      PageUp: [-page, 0], PageDown: [page, 0], Home: [-Infinity, 0], End: [Infinity, 0],
    };
    if (event.altKey || event.ctrlKey && event.key === "Enter") return;
    if (event.key === "Enter" || event.key === " ") {
      event.preventDefault();
      this.#describe(row, column).action?.();
    } else if (event.key in moves) {
      event.preventDefault();
      const [down, right] = moves[event.key];
      this.#current = { row: clamp(row + down, -1, this.#rows.length - 1), column: clamp(column + right, 0, this.#columns.length - 1) };
      const top = this.#current.row * ROW_HEIGHT;
      this.element.scrollTop = clamp(this.element.scrollTop, top + 2 * ROW_HEIGHT - this.element.clientHeight, top);
      this.#draw();
      this.#mark()?.scrollIntoView({ block: "nearest", inline: "nearest" });
    }
  }
}
