// Loading the synthetic datasets that the example requests name.

import { allDatasets, call, json, upload } from "./api.js";

/**
 * An example whose name is in use is not missing: it must never become the newest version of a user's own data.
 * @param {Dataset[]} datasets
 */
export async function missingExamples(datasets) {
  /** @type {Example[]} */
  const examples = (await json("v1/examples")).items;
  return examples.filter((example) => datasets.every((dataset) => dataset.name !== example.name));
}

export async function loadExamples() {
  const fetchFile = async (/** @type {string} */ name) =>
    new File([await (await call(`v1/examples/${name}`)).blob()], name);
  for (const { name, kind, files } of await missingExamples(await allDatasets())) {
    await upload({ name, kind }, await Promise.all(files.map(fetchFile)));
  }
}
