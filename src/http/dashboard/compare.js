// Two jobs side by side, with each difference set against its standard error.

import { Problem, json, kindNamed } from "./api.js";
import { card, facts, heading, html, link, note, table } from "./dom.js";
import { count, describe, figure, moment, spoken, title } from "./format.js";

const MOST_ROWS = 60;
const MOST_CHANGES = 40;
const HEADERS = ["A#", "B#", "B − A#", "Change#", "In standard errors"];

/** @type {View} */
export async function compareView(signal, ...ids) {
  /** @type {[Job[], Result[]]} */
  const [jobs, [a, b]] = await Promise.all([
    Promise.all(ids.map((id) => json(`v1/jobs/${id}`, { signal }))),
    Promise.all(ids.map((id) => json(`v1/jobs/${id}/result`, { signal }))),
  ]);
  if (jobs[0].kind !== jobs[1].kind) throw new Problem(422, "Only jobs of the same kind can be compared.");
  const kind = await kindNamed(jobs[0].kind);
  const named = (/** @type {Job} */ job) => [
    link(`#/jobs/${job.id}`, job.label || kind.title),
    note(moment(job.created_at)),
  ];
  const names = figureNames(a.summary, b.summary);
  const ordered = [
    ...kind.headline.filter((name) => names.includes(name)),
    ...names.filter((name) => !kind.headline.includes(name)),
  ];
  const rows = ordered.map((name) => comparison(describe(kind, name), a.summary, b.summary));
  return [
    heading("Two jobs compared", kind.title, link(`#/jobs/${ids[1]}/compare/${ids[0]}`, "Swap A and B", "button")),
    facts(
      [
        ["A", named(jobs[0])],
        ["B", named(jobs[1])],
      ],
      "tiles",
    ),
    card("What differs in the inputs", inputChanges(a, b)),
    card(
      "Figures",
      table(["Figure", ...HEADERS], rows),
      names.some((name) => `${name}_se` in a.summary) &&
        note(
          "± is one standard error. That of a difference treats the runs as independent. ",
          a.provenance.seed === b.provenance.seed &&
            "These two share a seed, so their errors usually move together and a difference is surer than it looks here.",
        ),
    ),
    Object.keys(a.tables).map((name) => tableComparison(kind, name, a.tables[name], b.tables[name] ?? [])),
  ];
}

/**
 * The names of the single values of either row, less their standard errors.
 * @param {Row} a
 * @param {Row} b
 */
function figureNames(a, b) {
  const isSingle = (/** @type {unknown} */ value) => value != null && typeof value !== "object";
  const isError = (/** @type {string} */ name) =>
    name.endsWith("_se") && name.slice(0, -"_se".length) in { ...a, ...b };
  return Object.keys({ ...a, ...b }).filter((name) => (isSingle(a[name]) || isSingle(b[name])) && !isError(name));
}

/** @param {unknown} value */
const word = (value) =>
  value == null ? "–" : typeof value === "boolean" ? (value ? "yes" : "no") : spoken(String(value));

/**
 * A label, then a cell for each of `HEADERS`.
 * @param {Figure} described
 * @param {Row} a
 * @param {Row} b
 * @returns {Content[]}
 */
function comparison({ name, label, unit }, a, b) {
  const [first, second] = [a[name], b[name]];
  const size = Math.max(...[first, second].map((value) => (typeof value === "number" ? Math.abs(value) : 0)));
  /**
   * @param {unknown} value
   * @param {number | undefined} error
   */
  const cell = (value, error) => [
    typeof value === "number" ? figure(value, unit, size) : word(value),
    error ? html("small", {}, `± ${figure(error, unit, size)}`) : null,
  ];
  const errors = [a[`${name}_se`], b[`${name}_se`]];
  const cells = [label, cell(first, errors[0]), cell(second, errors[1])];
  if (first === second) return [...cells, html("span", { class: "note" }, "same"), "", ""];
  if (typeof first !== "number" || typeof second !== "number") return [...cells, "differs", "", ""];
  const [difference, error] = [second - first, Math.hypot(errors[0] ?? 0, errors[1] ?? 0)];
  const sign = difference > 0 ? "+" : "";
  const hasRatio = first !== 0 && unit !== "plain" && unit !== "percent";
  return [
    ...cells,
    [sign, cell(difference, error)],
    hasRatio && sign + figure(difference / Math.abs(first), "percent"),
    // An error that is null could not be estimated, which is not the same as none.
    error > 0 && !errors.includes(null) && verdict(Math.abs(difference) / error),
  ];
}

/** @param {number} errors */
function verdict(errors) {
  const [look, text] =
    errors < 2 ? ["", "within noise"] : errors < 3 ? ["cancelled", "borderline"] : ["running", "beyond noise"];
  return [
    html("span", { class: "gap" }, errors < 100 ? errors.toFixed(1) : figure(Math.round(errors))),
    html("span", { class: `status ${look}` }, text),
  ];
}

/**
 * Rows are paired by the leading columns that name them, never by their place.
 * @param {Kind} kind
 * @param {string} name
 * @param {Row[]} a
 * @param {Row[]} b
 */
function tableComparison(kind, name, a, b) {
  if (!a.length || !b.length || Math.max(a.length, b.length) > MOST_ROWS) return null;
  const columns = Object.keys(a[0]).map((column) => describe(kind, column, name));
  /** @param {Figure} column */
  const canName = (column) =>
    column.name === "level" ||
    a.every((row) => typeof row[column.name] !== "number") ||
    (["plain", "years", "months"].includes(column.unit) && !(`${column.name}_se` in a[0]));
  /** @type {Figure[]} */
  const keys = [];
  const keyOf = (/** @type {Row} */ row) => JSON.stringify(keys.map((key) => row[key.name]));
  const isUnique = (/** @type {Row[]} */ rows) => new Set(rows.map(keyOf)).size === rows.length;
  for (const column of columns) {
    if (!canName(column) || (keys.length && isUnique(a) && isUnique(b))) break;
    keys.push(column);
  }
  if (!isUnique(a) || !isUnique(b)) return null;
  const partners = new Map(b.map((row) => [keyOf(row), row]));
  const paired = a.filter((row) => partners.has(keyOf(row)));
  /**
   * @param {Row} row
   * @param {Figure} key
   */
  const keyText = (row, { name, unit }) =>
    unit === "percent" && typeof row[name] === "number"
      ? `${figure(100 * row[name], "plain")}%`
      : typeof row[name] === "number"
        ? figure(row[name], "plain")
        : word(row[name]);
  const rows = paired.flatMap((row) => {
    const partner = partners.get(keyOf(row)) ?? {};
    const names = figureNames(row, partner).filter((column) => keys.every((key) => key.name !== column));
    return names.map((column, index) => [
      ...keys.map((key) => index === 0 && html("b", {}, keyText(row, key))),
      ...comparison(describe(kind, column, name), row, partner),
    ]);
  });
  const unpaired = a.length + b.length - 2 * paired.length;
  return (
    rows.length > 0 &&
    html(
      "details",
      { class: "card", open: rows.length <= 16 },
      html("summary", {}, title(name)),
      table([...keys.map((key) => key.label), "Figure", ...HEADERS], rows),
      unpaired > 0 && note(`Rows that only one job has are left out: ${count(unpaired)}.`),
    )
  );
}

/**
 * Every value under `value` by its path, with a list of single values as one.
 * @param {any} value
 * @param {string[]} path
 * @returns {[string, string][]}
 */
function leaves(value, path) {
  const isNested = (/** @type {unknown} */ inner) => typeof inner === "object" && inner !== null;
  if (Array.isArray(value) && !value.some(isNested)) return [[path.join(" › "), value.join(", ")]];
  if (!isNested(value)) return [[path.join(" › "), String(value)]];
  const step = (/** @type {string} */ key) => (Array.isArray(value) ? `${Number(key) + 1}` : title(key));
  return Object.entries(value).flatMap(([key, inner]) => leaves(inner, [...path, step(key)]));
}

/** @param {Result[]} results */
function inputChanges(...results) {
  const [a, b] = results.map(({ provenance: { params, datasets, seed, engine_version } }) => {
    const dataset = Object.fromEntries(datasets.map((used) => [used.reference, `version ${used.version}`]));
    return new Map(leaves({ ...params, dataset, seed, engine_version }, []));
  });
  const changed = [...new Set([...a.keys(), ...b.keys()])].filter((path) => a.get(path) !== b.get(path));
  if (!changed.length) return note("Nothing: the parameters, data, seed and version are the same.");
  const cut = (text = "–") => (text.length > 120 ? `${text.slice(0, 119)}…` : text);
  return [
    table(
      ["Input", "A", "B"],
      changed.slice(0, MOST_CHANGES).map((path) => [path, cut(a.get(path)), cut(b.get(path))]),
    ),
    changed.length > MOST_CHANGES && note(`The first ${MOST_CHANGES} of ${count(changed.length)} differences.`),
  ];
}
