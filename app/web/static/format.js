// Numbers and names as people read them. The locale is fixed, so that a figure reads as it must be typed.

const formatter = (options) => new Intl.NumberFormat("en-US", { signDisplay: "negative", ...options }).format;
const places = (digits) => formatter({ minimumFractionDigits: digits, maximumFractionDigits: digits });
const sixDigits = formatter({ maximumSignificantDigits: 6 });
const whole = places(0);
const fourPlaces = places(4);
const ACRONYMS = /\b(pv|cs01|ir01|rpv01|rmse)\b/gi;

export const money = places(2);
export const basisPoints = (decimal) => `${money(decimal * 1e4)} bp`;
export const percent = (decimal) => `${fourPlaces(decimal * 100)}%`;
export const level = (decimal) => `${Number((decimal * 100).toPrecision(12))}%`;

/** A number of unknown unit and size. */
export function figure(number) {
  const size = Math.abs(number);
  if (size !== 0 && (size < 1e-5 || size >= 1e15)) return number.toExponential(3);
  if (size < 1000) return sixDigits(number);
  return Number.isInteger(number) ? whole(number) : money(number);
}

/** Any plain value of a reply. */
export function display(value) {
  if (value == null) return "–";
  if (Array.isArray(value)) return value.map(display).join("; ");
  if (typeof value === "boolean") return value ? "Yes" : "No";
  return typeof value === "number" ? figure(value) : value;
}

/** Like `display`, with the same decimal places for all of `values`, so that a column lines up. */
export function displayAlike(values) {
  const numbers = values.filter((value) => typeof value === "number");
  const largest = numbers.reduce((most, number) => Math.max(most, Math.abs(number)), 0);
  if (largest < 1e-4 || largest >= 1e15) return display;
  let digits = Math.min(8, Math.max(2, 5 - Math.floor(Math.log10(largest))));
  while (digits > 0 && numbers.every((number) => Number(number.toFixed(digits - 1)) === number)) digits--;
  const write = places(digits);
  const wouldVanish = (number) => number !== 0 && Math.abs(number) < 10 ** -digits;
  return (value) =>
    typeof value !== "number" ? display(value) : wouldVanish(value) ? value.toExponential(2) : write(value);
}

/** A field's name as a heading. */
export function heading(name) {
  const words = name.replaceAll("_", " ").replace(ACRONYMS, (word) => word.toUpperCase());
  return words.charAt(0).toUpperCase() + words.slice(1);
}

/** Indented JSON in which whatever fits on a line stays on one. */
export function jsonText(value, indent = "", used = 0) {
  if (value === null || typeof value !== "object") return JSON.stringify(value);
  const isList = Array.isArray(value);
  const inner = `${indent}  `;
  const parts = Object.entries(value).map(([key, item]) => {
    const prefix = isList ? "" : `${JSON.stringify(key)}: `;
    return prefix + jsonText(item, inner, prefix.length);
  });
  const [open, close] = isList ? "[]" : "{}";
  const line = open + parts.join(", ") + close;
  const isFlatList = isList && value.every((item) => typeof item !== "object");
  if (isFlatList || (indent.length + used + line.length <= 50 && !line.includes("\n"))) return line;
  return `${open}\n${inner}${parts.join(`,\n${inner}`)}\n${indent}${close}`;
}
