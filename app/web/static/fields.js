// Reads a form's fields into a request, and brings the request's errors back to them.
import { Problem } from "./api.js";
import { element } from "./dom.js";
import { nearest } from "./json_places.js";

const NUMBER = /^([+-]?(?:\d+\.?\d*|\.\d+))(?:e([+-]?\d{1,3}))?$/i;
// Any other comma may be a decimal one, and dropping it would misread the number.
const GROUPED = /^[1-9]\d{0,2}(,\d{3})+(\.\d*)?$/;
const UNITS = { bp: { exponent: -4, example: "100 bp" }, "%": { exponent: -2, example: "1%" } };
let errorCount = 0;

export function clearError(field) {
  document.getElementById(field.getAttribute("aria-describedby"))?.remove();
  field.removeAttribute("aria-describedby");
  field.ariaInvalid = null;
}

function showError(field, message) {
  const note = element("p", { id: `field-error-${++errorCount}`, className: "field-error" }, message);
  if (field.matches("fieldset")) field.firstElementChild.after(note);
  else field.parentElement.append(note);
  field.setAttribute("aria-describedby", note.id);
  field.ariaInvalid = "true";
}

function inUnitOf(field, detail) {
  const unit = UNITS[field.dataset.unit];
  if (!unit) return detail;
  // The service's advice to type a decimal is wrong for this field, and following it would misprice.
  const message = detail.replace(/ It is a decimal,.*/, "");
  return `${message} Those figures are decimals, but this field is in ${field.dataset.unit}: 0.01 is ${unit.example}.`;
}

/** One reading of a form. Each field is read together with the pointers at which it goes into the request. */
export class FormReading {
  #fields = new Map();
  #errors = [];

  constructor(form) {
    form.querySelectorAll("[aria-invalid]").forEach(clearError);
  }

  bind(field, ...pointers) {
    for (const pointer of pointers) this.#fields.set(pointer, field);
  }

  text(field, ...pointers) {
    this.bind(field, ...pointers);
    const text = field.value.trim();
    if (!text) this.#errors.push({ field, detail: "Fill in this field." });
    return text;
  }

  /** As a decimal. The unit moves the exponent, since dividing would turn 3.71% into 0.037099999999999994. */
  number(field, ...pointers) {
    const text = this.text(field, ...pointers);
    const parts = NUMBER.exec("grouped" in field.dataset && GROUPED.test(text) ? text.replaceAll(",", "") : text);
    const number = parts
      ? Number(`${parts[1]}e${Number(parts[2] ?? 0) + (UNITS[field.dataset.unit]?.exponent ?? 0)}`)
      : NaN;
    if (text && !Number.isFinite(number)) {
      this.#errors.push({ field, detail: `"${text}" is not a number such as 12.5.` });
    }
    return number;
  }

  /** Throws a Problem if a field could not be read. */
  check() {
    if (this.#errors.length) throw new Problem("Some fields could not be read.", this.#errors);
  }

  /** A refusal by the service, with its errors tied to fields and told in their units. */
  explain(problem) {
    if (!(problem instanceof Problem)) return problem;
    const errors = problem.errors.map((error) => {
      const field = nearest(this.#fields, error.pointer);
      return field ? { field, detail: inUnitOf(field, error.detail) } : error;
    });
    // A bad name or currency is reported twice: as a field, and as the key of its curve.
    const isEcho = (error) =>
      error.field?.matches("fieldset") && errors.some((other) => other !== error && other.detail === error.detail);
    return new Problem(
      problem.message,
      errors.filter((error) => !isEcho(error)),
    );
  }
}

/** Returns whether any error belongs to a field. */
export function markFields(errors) {
  const placed = errors.filter((error) => error.field);
  for (const { field, detail } of placed) if (!field.ariaInvalid) showError(field, detail);
  const first = placed[0]?.field;
  (first?.querySelector("input, button") ?? first)?.focus();
  return placed.length > 0;
}
