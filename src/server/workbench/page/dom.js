// Building elements. Text only ever becomes a text node, so nothing that is stored can become markup.

export const byId = (id) => document.getElementById(id);

function fill(element, { style = {}, ...attributes }, children) {
  for (const [name, value] of Object.entries(style)) element.style.setProperty(name, value);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name.slice(2), value);
    else if (value !== undefined) element.setAttribute(name, value);
  }
  element.append(...children.flat().filter(Boolean));
  return element;
}

export const html = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const notice = (text) => html("p", { class: "notice" }, text);

export const percent = (share) => `${(share * 100).toFixed(2)}%`;

export const clamp = (value, least, most) => Math.max(least, Math.min(most, value));

export const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

export const shorten = (text, length) => (text.length > length ? `${text.slice(0, length - 1).toWellFormed()}…` : text);

/** To three digits, but never rounded to a certainty that it is not. */
export function brief(confidence) {
  const rounded = Number(confidence.toPrecision(3));
  return rounded === 1 && confidence < 1 ? ">0.999" : String(rounded);
}

export function meter(confidence, text = brief(confidence)) {
  return html("span", { class: "meter" }, html("i", { style: { "--share": percent(confidence) } }), text);
}

/** Makes some elements one stop for Tab, with the arrow keys to move among them. */
export function rove(items, moved = () => {}) {
  for (const [at, item] of items.entries()) {
    item.tabIndex = at === 0 ? 0 : -1;
    item.onfocus = () => items.forEach((other) => (other.tabIndex = other === item ? 0 : -1));
    item.onkeydown = (event) => {
      const places = { ArrowLeft: at - 1, ArrowUp: at - 1, ArrowRight: at + 1, ArrowDown: at + 1, Home: 0, End: -1 };
      if (!(event.key in places) || event.altKey) return;
      const next = items.at(places[event.key] % items.length);
      event.preventDefault();
      next.focus();
      moved(next);
    };
  }
}

/** Remembers JSON values. A browser may forbid that, or be out of room, and the page works without. */
export function memory(name, lasting = true) {
  const storage = () => (lasting ? localStorage : sessionStorage);
  let value = null;
  return {
    get() {
      try {
        return JSON.parse(storage().getItem(`elkg.${name}`)) ?? value;
      } catch {
        return value;
      }
    },
    set(next) {
      value = next;
      try {
        storage().setItem(`elkg.${name}`, JSON.stringify(next));
      } catch {
        // It is kept until the page is left.
      }
    },
  };
}
