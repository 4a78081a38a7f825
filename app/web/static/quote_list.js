// An editable list of tenors and their quotes.
import { element } from "./dom.js";

export class QuoteList {
  #fieldset;
  #name;
  #unit;
  #rows = element("div");
  #addButton = element("button", { type: "button", className: "quiet" });

  constructor(fieldset, { name, unit, quotes }) {
    this.#fieldset = fieldset;
    this.#name = name;
    this.#unit = unit;
    const titles = ["Tenor", `${name} (${unit})`].map((title) => element("span", {}, title));
    this.#addButton.textContent = `+ Add ${name.toLowerCase()}`;
    this.#addButton.onclick = () => {
      this.#addRow("", "").firstChild.focus();
      this.#changed();
    };
    fieldset.append(
      element("div", { className: "quote-head", ariaHidden: "true" }, titles),
      this.#rows,
      this.#addButton,
    );
    for (const [tenor, quote] of Object.entries(quotes)) this.#addRow(tenor, quote);
    this.#labelRows();
  }

  #addRow(tenor, quote) {
    const quoteInput = element("input", { value: quote });
    quoteInput.dataset.unit = this.#unit;
    const remove = element("button", { type: "button", className: "quiet" }, "×");
    const row = element("div", { className: "quote-row" }, element("input", { value: tenor }), quoteInput, remove);
    remove.onclick = () => {
      (row.nextSibling?.firstChild ?? this.#addButton).focus();
      row.remove();
      this.#changed();
    };
    return this.#rows.appendChild(row);
  }

  #labelRows() {
    [...this.#rows.children].forEach(({ children: [tenor, quote, remove] }, index) => {
      const row = `${this.#name} ${index + 1}`;
      tenor.ariaLabel = `${row} tenor`;
      quote.ariaLabel = `${row} (${this.#unit})`;
      remove.ariaLabel = `Remove ${row.toLowerCase()}`;
    });
  }

  #changed() {
    this.#labelRows();
    this.#fieldset.dispatchEvent(new Event("input", { bubbles: true }));
  }

  /** The lists `tenors` and `quotesKey` of the curve at `pointer`. */
  read(reading, pointer, quotesKey) {
    const rows = [...this.#rows.children].map((row) => row.children);
    reading.bind(this.#fieldset, pointer);
    return {
      tenors: rows.map(([tenor], index) => reading.text(tenor, `${pointer}/tenors/${index}`)),
      [quotesKey]: rows.map(([, quote], index) => reading.number(quote, `${pointer}/${quotesKey}/${index}`)),
    };
  }
}
