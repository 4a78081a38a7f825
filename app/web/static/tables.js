// Figures as tiles, lists and tables.
import { card, element, hint, scroller } from "./dom.js";
import { display, displayAlike, heading } from "./format.js";

const MOST_ROWS = 500;
const PROSE_LENGTH = 40;
const isRecord = (value) => value !== null && typeof value === "object" && !Array.isArray(value);
const isNested = (value) => isRecord(value) || (Array.isArray(value) && value.some(isRecord));

/** Headline figures: [label, value, note] each, or false to leave one out. */
export const tiles = (...entries) =>
  element(
    "dl",
    { className: "tiles" },
    entries
      .filter(Boolean)
      .map(([label, value, note]) =>
        element(
          "div",
          {},
          element("dt", {}, label),
          element("dd", { className: "value" }, display(value)),
          note ? element("dd", { className: "hint" }, note) : null,
        ),
      ),
  );

export const pairs = (entries) =>
  entries.length > 0 &&
  element(
    "dl",
    { className: "pairs" },
    entries.map(([label, value]) => element("div", {}, element("dt", {}, label), element("dd", {}, display(value)))),
  );

/** `columns` are [heading, values, write]. One without a value is left out. */
export function table(label, columns) {
  const shown = columns
    .filter(([, values]) => values?.some((value) => value != null))
    .map(([title, values, write = displayAlike(values)]) => ({
      title,
      values,
      write,
      isText: values.some((value) => typeof value === "string"),
    }));
  if (!shown.length) return null;
  const cell = ({ values, write, isText }, row) => {
    const text = values[row] == null ? display(null) : write(values[row]);
    return element("td", { className: !isText ? "" : text.length > PROSE_LENGTH ? "text prose" : "text" }, text);
  };
  const count = shown[0].values.length;
  const head = shown.map(({ title, isText }) =>
    element("th", { scope: "col", className: isText ? "text" : "" }, title),
  );
  const rows = Array.from({ length: Math.min(count, MOST_ROWS) }, (_, row) =>
    element(
      "tr",
      {},
      shown.map((column) => cell(column, row)),
    ),
  );
  return [
    scroller(label, element("table", {}, element("thead", {}, element("tr", {}, head)), element("tbody", {}, rows))),
    count > MOST_ROWS && hint(`The first ${MOST_ROWS} of ${display(count)} rows. The raw JSON has them all.`),
  ];
}

export const counting = (items) => items.map((_, index) => index + 1);
export const columnOf = (matrix, index) => matrix.map((row) => row[index]);

/** `rows` is a column of labels, as `table` takes it, and `columns` are headings. Both default to numbers. */
export function matrixTable(label, matrix, { rows = ["Row", counting(matrix)], columns = [] } = {}) {
  const write = displayAlike(matrix.flat());
  return table(label, [
    rows,
    ...matrix[0].map((_, index) => [columns[index] ?? String(index + 1), columnOf(matrix, index), write]),
  ]);
}

export function recordTable(label, records) {
  const keys = [...new Set(records.flatMap(Object.keys))];
  return table(
    label,
    keys.map((key) => [heading(key), records.map((record) => record[key])]),
  );
}

function nestedFigures(key, value, options) {
  if (isRecord(value)) return figures(value);
  if (Array.isArray(value[0])) return matrixTable(heading(key), value, options.axesOf?.(key));
  return value.some((record) => Object.values(record).some(isNested))
    ? value.map((record) => figures(record))
    : recordTable(heading(key), value);
}

/**
 * Any part of a reply, in the API's units, so that a new model needs no view of its own.
 * `index` is a column that labels its lists, and `axesOf(key)` labels a matrix.
 */
export function figures(record, options = {}) {
  const entries = Object.entries(record).filter(
    ([key, value]) => key !== "type" && value != null && value.length !== 0,
  );
  const nested = entries.filter(([, value]) => isNested(value) || Array.isArray(value[0]));
  const plain = entries.filter((entry) => !nested.includes(entry));
  const lists = plain.filter(([, value]) => Array.isArray(value));
  // Beside a matrix, lists of one length may lie along different axes of it.
  const hasMatrix = nested.some(([, value]) => Array.isArray(value[0]));
  const areColumns = !hasMatrix && lists.every(([, list]) => list.length > 1 && list.length === lists[0][1].length);
  const titled = (some) => some.map(([key, value]) => [heading(key), value]);
  const needsIndex = options.index && options.index[1].length === lists[0]?.[1].length && !("times" in record);
  return [
    pairs(titled(plain.filter((entry) => !(areColumns && lists.includes(entry))))),
    areColumns && lists.length > 0 && table("Figures", [...(needsIndex ? [options.index] : []), ...titled(lists)]),
    nested.map(([key, value]) => [element("h3", {}, heading(key)), nestedFigures(key, value, options)]),
  ];
}

/** A card of `figures`, or nothing if there are none. */
export function figuresCard(title, record, options) {
  const content = figures(record ?? {}, options)
    .flat(Infinity)
    .filter(Boolean);
  return content.length > 0 && card(title, content);
}
