// A request as a form, with a field for each of its values. Edits are written straight into the request.

import { field, html, select } from "./dom.js";
import { title } from "./format.js";
import { choices, hint, isSimple, isText, member, shapeOf } from "./schema.js";

/** A list of more objects than this is edited as JSON. */
const MOST_GROUPS = 12;

/**
 * @param {unknown} value
 * @returns {value is Row}
 */
const isNested = (value) => typeof value === "object" && value !== null;

/** @param {unknown} value */
const isGroup = (value) =>
  Array.isArray(value)
    ? value.some(isNested) && value.length <= MOST_GROUPS && !value.some(Array.isArray)
    : isNested(value);

/**
 * @param {unknown} value
 * @returns {string}
 */
const asText = (value) =>
  value == null
    ? ""
    : typeof value === "string"
      ? value
      : Array.isArray(value) && !value.some((item) => isNested(item) || typeof item === "string")
        ? `[${value.join(", ")}]`
        : JSON.stringify(value);

/**
 * What is not JSON is sent as text, so that the service names the fault.
 * @param {string} text
 */
function asValue(text) {
  try {
    return JSON.parse(text, (_, value) => (typeof value === "number" && !Number.isFinite(value) ? text : value));
  } catch {
    return text;
  }
}

/**
 * @param {Row} request
 * @param {Schema} schema
 * @param {Dataset[]} datasets
 */
export function requestForm(request, schema, datasets) {
  /** @type {Map<string, HTMLElement>} By JSON pointer. */
  const places = new Map();
  const newest = datasets.filter((dataset, index) => datasets.findIndex(({ name }) => name === dataset.name) === index);

  /** @param {string} chosen */
  function datasetChoices(chosen) {
    const kind = datasets.find(({ name, id }) => name === chosen || id === chosen)?.kind;
    const fitting = newest.filter((dataset) => !kind || dataset.kind === kind);
    const listed = fitting.map(({ name, version }) => [name, version > 1 ? `${name} (version ${version})` : name]);
    if (fitting.some(({ name }) => name === chosen)) return listed;
    return [[chosen, !chosen ? "None" : kind ? chosen : `${chosen} (not uploaded)`], ...listed];
  }

  /**
   * @param {Row} parent
   * @param {string} key
   * @param {Schema} schema
   * @param {string} label
   */
  function single(parent, key, schema, label) {
    const [value, allowed] = [parent[key], choices(schema)];
    const text = asText(value);
    const staysText = key === "dataset" || (isText(schema) ?? typeof value === "string");
    const words = (/** @type {unknown} */ choice) =>
      typeof choice === "boolean" ? (choice ? "Yes" : "No") : asText(choice).replaceAll("_", " ");
    const control =
      key === "dataset"
        ? select(datasetChoices(text), text)
        : allowed && (value == null || allowed.includes(value))
          ? select([["", "Default"], ...allowed.map((choice) => [asText(choice), words(choice)])], text)
          : text.length > 90
            ? html("textarea", { rows: 3, spellcheck: "false" }, text)
            : html("input", { value: text, spellcheck: "false", autocomplete: "off" });
    control.addEventListener("input", () => {
      const typed = control.value.trim();
      if (typed) parent[key] = staysText ? typed : asValue(typed);
      else delete parent[key];
    });
    const made = field(label, control, hint(schema));
    if ((text.length > 20 || key === "label") && !(control instanceof HTMLSelectElement))
      made.classList.add(text.length > 90 ? "whole" : "wide");
    return made;
  }

  /**
   * @param {Row} parent
   * @param {string} key
   * @param {Schema} shape
   * @param {string} above
   * @returns {HTMLElement}
   */
  function entry(parent, key, shape, above) {
    const pointer = `${above}/${key.replaceAll("~", "~0").replaceAll("/", "~1")}`;
    const [label, schema] = [Array.isArray(parent) ? `Item ${Number(key) + 1}` : title(key), member(shape, key)];
    const made = isGroup(parent[key])
      ? group(parent[key], schema, pointer, [label])
      : single(parent, key, schema, label);
    places.set(pointer, made);
    return made;
  }

  /**
   * @param {Row} value
   * @param {Schema} schema
   * @param {string} pointer
   * @param {string[]} names
   * @returns {HTMLElement}
   */
  function group(value, schema, pointer, names) {
    const [shape, keys] = [shapeOf(schema, value), Object.keys(value)];
    const absent = Object.keys(shape.properties ?? {}).filter((key) => !(key in value) && isSimple(member(shape, key)));
    // A group that only wraps another shares its frame.
    if (
      keys.length === 1 &&
      !absent.length &&
      isGroup(value[keys[0]]) &&
      !Array.isArray(value) &&
      /^\w+$/.test(keys[0])
    ) {
      const inner = group(value[keys[0]], member(shape, keys[0]), `${pointer}/${keys[0]}`, [...names, title(keys[0])]);
      places.set(`${pointer}/${keys[0]}`, inner);
      return inner;
    }
    const entries = (/** @type {string[]} */ keys) => keys.map((key) => entry(value, key, shape, pointer));
    const singles = keys.filter((key) => !isGroup(value[key]));
    const groups = keys.filter((key) => isGroup(value[key]));
    return html(
      "fieldset",
      { tabindex: -1 },
      html("legend", {}, names.join(" › ")),
      singles.length > 0 && html("div", { class: "fields" }, entries(singles)),
      absent.length > 0 &&
        html(
          "details",
          {},
          html("summary", {}, `More settings (${absent.length})`),
          html("div", { class: "fields" }, entries(absent)),
        ),
      groups.length > 0 && html("div", { class: "groups" }, entries(groups)),
    );
  }

  const shape = shapeOf(schema, request);
  const envelope = [...new Set(["label", "seed", ...Object.keys(request)])].filter(
    (key) => key !== "kind" && key !== "params",
  );
  const parameters = group((request.params ??= {}), member(shape, "params"), "/params", ["Parameters"]);
  places.set("/params", parameters);
  const element = html(
    "div",
    { class: "request" },
    html(
      "div",
      { class: "fields" },
      envelope.map((key) => entry(request, key, shape, "")),
    ),
    parameters,
  );

  /**
   * The field of a pointer, or else the nearest that holds it.
   * @param {string} pointer
   * @returns {HTMLElement | undefined}
   */
  const placeOf = (pointer) =>
    places.get(pointer) ?? (pointer ? placeOf(pointer.slice(0, pointer.lastIndexOf("/"))) : undefined);
  const controlOf = (/** @type {HTMLElement} */ place) =>
    /** @type {HTMLElement} */ (place.querySelector(":scope > :is(input, select, textarea)") ?? place);

  return {
    element,
    /**
     * Puts each fault at its field, in place of those before.
     * @param {Fault[]} faults
     */
    mark(faults) {
      for (const old of element.querySelectorAll(".field-fault")) old.remove();
      for (const old of element.querySelectorAll("[aria-invalid]")) old.removeAttribute("aria-invalid");
      faults.forEach(({ pointer = "", detail }, index) => {
        const place = placeOf(pointer);
        if (!place) return;
        const [control, id] = [controlOf(place), `fault-${index}`];
        control.setAttribute("aria-invalid", "true");
        control.setAttribute("aria-errormessage", id);
        (place.querySelector(":scope > legend") ?? control).after(html("p", { class: "field-fault", id }, detail));
        place.closest("details")?.setAttribute("open", "");
      });
    },
    /**
     * Whether the pointer has a field.
     * @param {string} pointer
     */
    focus(pointer) {
      const place = placeOf(pointer);
      if (place) controlOf(place).focus({ preventScroll: true });
      place?.scrollIntoView({ block: place.matches("fieldset") ? "start" : "center" });
      return Boolean(place);
    },
  };
}
