// Times as milliseconds since 1970 in UTC, and the units in which a span of them is stepped through and labelled.

const SECOND = 1000;
const DAY = 86_400 * SECOND;
const YEAR = 365.2425 * DAY;
// A Date covers only some 270,000 years each way, and the calendar repeats after 400.
const CYCLE = 146_097 * DAY;

function yearOf(moment) {
  const cycles = Math.floor(moment / CYCLE);
  return new Date(moment - cycles * CYCLE).getUTCFullYear() + 400 * cycles;
}

function startOfYear(year) {
  const cycles = Math.floor((year - 2000) / 400);
  return Date.UTC(year - 400 * cycles) + cycles * CYCLE;
}

function iso(moment) {
  const [year, cycles] = [yearOf(moment), Math.floor(moment / CYCLE)];
  const digits = String(Math.abs(year)).padStart(4, "0");
  return `${year < 0 ? "-" : ""}${digits}${new Date(moment - cycles * CYCLE).toISOString().slice(4, 19)}Z`;
}

const fixed = (length, label, steps) => ({
  numberOf: (moment) => Math.floor(moment / length),
  startOf: (number) => number * length,
  label: (number) => label(iso(number * length)),
  steps,
});

const YEARS = { numberOf: yearOf, startOf: startOfYear, label: String, steps: [1, 2, 5] };
const DAYS = fixed(DAY, (text) => text.split("T")[0], [1, 2, 7, 14, 30, 60, 120, 365]);
const SECONDS = fixed(SECOND, (text) => text, [1, 5, 15, 60, 300, 900, 3600, 10_800, 21_600, 43_200, 86_400]);

/** The unit that suits a span. Each unit numbers its years, days or seconds. */
export function unitFor([start, end]) {
  return end - start > 3 * YEAR ? YEARS : end - start > 3 * DAY ? DAYS : SECONDS;
}

/** At most about `most` round moments within a span, each with its label. */
export function ticks(span, most) {
  const unit = unitFor(span);
  const [first, last] = span.map(unit.numberOf);
  const least = (last - first) / (unit === YEARS ? most : most / 2);
  const scale = unit === YEARS ? 10 ** Math.max(0, Math.floor(Math.log10(least))) : 1;
  const step = unit.steps.map((step) => step * scale).find((step) => step >= least) ?? Math.max(10 * scale, Math.ceil(least));
  const numbers = Array.from({ length: Math.floor((last - first) / step) + 2 }, (_, at) => (Math.ceil(first / step) + at) * step);
  const all = numbers.map((number) => ({ moment: unit.startOf(number), label: unit.label(number) }));
  const label = (text) => (unit === SECONDS ? text.slice(5, step < 60 ? -1 : -4).replace("T", " ") : text);
  return all.filter(({ moment }) => moment >= span[0] && moment <= span[1]).map((tick) => ({ ...tick, label: label(tick.label) }));
}

/**
 * When something holds: from its start to its end, a missing one being open; with neither, during its time; and
 * with no time either, always, which is null.
 */
export function periodOf(from, to, time) {
  const [first, last] = from || to ? [from, to] : [time, time];
  if (!first && !last) return null;
  return { first, last, start: first?.span[0] ?? -Infinity, end: last?.span[1] ?? Infinity, isEvent: !from && !to };
}

/** When both hold. It ends before it starts if they never do. */
export function overlap(one, other) {
  if (!one || !other) return one ?? other;
  const [later, earlier] = [one.start >= other.start ? one : other, one.end <= other.end ? one : other];
  if (later === earlier) return later;
  return { first: later.first, last: earlier.last, start: later.start, end: earlier.end, isEvent: false };
}

export function periodText(period) {
  if (!period) return "";
  if (period.start > period.end) return "never";
  if (period.first === period.last) return period.first.text;
  if (!period.first || !period.last) return period.first ? `from ${period.first.text}` : `until ${period.last.text}`;
  return `${period.first.text} – ${period.last.text}`;
}
