// One dataset: what it holds, and how its files were read.

import { call, chunks, download, json } from "./api.js";
import { button, card, facts, fill, go, heading, html, note, problem, table, warnings } from "./dom.js";
import { count, datum, fileSize, moment, spoken, title } from "./format.js";
import { bookPreview, previews } from "./previews.js";

const FIRST_ROWS = 8;
/** More rows than this are not fetched for a chart. */
const MOST_DRAWN = 500_000;

/** @type {View} */
export async function datasetView(signal, id) {
  const path = `v1/datasets/${id}`;
  /** @type {Dataset} */
  const dataset = await json(path, { signal });
  const { summary } = dataset;
  const [outcome, charts, sample] = [html("div"), html("div", { class: "charts" }), html("div", {}, note("Loading…"))];
  const remove = async () => {
    if (!confirm(`Delete version ${dataset.version} of ${dataset.name} for good?`)) return;
    await call(path, { method: "DELETE" });
    go("#/datasets");
  };
  const showRows = async () => {
    const preview = summary.rows <= MOST_DRAWN ? previews[dataset.kind] : undefined;
    /** @type {Row[]} */
    const rows = preview ? (await json(`${path}/data`, { signal })).rows : await firstRows(`${path}/data`, signal);
    fill(charts, summary.bands ? bookPreview(summary.bands) : preview?.(rows));
    fill(sample, rowTable(rows.slice(0, FIRST_ROWS)));
  };
  showRows().catch((error) => fill(sample, problem(error)));
  return [
    heading(
      dataset.name,
      `${title(dataset.kind)} · version ${dataset.version} · ${moment(dataset.created_at)}`,
      button("Download as CSV", outcome, () => download(`${path}/data?format=csv`, `${dataset.name}.csv`)),
      button("Delete", outcome, remove, "danger"),
    ),
    outcome,
    warnings(dataset.warnings),
    facts(
      [
        ["Rows", count(summary.rows)],
        ["Ages", summary.ages?.join("–")],
        ["Years", summary.years?.join("–")],
        ["Select durations", summary.durations?.join("–")],
        ["Dates", summary.dates?.join(" to ")],
        ["Sexes", summary.sexes && (summary.sexes.join(", ") || "not stated")],
        ["Series", summary.series && count(summary.series.length)],
        ["Missing cells", count(summary.missing_cells)],
      ],
      "tiles",
    ),
    charts,
    card(
      "How it was read",
      summary.guesses.map((guess) => html("p", { class: "notice" }, guess)),
      dataset.files.map((file, index) => [
        html(
          "h3",
          {},
          button(file.name, outcome, () => download(`${path}/files/${index}`, file.name), "link"),
        ),
        facts([
          ["Size", fileSize(file.bytes)],
          ...reading(summary.read[index]),
          ["SHA-256", html("code", {}, file.sha256)],
        ]),
      ]),
      facts([
        [
          "Options",
          Object.entries(dataset.options)
            .map((option) => option.join("="))
            .join(", "),
        ],
      ]),
    ),
    card("First rows", sample),
  ];
}

/**
 * @param {Reading | undefined} read
 * @returns {[string, string | null | undefined][]}
 */
function reading(read) {
  if (!read) return [];
  const columns = Object.entries(read.columns).map(([role, header]) =>
    header.toLowerCase() === role ? spoken(role) : `${spoken(role).replace(".", " ")} from “${header}”`,
  );
  return [
    ["Format", [read.container, read.encoding].filter(Boolean).join(", ")],
    ["Sheet", read.sheet],
    ["Separator", read.separator],
    ["Decimal mark", read.decimal],
    ["Units", read.units && spoken(read.units)],
    ["Dates", read.date_order && (read.date_order === "dmy" ? "day first" : "month first")],
    ["Data lines", read.lines?.map(count).join("–")],
    ["Lines left out", read.skipped_lines.join(", ")],
    ["Columns", columns.join(", ")],
  ];
}

/**
 * Reads no more of a large table than its start.
 * @param {string} path
 * @param {AbortSignal} signal
 * @returns {Promise<Row[]>}
 */
async function firstRows(path, signal) {
  let text = "";
  for await (const chunk of chunks(await call(path, { signal }))) {
    text += chunk;
    // Within a string a quote would be escaped, so this is always the gap between two rows.
    const gap = [...text.matchAll(/\},\{"\w+":/g)][FIRST_ROWS - 1];
    if (gap) return JSON.parse(`${text.slice(0, gap.index)}}]}`).rows;
  }
  return JSON.parse(text).rows;
}

/** @param {Row[]} rows */
function rowTable(rows) {
  const names = Object.keys(rows[0] ?? {}).filter((name) => rows.some((row) => row[name] !== null));
  const isNumeric = (/** @type {string} */ name) => rows.some((row) => typeof row[name] === "number");
  /**
   * @param {string} name
   * @param {any} value
   */
  const text = (name, value) => {
    if (Array.isArray(value)) return `${value.length} amounts`;
    if (typeof value === "number") return name === "year" ? `${value}` : datum(value);
    return value === null ? "–" : name === "product" ? spoken(value) : value;
  };
  const headers = names.map((name) => title(name) + (isNumeric(name) ? "#" : ""));
  return table(
    headers,
    rows.map((row) => names.map((name) => text(name, row[name]))),
  );
}
