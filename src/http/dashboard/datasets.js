// The upload form and the list of datasets.

import { allDatasets, upload } from "./api.js";
import { attempt, button, card, field, fill, go, heading, html, link, note, select, table } from "./dom.js";
import { loadExamples, missingExamples } from "./examples.js";
import { count, fileSize, moment, title } from "./format.js";

/** @type {Record<string, {text: string, options: string[]}>} */
const KINDS = {
  portfolio: {
    text: "Portfolio: policies or model points",
    options: ["sex", "date_order", "valuation_date", "age_basis"],
  },
  holdings: {
    text: "Holdings: bonds, swaps, shares, property and cash",
    options: ["valuation_date", "currency", "date_order"],
  },
  mortality: { text: "Mortality: a population's history", options: ["sex", "measure"] },
  life_table: { text: "Life table", options: ["sex", "measure", "select_ages"] },
  improvement_scale: { text: "Improvement scale", options: ["sex"] },
  market: { text: "Market: yields and prices", options: ["date_order", "series", "valuation_date"] },
  settlements: { text: "Settlements: a life settlement tape", options: ["sex", "date_order"] },
  cash_flows: { text: "Cash flows from another model", options: ["date_order", "valuation_date"] },
  settings: { text: "Settings: assumptions saved as JSON", options: [] },
};
const COMMON_OPTIONS = ["units", "decimal", "sheet", "encoding"];

/** @type {Record<string, string[]>} */
const CHOICES = {
  sex: ["male", "female", "total"],
  measure: ["deaths", "exposure", "mx", "qx"],
  units: ["decimal", "percent", "per_thousand"],
  date_order: ["dmy", "mdy"],
  decimal: ["point", "comma"],
  age_basis: ["last", "nearest"],
  select_ages: ["issue", "attained"],
};

/** @type {View} */
export async function datasetsView(signal) {
  const datasets = await allDatasets(signal);
  const outcome = html("div");
  const load = button("Load the example data", outcome, () => loadExamples().then(() => go()));
  const rows = datasets.map((dataset) => [
    link(`#/datasets/${dataset.id}`, dataset.name),
    `${dataset.version}`,
    title(dataset.kind),
    count(dataset.summary.rows),
    html("span", { class: "unbroken" }, coverage(dataset)),
    html("span", { class: "unbroken" }, moment(dataset.created_at)),
  ]);
  return [
    heading("Datasets", "Jobs refer to a dataset by its name.", (await missingExamples(datasets)).length > 0 && load),
    outcome,
    uploadForm(datasets),
    card(
      "Uploaded",
      rows.length
        ? table(["Name", "Version#", "Kind", "Rows#", "Covers", "Uploaded"], rows)
        : note("Nothing yet. Drop a file above, or load the example data."),
    ),
  ];
}

/** @param {Dataset} dataset */
function coverage({ summary: { ages, years, dates } }) {
  return [ages && `ages ${ages.join("–")}`, years?.join("–"), dates?.join(" to ")].filter(Boolean).join(", ");
}

/** @param {string} name */
function optionField(name) {
  const choices = CHOICES[name]?.map((choice) => [choice, choice.replace("_", " ")]);
  const type = name === "valuation_date" ? "date" : "text";
  return field(
    title(name),
    choices ? select([["", "From the file"], ...choices], "", { name }) : html("input", { name, type }),
  );
}

/** @param {Dataset[]} datasets */
function uploadForm(datasets) {
  const [outcome, options, chosen] = [html("div"), html("div", { class: "fields" }), html("span", { class: "note" })];
  const picker = html("input", { type: "file", multiple: true, class: "unseen", onchange: showFiles });
  const kinds = Object.entries(KINDS).map(([name, { text }]) => [name, text]);
  const kind = select([["", "Choose…"], ...kinds], "", { name: "kind", required: true, onchange: showOptions });
  const name = html("input", { name: "name", required: true, autocomplete: "off", oninput: showVersion });
  const version = html("span", { class: "note", role: "status" });
  const others = html("textarea", { rows: 2, spellcheck: "false", placeholder: "column.age=1\nwhere.Country=NLD" });
  const more = html(
    "details",
    {},
    html("summary", {}, "Options, for what a file does not say"),
    options,
    field("Columns and filters, one a line", others),
  );
  const submit = html("button", { class: "primary" }, "Upload");
  const files = () => [...(picker.files ?? [])];
  let suggestedName = "";

  function showFiles() {
    const names = files().map((file) => `${file.name} (${fileSize(file.size)})`);
    fill(
      chosen,
      names.join(", ") ||
        "CSV, text, Excel, ODS, JSON or XTbML, as you have them. Deaths and exposures go in together.",
    );
    if (name.value === suggestedName) name.value = suggestedName = files()[0]?.name.replace(/\.[^.]*$/, "") ?? "";
    showVersion();
  }

  function showOptions() {
    const names = kind.value === "settings" ? [] : [...(KINDS[kind.value]?.options ?? []), ...COMMON_OPTIONS];
    fill(options, names.map(optionField));
  }

  function showVersion() {
    const known = datasets.find((dataset) => dataset.name === name.value);
    fill(version, known && `This will be version ${known.version + 1} of ${known.name}, which new jobs will use.`);
  }

  async function send() {
    if (!files().length) throw new Error("Choose a file first.");
    const stated = [...new FormData(form)]
      .map(([option, value]) => [option, String(value).trim()])
      .filter(([, value]) => value);
    const lines = others.value.split("\n").filter((line) => line.trim());
    const free = lines.map((line) => line.split(/=(.*)/)).map(([option, value = ""]) => [option.trim(), value.trim()]);
    const dataset = await upload([...stated, ...free], files()).catch((error) => {
      more.open ||= /option/.test(error.message);
      throw error;
    });
    go(`#/datasets/${dataset.id}`);
  }

  const zone = html("label", { class: "drop" }, picker, html("b", {}, "Drop files here, or choose them"), chosen);
  zone.addEventListener("dragover", () => zone.classList.add("over"));
  zone.addEventListener("dragleave", () => zone.classList.remove("over"));
  zone.addEventListener("drop", (event) => {
    zone.classList.remove("over");
    picker.files = event.dataTransfer?.files ?? null;
    showFiles();
  });
  const onsubmit = (/** @type {Event} */ event) => {
    event.preventDefault();
    attempt(submit, outcome, send);
  };
  const kindField = field("Kind of data", kind);
  kindField.classList.add("wide");
  const form = html(
    "form",
    { class: "card upload", onsubmit },
    zone,
    html("div", { class: "fields" }, kindField, field("Name", name)),
    more,
    outcome,
    html("div", { class: "actions" }, submit, version),
  );
  showFiles();
  showOptions();
  return form;
}
