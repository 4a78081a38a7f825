// The API key: asked for when the service wants one, and kept for this tab alone.
import { byId } from "./dom.js";

const STORED_AS = "obligor-key";
const [dialog, input, changeButton] = ["key-dialog", "key", "change-key"].map(byId);
let key = null;
let question = null;

function withStorage(use) {
  try {
    use(sessionStorage);
  } catch {
    // Where the browser forbids storage, the key lasts until the page is reloaded.
  }
}

export const currentKey = () => key;

/** Resolves to whether a key was given. Requests that are refused together share one dialog. */
export function askForKey(complaint = "") {
  question ??= new Promise((resolve) => {
    byId("key-error").textContent = complaint;
    dialog.returnValue = "";
    dialog.onclose = () => {
      const given = dialog.returnValue === "use";
      if (given) {
        key = input.value.trim();
        withStorage((storage) => storage.setItem(STORED_AS, key));
      }
      input.value = "";
      changeButton.hidden = !key;
      question = null;
      resolve(given);
    };
    dialog.showModal();
  });
  return question;
}

withStorage((storage) => (key = storage.getItem(STORED_AS)));
changeButton.hidden = !key;
changeButton.addEventListener("click", () => askForKey());
