// The public API. Addresses are relative, so the dashboard also works under a proxy's prefix.

import { html } from "./dom.js";
import { askForKey, storedKey } from "./key.js";

export class Problem extends Error {
  /**
   * @param {number} status 0 if there was no reply.
   * @param {string} detail
   * @param {Fault[]} errors
   */
  constructor(status, detail, errors = []) {
    super(detail);
    this.status = status;
    this.errors = errors;
  }
}

/**
 * A reply that is no error.
 * @param {string} path
 * @param {RequestInit} init
 * @returns {Promise<Response>}
 */
export async function call(path, init = {}) {
  const key = storedKey();
  const headers = { ...init.headers, ...(key && { Authorization: `Bearer ${key}` }) };
  const reply = await fetch(path, { ...init, headers }).catch((error) => {
    throw init.signal?.aborted ? error : new Problem(0, "The service cannot be reached.");
  });
  if (reply.ok) return reply;
  const hasNewKey = () => Boolean(storedKey()) && storedKey() !== key;
  if (reply.status === 401 && (hasNewKey() || (await askForKey()))) return call(path, init);
  const body = await reply.json().catch(() => ({}));
  throw new Problem(reply.status, body.detail ?? `The service answered ${reply.status}.`, body.errors);
}

/**
 * @param {string} path
 * @param {RequestInit} [init]
 * @returns {Promise<any>}
 */
export const json = async (path, init) => (await call(path, init)).json();

/** @type {Kind[] | undefined} */
let knownKinds;

/** @returns {Promise<Kind[]>} */
export const kinds = async () => (knownKinds ??= /** @type {Kind[]} */ ((await json("v1/kinds")).items));

/** @param {string} name */
export async function kindNamed(name) {
  const kind = (await kinds()).find((kind) => kind.name === name);
  if (!kind) throw new Problem(404, `This service has no kind of job named ${name}.`);
  return kind;
}

/**
 * Every version, newest first.
 * @param {AbortSignal} [signal]
 */
export async function allDatasets(signal) {
  /** @type {Page<Dataset>} */
  let page = await json("v1/datasets?limit=1000", { signal });
  const datasets = page.items;
  while (page.next) {
    page = await json(`v1/datasets?limit=1000&after=${page.next}`, { signal });
    datasets.push(...page.items);
  }
  return datasets;
}

/**
 * @param {Record<string, string> | string[][]} query
 * @param {File[]} files
 * @returns {Promise<Dataset>}
 */
export function upload(query, files) {
  const body = new FormData();
  for (const file of files) body.append("file", file);
  return json(`v1/datasets?${new URLSearchParams(query)}`, { method: "POST", body });
}

/** @param {Job} job */
export const isFinished = (job) => job.status !== "queued" && job.status !== "running";

/**
 * Whether the same request may succeed later.
 * @param {unknown} error
 */
export const isPassing = (error) => !(error instanceof Problem) || error.status === 0 || error.status >= 500;

/** @param {number} seconds */
export const pause = (seconds) => new Promise((resolve) => setTimeout(resolve, seconds * 1000));

/**
 * A reply's text as it arrives.
 * @param {Response} reply
 */
export async function* chunks(reply) {
  const reader = reply.body?.pipeThrough(new TextDecoderStream()).getReader();
  try {
    for (let read = await reader?.read(); read && !read.done; read = await reader?.read()) yield read.value;
  } finally {
    reader?.cancel().catch(() => {});
  }
}

/**
 * The job at every change until it is finished, and `null` while the service is out of reach.
 * EventSource cannot send a key, so the stream is read by hand.
 * @param {string} id
 * @param {AbortSignal} signal
 * @returns {AsyncGenerator<Job | null>}
 */
export async function* changes(id, signal) {
  while (!signal.aborted) {
    try {
      let pending = "";
      for await (const chunk of chunks(await call(`v1/jobs/${id}/events`, { signal }))) {
        const lines = (pending + chunk).split("\n");
        pending = lines.pop() ?? "";
        for (const line of lines.filter((line) => line.startsWith("data:"))) {
          const job = JSON.parse(line.slice("data:".length));
          yield job;
          if (isFinished(job)) return;
        }
      }
    } catch (error) {
      if (!isPassing(error)) throw error;
    }
    yield null;
    await pause(2);
  }
}

/**
 * @param {string} path
 * @param {string} name
 */
export async function download(path, name) {
  // A plain link streams to disk, but cannot carry a key.
  const href = storedKey() ? URL.createObjectURL(await (await call(path)).blob()) : path;
  html("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
