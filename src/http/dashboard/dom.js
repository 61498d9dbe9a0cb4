// Elements, and the few widgets that every page uses. Nothing here parses markup, so users' text stays text.

/** @typedef {Record<string, string | number | boolean | null | undefined | ((event: any) => unknown)>} Attributes */

/**
 * @param {Content} content
 * @returns {(Node | string)[]}
 */
const nodes = (content) => (Array.isArray(content) ? content.flatMap(nodes) : content ? [content] : []);

/**
 * Replaces what an element holds.
 * @param {Element} parent
 * @param {Content[]} content
 */
export function fill(parent, ...content) {
  parent.replaceChildren(...nodes(content));
}

/**
 * @template {Element} Made
 * @param {Made} made
 * @param {Attributes} attributes
 * @param {Content} content
 */
function dressed(made, attributes, content) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") made.addEventListener(name.slice("on".length), value);
    else if (value !== false && value != null) made.setAttribute(name, value === true ? "" : String(value));
  }
  fill(made, content);
  return made;
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} attributes
 * @param {Content[]} content
 */
export const html = (tag, attributes = {}, ...content) => dressed(document.createElement(tag), attributes, content);

/**
 * @param {string} tag
 * @param {Attributes} attributes
 * @param {Content[]} content
 */
export const svg = (tag, attributes = {}, ...content) =>
  dressed(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, content);

/**
 * @param {string} href
 * @param {Content} text
 * @param {string} [look]
 */
export const link = (href, text, look) => html("a", { href, class: look }, text);

/** @param {Content[]} content */
export const note = (...content) => html("p", { class: "note" }, content);

/**
 * @param {string} title
 * @param {Content} about
 * @param {Content[]} actions
 */
export const heading = (title, about, ...actions) =>
  html(
    "div",
    { class: "heading" },
    html("div", {}, html("h1", { tabindex: -1 }, title), about && note(about)),
    html("div", { class: "actions" }, actions),
  );

/**
 * @param {string} title
 * @param {Content[]} content
 */
export const card = (title, ...content) => html("section", { class: "card" }, html("h2", {}, title), content);

let fields = 0;

/**
 * A control with its label and hint.
 * @param {string} label
 * @param {HTMLElement} control
 * @param {string} [hint]
 */
export function field(label, control, hint) {
  control.id = `field-${++fields}`;
  if (hint) control.setAttribute("aria-describedby", `${control.id}-hint`);
  return html(
    "div",
    { class: "field" },
    html("label", { for: control.id }, label),
    control,
    hint && html("small", { id: `${control.id}-hint`, title: hint }, hint),
  );
}

/**
 * @param {string[][]} choices Each a value and its text.
 * @param {string} chosen
 * @param {Attributes} attributes
 */
export const select = (choices, chosen = "", attributes = {}) =>
  html(
    "select",
    attributes,
    choices.map(([value, text]) => html("option", { value, selected: value === chosen }, text)),
  );

/**
 * A header that ends in `#` is of a column of numbers.
 * @param {string[]} headers
 * @param {Content[][]} rows
 */
export function table(headers, rows) {
  const look = (/** @type {number} */ column) => (headers[column].endsWith("#") ? "number" : null);
  const head = headers.map((text, column) => html("th", { scope: "col", class: look(column) }, text.replace(/#$/, "")));
  const body = rows.map((cells) =>
    html(
      "tr",
      {},
      cells.map((cell, column) => html("td", { class: look(column) }, cell)),
    ),
  );
  const whole = html("table", {}, html("thead", {}, html("tr", {}, head)), html("tbody", {}, body));
  return html("div", { class: "scroll", tabindex: 0 }, whole);
}

/**
 * Names and values. Those with no value are left out.
 * @param {[string, Content][]} entries
 * @param {string} look
 */
export const facts = (entries, look = "facts") =>
  html(
    "dl",
    { class: look },
    entries.map(([name, value]) => value && html("div", {}, html("dt", {}, name), html("dd", {}, value))),
  );

/** @param {Warning[]} list */
export const warnings = (list) => list.map((warning) => html("p", { class: "notice warning" }, warning.message));

/** @param {Fault} fault */
export function faultText({ detail, file, line, pointer }) {
  const place = [file, line && `line ${line}`, pointer].filter(Boolean).join(", ");
  return [place && html("b", {}, `${place}: `), detail];
}

/**
 * @param {unknown} error A thrown error, or a job's.
 * @param {(fault: Fault) => Content} [show]
 */
export function problem(error, show = faultText) {
  const { message, detail, errors = [] } = /** @type {{message?: string, detail?: string, errors?: Fault[]}} */ (error);
  const text = detail ?? message ?? String(error);
  // The detail repeats the listed faults, and ends by counting any others.
  const more = text.match(/\nand \d+ more.*$/)?.[0];
  const list = html(
    "ul",
    {},
    errors.map((fault) => html("li", {}, show(fault))),
  );
  return html("div", { class: "notice fault", role: "alert", tabindex: -1 }, errors.length ? [list, more] : text);
}

/**
 * Runs `work` for a control, once at a time, and shows its failure in `outcome`.
 * @param {Element} control
 * @param {Element} outcome
 * @param {() => Promise<unknown>} work
 */
export async function attempt(control, outcome, work) {
  // Disabling the control would drop the keyboard's focus.
  if (control.getAttribute("aria-busy")) return;
  control.setAttribute("aria-busy", "true");
  fill(outcome);
  try {
    await work();
  } catch (error) {
    fill(outcome, problem(error));
    outcome.scrollIntoView({ block: "nearest" });
  } finally {
    control.removeAttribute("aria-busy");
  }
}

/**
 * @param {string} text
 * @param {Element} outcome
 * @param {() => Promise<unknown>} work
 * @param {string} [look]
 */
export function button(text, outcome, work, look) {
  const made = html("button", { type: "button", class: look }, text);
  made.addEventListener("click", () => attempt(made, outcome, work));
  return made;
}

/**
 * Opens a page, or draws the present one again.
 * @param {string} hash
 */
export function go(hash = location.hash) {
  if (hash === location.hash) dispatchEvent(new HashChangeEvent("hashchange"));
  else location.hash = hash;
}
