// The explorer's text box, with line numbers and errors marked where they lie.
import { Problem } from "./api.js";
import { byId, element } from "./dom.js";
import { JsonSyntaxError, nearest, placesIn } from "./json_places.js";
import { describeError } from "./output.js";

export class Editor {
  #input = byId("request");
  #lines = byId("request-lines");
  #errors = byId("request-errors");
  #frame = this.#input.closest(".editor");

  constructor(onEdit) {
    this.#input.addEventListener("input", () => {
      this.mark([]);
      onEdit();
    });
    this.#input.addEventListener("keydown", (event) => {
      if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) this.#input.form.requestSubmit();
    });
  }

  get text() {
    return this.#input.value;
  }

  set text(text) {
    this.#input.value = text;
    this.#frame.scrollTop = 0;
    this.mark([]);
  }

  /** Throws a Problem that holds the place of the first fault, unless the text is JSON. */
  checkSyntax() {
    try {
      placesIn(this.text);
    } catch (error) {
      if (!(error instanceof JsonSyntaxError)) throw error;
      throw new Problem(error.message, [{ detail: error.message, place: error.place }]);
    }
  }

  /** Returns whether there was anything to mark. */
  mark(errors) {
    const places = errors.some((error) => !error.place) ? placesIn(this.text) : null;
    const faults = errors.map((error) => ({ ...error, place: error.place ?? nearest(places, error.pointer) }));
    this.#drawLines(faults.map((fault) => fault.place));
    this.#errors.replaceChildren(...faults.map((fault) => this.#errorItem(fault)));
    this.#input.ariaInvalid = faults.length ? "true" : null;
    if (faults.length) this.#scrollTo(faults[0].place);
    return faults.length > 0;
  }

  /** A place that spans lines is marked on its first. */
  #drawLines(places) {
    const lines = document.createDocumentFragment();
    let offset = 0;
    for (const line of this.text.split("\n")) {
      const here = places.filter(({ start }) => start >= offset && start <= offset + line.length);
      const row = element("div", { className: here.length ? "faulty" : "" });
      let written = 0;
      for (const place of here.sort((one, other) => one.start - other.start)) {
        const start = Math.max(place.start - offset, written);
        const end = Math.max(place.end - offset, start);
        row.append(line.slice(written, start), element("mark", {}, line.slice(start, end)));
        written = end;
      }
      row.append(line.slice(written));
      lines.append(row);
      offset += line.length + 1;
    }
    this.#lines.replaceChildren(lines);
  }

  #lineOf({ start }) {
    return this.text.slice(0, start).split("\n").length;
  }

  #scrollTo(place) {
    this.#frame.scrollTop = this.#lines.children[this.#lineOf(place) - 1].offsetTop - this.#frame.clientHeight / 2;
  }

  #errorItem(fault) {
    const onclick = () => {
      this.#input.focus();
      this.#input.setSelectionRange(fault.place.start, fault.place.end);
      this.#scrollTo(fault.place);
    };
    const line = element("strong", {}, `Line ${this.#lineOf(fault.place)} `);
    return element("li", {}, element("button", { type: "button", onclick }, line, describeError(fault)));
  }
}
