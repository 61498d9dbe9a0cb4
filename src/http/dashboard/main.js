// Chooses the page from the address's fragment.

import { compareView } from "./compare.js";
import { datasetView } from "./dataset.js";
import { datasetsView } from "./datasets.js";
import { fill, go, heading, html, link, note, problem } from "./dom.js";
import { againView, kindsView, newJobView } from "./editor.js";
import { jobView } from "./job.js";
import { jobsView } from "./jobs.js";

/** @type {[RegExp, View][]} */
const ROUTES = [
  [/^#\/jobs$/, jobsView],
  [/^#\/jobs\/([\w-]+)$/, jobView],
  [/^#\/jobs\/([\w-]+)\/again$/, againView],
  [/^#\/jobs\/([\w-]+)\/compare\/([\w-]+)$/, compareView],
  [/^#\/datasets$/, datasetsView],
  [/^#\/datasets\/([\w-]+)$/, datasetView],
  [/^#\/new$/, kindsView],
  [/^#\/new\/(\w+)$/, newJobView],
];

const main = /** @type {HTMLElement} */ (document.getElementById("view"));
let visit = new AbortController();

/**
 * @param {string} hash
 * @param {AbortSignal} signal
 */
async function draw(hash, signal) {
  for (const [pattern, view] of ROUTES) {
    const parts = pattern.exec(hash);
    if (parts) return view(signal, ...parts.slice(1));
  }
  return heading("There is no such page", link("#/jobs", "Go to the jobs"));
}

/** @param {Event} [event] Absent on the first page, which leaves the focus where the browser put it. */
async function show(event) {
  visit.abort();
  const { signal } = (visit = new AbortController());
  const hash = location.hash.length > 2 ? location.hash : "#/jobs";
  for (const tab of document.querySelectorAll("nav a")) {
    tab.ariaCurrent = hash.startsWith(tab.getAttribute("href") ?? "") ? "page" : null;
  }
  fill(main, html("div", { class: "loading" }, note("Loading…")));
  const content = await draw(hash, signal).catch((error) => [
    heading("This page cannot be shown", null, html("button", { onclick: () => go() }, "Try again")),
    problem(error),
  ]);
  if (signal.aborted) return;
  fill(main, content);
  const title = main.querySelector("h1");
  document.title = `${title?.textContent} · dewitt`;
  if (event) title?.focus({ preventScroll: true });
}

addEventListener("hashchange", show);
// A file dropped beside its target would replace the page.
for (const name of ["dragover", "drop"]) addEventListener(name, (event) => event.preventDefault());
show();
