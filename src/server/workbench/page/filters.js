// The two sliders. Each filters nothing at its left end.

import { byId } from "./dom.js";
import { unitFor } from "./time.js";

export class Filters {
  #unit = null;
  #first = 0;
  /** The first and the last millisecond of the chosen time, if there is one. */
  moment = null;
  least = 0;

  constructor(changed) {
    byId("least").oninput = byId("moment").oninput = () => {
      this.#read();
      changed();
    };
  }

  /** Fits the sliders to a new result, or to none. */
  reset(result) {
    const [least, moment] = [byId("least"), byId("moment")];
    [least.disabled, moment.disabled] = [!result?.hasConfidence, !result?.span];
    if (result?.span) {
      this.#unit = unitFor(result.span);
      this.#first = this.#unit.numberOf(result.span[0]);
      moment.max = this.#unit.numberOf(result.span[1]) - this.#first + 1;
    }
    least.value = moment.value = 0;
    this.#read();
  }

  #read() {
    const step = byId("moment").valueAsNumber;
    const number = this.#first + step - 1;
    this.least = byId("least").valueAsNumber;
    this.moment = step > 0 ? [this.#unit.startOf(number), this.#unit.startOf(number + 1) - 1] : null;
    const texts = { least: this.least > 0 ? `≥ ${this.least.toFixed(2)}` : "any", moment: step > 0 ? this.#unit.label(number) : "any time" };
    for (const [id, text] of Object.entries(texts)) byId(`${id}-value`).textContent = byId(id).ariaValueText = text;
  }

  /** For a row or a statement. With no confidence it counts as certain, and with no period it always holds. */
  keeps({ confidence, period }) {
    if ((confidence ?? 1) < this.least) return false;
    return !this.moment || !period || Math.max(period.start, this.moment[0]) <= Math.min(period.end, this.moment[1]);
  }
}
