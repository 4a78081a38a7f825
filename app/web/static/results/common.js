// What every result shows: its warnings and its raw JSON.
import { element, foldedCard, hint, notice, scroller } from "../dom.js";
import { jsonText } from "../format.js";

export const scaled = (values, factor) => values.map((value) => value * factor);
export const jsonBlock = (label, value) => scroller(label, element("pre", {}, jsonText(value)));
export const rawJson = (reply) => foldedCard("Raw JSON", () => jsonBlock("Raw JSON", reply));

export const provenance = ({ model, method }, ...more) =>
  hint("Model ", element("code", {}, model), ", method ", element("code", {}, method), ". ", more);

/** XXX is the API's word for no currency. */
export const currencyOf = ({ currency }) => (currency && currency !== "XXX" ? currency : "");

export function warningsNotice(warnings) {
  const lines = [...new Set(warnings.map(({ code, message }) => `${message} (${code})`))];
  return lines.length > 0 && notice(lines.length > 1 ? `${lines.length} warnings` : "Warning", lines);
}

export const warningsAbout = (subject, warnings) =>
  warnings.map((warning) => ({ ...warning, message: `${subject}: ${warning.message}` }));
