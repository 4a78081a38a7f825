// The panel that shows a result. It alone decides whether a reply still belongs to the inputs.
import { Problem } from "./api.js";
import { element, notice, stack } from "./dom.js";

export function describeError({ field, pointer, detail }) {
  const place = field ? (field.ariaLabel ?? (field.labels?.[0] ?? field.firstElementChild).textContent) : pointer;
  return place ? `${place}: ${detail}` : detail;
}

export class Output {
  #root;
  #status = element("p", { className: "status", role: "status" });
  #content = stack();
  #request = new AbortController();

  constructor(root) {
    this.#root = root;
    root.append(this.#status, this.#content);
  }

  #enter(state, message) {
    this.#root.dataset.state = state;
    this.#status.textContent = message;
    this.#content.inert = state === "stale" || state === "running";
  }

  clear(message) {
    this.#request.abort();
    this.#content.replaceChildren();
    this.#enter("empty", message);
  }

  /** The inputs have changed: drop any reply on its way, and strike out the one on screen. */
  invalidate(message) {
    if (this.#root.dataset.state === "failed" || !this.#content.hasChildNodes()) return this.clear(message);
    this.#request.abort();
    this.#enter("stale", message);
  }

  /** Show what `produce(signal)` resolves to, or hand its errors to `markErrors`, which says if it placed any. */
  async run(produce, markErrors = () => false) {
    this.#request.abort();
    const { signal } = (this.#request = new AbortController());
    this.#enter("running", "Calculating…");
    try {
      const nodes = await produce(signal);
      if (signal.aborted) return false;
      this.#content.replaceChildren(stack(nodes));
      this.#enter("done", "The result is ready.");
      return true;
    } catch (error) {
      if (signal.aborted) return false;
      const errors = error.errors ?? [];
      const lines = errors.length ? errors.map(describeError) : [error.message];
      this.#content.replaceChildren(notice("No result", lines, "problem"));
      this.#enter("failed", `No result. ${lines[0]}`);
      if (!(error instanceof Problem)) throw error;
      if (!markErrors(errors)) this.reveal();
      return false;
    }
  }

  /** In a narrow window the result lies below the form, out of sight. */
  reveal() {
    const { top } = this.#root.getBoundingClientRect();
    if (top > innerHeight / 2) this.#root.scrollIntoView();
    else if (top < 0 && this.#root.offsetLeft > innerWidth / 10) scrollTo(0, 0);
  }
}
