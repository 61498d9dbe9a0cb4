// The list of jobs, and what a newcomer sees in its place.

import { allDatasets, isFinished, isPassing, json, kinds, pause } from "./api.js";
import { button, field, fill, go, heading, html, link, note, problem, select, table } from "./dom.js";
import { loadExamples, missingExamples } from "./examples.js";
import { counted, duration, moment, title } from "./format.js";

const STATUSES = ["queued", "running", "succeeded", "failed", "cancelled"];
const PAGE = 25;

/** @param {Job} job */
export const status = (job) => html("span", { class: `status ${job.status}` }, title(job.status));

/** @param {Job} job */
export const percentDone = ({ progress }) => (progress.total ? Math.floor((100 * progress.done) / progress.total) : 0);

/** @param {Job} job */
export const timeTaken = ({ started_at, finished_at }) =>
  started_at && finished_at && duration((Date.parse(finished_at) - Date.parse(started_at)) / 1000);

/** @type {View} */
export async function jobsView(signal) {
  /** @type {[Kind[], Page<Job>]} */
  const [known, first] = await Promise.all([kinds(), json(`v1/jobs?limit=${PAGE}`, { signal })]);
  return first.items.length ? jobList(known, first, signal) : welcome(known, signal);
}

/**
 * @param {Kind[]} known
 * @param {AbortSignal} signal
 */
async function welcome(known, signal) {
  const datasets = await allDatasets(signal);
  const outcome = html("div");
  const load = button(
    "Load the example data",
    outcome,
    () => loadExamples().then(() => go()),
    datasets.length ? "" : "primary",
  );
  const first = known.find((kind) => kind.name === "economic_capital") ?? known[0];
  /**
   * @param {string} name
   * @param {string} text
   * @param {Content[]} actions
   */
  const step = (name, text, ...actions) =>
    html(
      "li",
      { class: "card" },
      html("h2", {}, name),
      html("p", {}, text),
      html("div", { class: "actions" }, actions),
    );
  return [
    heading(
      "Welcome to dewitt",
      "Reserves, capital and hedges for a life insurer's book. No job has been run here yet.",
    ),
    outcome,
    html(
      "ol",
      { class: "steps" },
      step(
        "Add data",
        datasets.length
          ? `This workspace has ${counted(datasets.length, "dataset")}.`
          : "Upload policies, mortality and market data as you have them, or begin with a synthetic set.",
        (await missingExamples(datasets)).length > 0 && load,
        link("#/datasets", datasets.length ? "See the datasets" : "Upload", "button"),
      ),
      step(
        "Run a job",
        "Each kind of job starts from an example that runs as it is. Change what you need.",
        link(`#/new/${first.name}`, first.title, datasets.length ? "button primary" : "button"),
        link("#/new", "All kinds", "button"),
      ),
      step(
        "Read the report",
        "It has the figures with their standard errors, charts and warnings. The workbook has every table.",
      ),
    ),
  ];
}

/**
 * @param {Kind[]} known
 * @param {Page<Job>} page
 * @param {AbortSignal} signal
 */
function jobList(known, page, signal) {
  const [outcome, list, paging] = [html("div"), html("div", { class: "jobs" }), html("div", { class: "actions" })];
  /** @type {Map<string, Job>} */
  const chosen = new Map();
  /** @type {string[]} The cursors of the pages after the first, up to the one shown. */
  let cursors = [];

  const onchange = () => turnTo([]).catch((error) => fill(outcome, problem(error)));
  const filters = {
    kind: select([["", "All"], ...known.map((kind) => [kind.name, kind.title])], "", { onchange }),
    status: select([["", "All"], ...STATUSES.map((name) => [name, title(name)])], "", { onchange }),
  };
  const query = () => {
    const stated = {
      limit: `${PAGE}`,
      kind: filters.kind.value,
      status: filters.status.value,
      after: cursors.at(-1) ?? "",
    };
    return new URLSearchParams(Object.entries(stated).filter(([, value]) => value)).toString();
  };

  async function refresh() {
    const asked = query();
    const fresh = await json(`v1/jobs?${asked}`, { signal });
    if (asked !== query() || JSON.stringify(fresh) === JSON.stringify(page)) return;
    page = fresh;
    draw();
  }

  /** @param {string[]} wanted */
  function turnTo(wanted) {
    cursors = wanted;
    return refresh();
  }

  /** @param {Job} job */
  function row(job) {
    const kind = known.find((kind) => kind.name === job.kind)?.title ?? title(job.kind);
    const name = job.label || kind;
    const box = html("input", {
      type: "checkbox",
      id: `choose-${job.id}`,
      "aria-label": `Compare ${name}`,
      checked: chosen.has(job.id),
      onchange: (event) => (event.target.checked ? chosen.set(job.id, job) : chosen.delete(job.id)),
    });
    return [
      job.status === "succeeded" && box,
      html("a", { href: `#/jobs/${job.id}`, id: `open-${job.id}` }, name),
      kind,
      [status(job), job.status === "running" && ` ${percentDone(job)}%`, job.held && " held"],
      moment(job.created_at),
      timeTaken(job),
    ];
  }

  function draw() {
    const focused = document.activeElement?.id;
    const headers = ["", "Job", "Kind", "Status", "Submitted", "Took#"];
    fill(list, page.items.length ? table(headers, page.items.map(row)) : note("No job matches."));
    newer.hidden = cursors.length === 0;
    older.hidden = !page.next;
    if (focused) document.getElementById(focused)?.focus({ preventScroll: true });
  }

  async function compare() {
    const [a, b] = [...chosen.values()].sort((a, b) => a.id.localeCompare(b.id));
    if (chosen.size !== 2 || a.kind !== b.kind) throw new Error("Tick two jobs of the same kind to compare them.");
    go(`#/jobs/${a.id}/compare/${b.id}`);
  }

  async function poll() {
    for (let isLive = true; isLive;) {
      await pause(page.items.every(isFinished) ? 5 : 1);
      if (signal.aborted) return;
      if (document.hidden) continue;
      await refresh().catch((error) => {
        isLive = isPassing(error);
        if (!isLive) fill(outcome, problem(error));
      });
    }
  }

  const newer = button("Newer", outcome, () => turnTo(cursors.slice(0, -1)));
  const older = button("Older", outcome, () => turnTo([...cursors, page.next ?? ""]));
  fill(paging, newer, older);
  draw();
  poll();
  return [
    heading("Jobs", null, button("Compare two", outcome, compare), link("#/new", "New job", "button primary")),
    outcome,
    html(
      "section",
      { class: "card" },
      html("div", { class: "fields" }, field("Kind", filters.kind), field("Status", filters.status)),
      list,
      paging,
    ),
  ];
}
