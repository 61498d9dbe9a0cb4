// One job: its progress while it runs, then its report and downloads.

import { call, changes, download, isFinished, json, kindNamed } from "./api.js";
import { button, card, field, fill, go, heading, html, link, note, problem, select } from "./dom.js";
import { count, counted, moment, title } from "./format.js";
import { percentDone, status, timeTaken } from "./jobs.js";

/** @type {View} */
export async function jobView(signal, id) {
  /** @type {Job} */
  const job = await json(`v1/jobs/${id}`, { signal });
  const kind = await kindNamed(job.kind);
  const [outcome, path] = [html("div"), `v1/jobs/${id}`];
  const took = timeTaken(job);
  const about = [kind.title, moment(job.created_at), took && `took ${took}`, `seed ${job.seed}`, job.held && "held"];
  const cancel = () => call(`${path}/cancel`, { method: "POST" });
  const hold = () => call(`${path}/hold`, { method: job.held ? "DELETE" : "PUT" }).then(() => go());
  const remove = async () => {
    if (!confirm("Delete this job and its result for good?")) return;
    await call(path, { method: "DELETE" });
    go("#/jobs");
  };
  const badge = html("span", { role: "status" }, status(job));
  const holding = button(job.held ? "Lift hold" : "Hold", outcome, hold);
  holding.title = "A held job and its datasets can neither be deleted nor expire";
  return [
    heading(
      job.label || kind.title,
      [badge, " ", about.filter(Boolean).join(" · ")],
      link(`#/jobs/${id}/again`, "Run again with changes", "button"),
      isFinished(job)
        ? [holding, !job.held && button("Delete", outcome, remove, "danger")]
        : button("Cancel job", outcome, cancel, "danger"),
    ),
    outcome,
    !isFinished(job) && progress(job, badge, outcome, signal),
    job.status === "failed" && card("Why it failed", problem(job.error)),
    job.status === "cancelled" && html("p", { class: "notice" }, "The job was cancelled, so it has no result."),
    job.status === "succeeded" && (await results(job, outcome, signal)),
  ];
}

/**
 * @param {Job} first
 * @param {Element} badge
 * @param {Element} outcome
 * @param {AbortSignal} signal
 */
function progress(first, badge, outcome, signal) {
  const [bar, text] = [html("progress", { max: 100, "aria-label": "Progress" }), note()];
  let shown = first.status;
  const show = (/** @type {Job} */ job) => {
    const { done, total } = job.progress;
    if (job.status !== shown) fill(badge, status(job));
    shown = job.status;
    if (total) bar.value = percentDone(job);
    if (job.status === "queued") fill(text, "Waiting for a worker.");
    else
      fill(
        text,
        total ? `${percentDone(job)}%: ${count(done)} of ${counted(total, "block")}.` : "Preparing and fitting models.",
      );
  };
  const follow = async () => {
    for await (const job of changes(first.id, signal)) {
      if (signal.aborted) return;
      if (!job) fill(text, "The service is out of reach. Trying again; the job is not lost.");
      else if (isFinished(job)) go();
      else show(job);
    }
  };
  show(first);
  follow().catch((error) => fill(outcome, problem(error)));
  return card("Progress", bar, text);
}

/**
 * @param {Job} job
 * @param {Element} outcome
 * @param {AbortSignal} signal
 * @returns {Promise<Content>}
 */
async function results(job, outcome, signal) {
  const path = `v1/jobs/${job.id}`;
  /** @type {[Blob, Result, Page<Job>]} */
  const [report, result, alike] = await Promise.all([
    call(`${path}/report`, { signal }).then((reply) => reply.blob()),
    json(`${path}/result`, { signal }),
    json(`v1/jobs?kind=${job.kind}&status=succeeded&limit=30`, { signal }),
  ]);
  const address = URL.createObjectURL(report);
  signal.addEventListener("abort", () => URL.revokeObjectURL(address));
  const stem = `${job.kind}-${job.id.slice(-8)}`;
  /**
   * @param {string} text
   * @param {string} route
   * @param {string} extension
   */
  const save = (text, route, extension) =>
    button(text, outcome, () => download(`${path}/${route}`, `${stem}.${extension}`));

  const inline = Object.entries(result.tables).map(([name, rows]) => ({ name, rows: rows.length }));
  const tables = [...inline, ...result.downloads].map(({ name, rows }) => [
    name,
    `${title(name)} (${counted(rows, "row")})`,
  ]);
  const table = select(tables, "", { "aria-label": "Table" });
  /**
   * @param {string} text
   * @param {string} format
   */
  const saveTable = (text, format) =>
    button(text, outcome, () =>
      download(`${path}/tables/${table.value}?format=${format}`, `${stem}-${table.value}.${format}`),
    );

  const others = alike.items.filter((other) => other.id !== job.id);
  const other = select(
    others.map(({ id, label, created_at }) => [id, [label, moment(created_at)].filter(Boolean).join(", ")]),
  );
  const compare = async () => go(`#/jobs/${other.value}/compare/${job.id}`);
  const group = (/** @type {Content[]} */ ...content) => html("div", { class: "actions" }, content);
  return [
    html(
      "section",
      { class: "card tools", "aria-label": "Downloads" },
      group(
        html("a", { href: address, target: "_blank", class: "button primary" }, "Open report"),
        save("Save report", "report", "html"),
        save("Workbook", "workbook", "xlsx"),
        save("JSON", "result", "json"),
      ),
      tables.length > 0 && group(table, saveTable("CSV", "csv"), saveTable("Parquet", "parquet")),
      others.length > 0 && group(field("Compare with", other), button("Compare", outcome, compare)),
    ),
    reportFrame(address, signal),
  ];
}

/**
 * As tall as the report, so that the page has one scroll bar.
 * @param {string} src
 * @param {AbortSignal} signal
 */
function reportFrame(src, signal) {
  const frame = html("iframe", { src, title: "Report", sandbox: "allow-same-origin", class: "report" });
  frame.addEventListener("load", () => {
    const body = frame.contentDocument?.body;
    if (!body) return;
    // The page's own heading says the same.
    body.querySelector("header")?.remove();
    const observer = new ResizeObserver(() => (frame.height = `${Math.ceil(body.getBoundingClientRect().height) + 2}`));
    observer.observe(body);
    signal.addEventListener("abort", () => observer.disconnect());
  });
  return frame;
}
