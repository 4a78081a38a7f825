// Calls to the public API.
import { askForKey, currentKey } from "./key.js";

/** A refusal, by the service or by the page. `errors` hold a `detail` and a JSON `pointer` each. */
export class Problem extends Error {
  constructor(detail, errors = []) {
    super(detail);
    this.errors = errors;
  }
}

let keyDemanded = false;
export const needsKey = () => keyDemanded || Boolean(currentKey());

/** Relative to the page, which a proxy may serve below a prefix. */
export const addressOf = (path) => new URL(`.${path}`, location.href).href;

async function send(path, body, key, signal) {
  const headers = {
    ...(body && { "Content-Type": "application/json" }),
    ...(key && { Authorization: `Bearer ${key}` }),
  };
  try {
    return await fetch(addressOf(path), { method: body ? "POST" : "GET", headers, body, signal });
  } catch {
    throw new Problem("The service did not answer. Check that it is running, and try again.");
  }
}

/** POST the JSON text `body`, or GET if there is none. */
export async function call(path, body, signal) {
  const key = currentKey();
  const response = await send(path, body, key, signal);
  const reply = await response.json().catch(() => null);
  if (response.ok && reply) return reply;
  if (response.status === 401) {
    keyDemanded = true;
    if (key !== currentKey() || (await askForKey(key ? reply?.detail : ""))) return call(path, body, signal);
    throw new Problem("The service needs an API key. Try again to enter one.");
  }
  throw new Problem(reply?.detail ?? `The reply, with status ${response.status}, could not be read.`, reply?.errors);
}
