// The API key. It is kept for this tab alone, and never put in an address.

import { field, html, note } from "./dom.js";

const ITEM = "dewitt-key";
const forget = /** @type {HTMLButtonElement} */ (document.getElementById("forget-key"));

export const storedKey = () => sessionStorage.getItem(ITEM);

forget.hidden = !storedKey();
forget.addEventListener("click", () => {
  sessionStorage.removeItem(ITEM);
  location.reload();
});

/** @type {Promise<boolean> | undefined} */
let asking;

/** Whether the user gave a key. Requests that are refused together share one question. */
export function askForKey() {
  asking ??= new Promise((resolve) => {
    const input = html("input", { type: "password", required: true, autocomplete: "off", pattern: "\\s*[ -~]+\\s*" });
    let isGiven = false;
    const onsubmit = (/** @type {Event} */ event) => {
      event.preventDefault();
      sessionStorage.setItem(ITEM, input.value.trim());
      isGiven = true;
      dialog.close();
    };
    const onclose = () => {
      dialog.remove();
      forget.hidden = !storedKey();
      asking = undefined;
      resolve(isGiven);
    };
    const form = html(
      "form",
      { onsubmit },
      html("h2", { id: "key-title" }, "This service needs a key"),
      storedKey() && html("p", { class: "notice fault", role: "alert" }, "That key is unknown or revoked."),
      field("API key", input),
      note(
        "Its operator makes one with ",
        html("code", {}, "dewitt keys create"),
        ". It is kept until this tab is closed.",
      ),
      html("button", { class: "primary" }, "Continue"),
    );
    const dialog = html("dialog", { "aria-labelledby": "key-title", onclose }, form);
    sessionStorage.removeItem(ITEM);
    document.body.append(dialog);
    dialog.showModal();
  });
  return asking;
}
