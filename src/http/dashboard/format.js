// Figures, names and times as people read them.

/**
 * The decimal places that show so many significant digits.
 * @param {number} size
 * @param {number} digits
 */
export const placesFor = (size, digits) =>
  size ? Math.min(Math.max(digits - 1 - Math.floor(Math.log10(Math.abs(size))), 0), 9) : 0;

/**
 * @param {number} value
 * @param {number} most
 * @param {number} least
 */
const grouped = (value, most, least = most) =>
  value.toLocaleString("en", { minimumFractionDigits: least, maximumFractionDigits: most }).replace(/^-(?=[0.]+$)/, "");

/**
 * @param {number} value
 * @param {Unit} unit
 * @param {number} beside The size of the figures that it is read with, whose decimals it takes.
 */
export function figure(value, unit = "number", beside = value) {
  const scale = unit === "percent" ? 100 : 1;
  const [shown, size] = [value * scale, Math.abs(beside * scale)];
  if (unit === "plain") return String(Number(value.toFixed(4)));
  const places = {
    money: size >= 1e4 ? 0 : Math.max(placesFor(size, 4), 2),
    percent: Math.max(placesFor(size, 2), 2),
    count: Number.isInteger(value) ? 0 : placesFor(size, 3),
    years: 2,
    months: 1,
    number: Number.isInteger(value) && Number.isInteger(beside) ? 0 : placesFor(size, 4),
  }[unit];
  const isExtreme = Math.abs(shown) >= 1e15 || (shown !== 0 && Math.abs(shown) < 1e-6);
  // A small difference must not look like none.
  const text = isExtreme
    ? shown.toExponential(1)
    : grouped(shown, Math.max(places, placesFor(shown, unit === "percent" ? 2 : 1)));
  return unit === "percent" ? `${text}%` : text;
}

/**
 * A datum with up to six significant digits, and all of its whole part.
 * @param {number} value
 */
export const datum = (value) => grouped(value, placesFor(value, 6), 0);

/** @param {number} value */
export const count = (value) => figure(value, "count");

/**
 * @param {number} value
 * @param {string} noun
 */
export const counted = (value, noun) => `${count(value)} ${noun}${value === 1 ? "" : "s"}`;

/** @param {number} bytes */
export const fileSize = (bytes) =>
  bytes < 1e3 ? `${bytes} bytes` : bytes < 1e6 ? `${grouped(bytes / 1e3, 0)} kB` : `${grouped(bytes / 1e6, 1)} MB`;

/** @param {number} seconds */
export function duration(seconds) {
  if (seconds < 60) return `${grouped(seconds, seconds < 1 ? 2 : seconds < 10 ? 1 : 0)} s`;
  const minutes = Math.floor(seconds / 60);
  return minutes < 60
    ? `${minutes} min ${Math.floor(seconds % 60)} s`
    : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

/**
 * In the browser's time zone.
 * @param {string} time
 */
export const moment = (time) => new Date(time).toLocaleString("en-GB", { dateStyle: "medium", timeStyle: "medium" });

const PROPER_NAMES = new Map([
  ["cir", "CIR"],
  ["diebold_mariano", "Diebold-Mariano"],
  ["hull_white", "Hull-White"],
  ["smith_wilson", "Smith-Wilson"],
]);

/**
 * `cash_flows` as `Cash flows`. Actuarial symbols keep their case.
 * @param {string} name
 */
export const title = (name) =>
  PROPER_NAMES.get(name) ??
  (/^[a-z][x\d]?$/.test(name) ? name : name.charAt(0).toUpperCase() + name.slice(1).replaceAll("_", " "));

/**
 * `whole_life` as `whole life`. What may be a user's own code is left alone.
 * @param {string} text
 */
export const spoken = (text) => (/^[a-z_]+$/.test(text) ? text.replaceAll("_", " ") : text);

/**
 * Of a summary figure, or a table's column.
 * @param {Kind} kind
 * @param {string} name
 * @param {string} [table]
 * @returns {Figure}
 */
export function describe(kind, name, table) {
  const find = (/** @type {string} */ wanted) => kind.figures.find((known) => known.name === wanted);
  const unit = ["age", "year", "cohort", "id"].includes(name) ? "plain" : name === "level" ? "percent" : "number";
  return find(`${table}.${name}`) ?? find(name) ?? { name, label: title(name), unit };
}
