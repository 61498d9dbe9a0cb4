// Choosing a kind of job, and writing its request.

import { Problem, allDatasets, json, kindNamed, kinds } from "./api.js";
import { attempt, button, fill, go, heading, html, note, problem } from "./dom.js";
import { loadExamples, missingExamples } from "./examples.js";
import { requestForm } from "./form.js";
import { duration, title } from "./format.js";
import { requestSchema } from "./schema.js";

/** @type {View} */
export async function kindsView() {
  const cards = (await kinds()).map((kind) =>
    html("a", { class: "card", href: `#/new/${kind.name}` }, html("h2", {}, kind.title), note(kind.question)),
  );
  return [
    heading("New job", "Choose the question. Each kind starts from an example."),
    html("div", { class: "kinds" }, cards),
  ];
}

/** @type {View} */
export async function newJobView(signal, name) {
  const kind = await kindNamed(name);
  return editor(kind.title, kind.question, structuredClone(kind.example), signal);
}

/** @type {View} */
export async function againView(signal, id) {
  /** @type {JobRequest} */
  const request = await json(`v1/jobs/${id}/request`, { signal });
  const about = "It keeps the first job's seed. A dataset's name stands for its newest version.";
  return editor(`${(await kindNamed(request.kind)).title}, again`, about, request, signal);
}

/**
 * Indented, with each list of numbers on one line.
 * @param {JobRequest} request
 */
const pretty = (request) =>
  JSON.stringify(request, null, 2).replace(
    /\[\n[-+\d.e,\s]+\]/g,
    (list) => `[${list.slice(1, -1).trim().replace(/\s+/g, " ")}]`,
  );

/**
 * @param {string} name
 * @param {string} about
 * @param {JobRequest} request
 * @param {AbortSignal} signal
 */
async function editor(name, about, request, signal) {
  let [schema, datasets] = await Promise.all([requestSchema(), allDatasets(signal)]);
  const [outcome, body] = [html("div", { class: "outcome" }), html("div", { class: "card" })];
  const source = html("textarea", { class: "source", rows: 28, spellcheck: "false", "aria-label": "Request as JSON" });
  let form = requestForm(request, schema, datasets);
  /** @type {Fault[]} */
  let faults = [];

  const text = () => (source.isConnected ? source.value : JSON.stringify(request));

  function showForm() {
    const edited = JSON.parse(text());
    if (typeof edited?.params !== "object") throw new Error("A request is an object with kind and params.");
    request = edited;
    form = requestForm(request, schema, datasets);
    form.mark(faults);
    fill(body, form.element);
    toggle.textContent = "Edit as JSON";
  }

  const toggle = button("Edit as JSON", outcome, async () => {
    if (source.isConnected) return showForm();
    source.value = pretty(request);
    fill(body, source);
    toggle.textContent = "Edit as a form";
  });

  /** @param {Fault} fault */
  function faultLink({ pointer, line, detail }) {
    if (!pointer) return line ? `Line ${line}: ${detail}` : detail;
    const steps = pointer
      .replace(/^\/params\//, "/")
      .split("/")
      .slice(1);
    const place = steps.map((step) => (/^\d+$/.test(step) ? `item ${Number(step) + 1}` : title(step))).join(" › ");
    const onclick = () => {
      if (source.isConnected) showForm();
      form.focus(pointer);
    };
    return [html("button", { type: "button", class: "link", onclick }, place), `: ${detail}`];
  }

  /**
   * The reply, or nothing if the request has faults.
   * @param {string} path
   */
  async function send(path) {
    form.mark((faults = []));
    try {
      return await json(path, { method: "POST", body: text(), headers: { "Content-Type": "application/json" } });
    } catch (error) {
      if (!(error instanceof Problem && error.errors.length)) throw error;
      form.mark((faults = error.errors));
      fill(outcome, problem(error, faultLink));
      if (!source.isConnected) form.focus(faults[0].pointer ?? "");
    }
  }

  async function check() {
    const checked = await send("v1/jobs?dry_run=true");
    if (!checked) return;
    const { seconds } = checked.estimate;
    const time = seconds < 1 ? "under a second" : `roughly ${duration(seconds)}`;
    fill(
      outcome,
      html("p", { class: "notice good", role: "status" }, `No faults. It should take ${time} on one core.`),
    );
  }

  const run = html("button", { class: "primary" }, "Run job");
  const onsubmit = (/** @type {Event} */ event) => {
    event.preventDefault();
    attempt(run, outcome, async () => {
      const job = await send("v1/jobs");
      if (job) go(`#/jobs/${job.id}`);
    });
  };

  const lacking = (await missingExamples(datasets)).filter(({ name }) => text().includes(`"dataset":"${name}"`));
  const load = button("Load the example data", outcome, async () => {
    await loadExamples();
    [datasets, faults] = [await allDatasets(), []];
    offer.remove();
    showForm();
    run.focus();
  });
  const names = lacking.map(({ name }) => name).join(", ");
  const offer = html(
    "div",
    { class: "notice actions" },
    `These datasets are not here: ${names}. Choose your own below, or`,
    load,
  );

  fill(body, form.element);
  const footer = html(
    "div",
    { class: "footer" },
    outcome,
    html("div", { class: "actions" }, run, button("Check only", outcome, check)),
  );
  return [
    heading(name, about, toggle),
    lacking.length > 0 && offer,
    html("form", { onsubmit, novalidate: true }, body, footer),
  ];
}
