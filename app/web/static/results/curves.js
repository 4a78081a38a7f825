// Term structures, with those of other models laid over them.
import { call, Problem } from "../api.js";
import { colourAt, lineChart } from "../charts.js";
import { card, columns, element, hint, notice, stack } from "../dom.js";
import { basisPoints, percent } from "../format.js";
import { columnOf, figuresCard, table } from "../tables.js";
import { provenance, scaled, warningsAbout, warningsNotice } from "./common.js";

// The examples that are ticked stay so from one run to the next.
const overlaid = new Set();
const nameOf = ({ model, title }) => `${model}: ${title}`;

function curveCharts(curves) {
  const chartOf = (key, factor, frame) => {
    const lines = curves.flatMap(({ name, reply }, index) =>
      reply[key] ? { name, x: reply.times, y: scaled(reply[key], factor), colour: colourAt(index) } : [],
    );
    return lines.length > 0 && lineChart(frame, lines);
  };
  const spreads = chartOf("zero_recovery_spreads", 1e4, {
    title: "Zero-recovery spreads",
    yTitle: "bp",
    tall: true,
    yAxis: { rangemode: "tozero" },
  });
  return [
    spreads || chartOf("zero_rates", 100, { title: "Riskless zero rates", yTitle: "%", tall: true }),
    columns(
      chartOf("hazards", 100, { title: "Hazard rate", yTitle: "% a year", yAxis: { rangemode: "tozero" } }),
      chartOf("survival", 100, { title: "Survival probability", yTitle: "%" }),
    ),
  ];
}

/** Another example, as the user last edited it, at this reply's times. */
async function overlayOf(example, times, signal) {
  const name = nameOf(example);
  try {
    return { name, reply: await call(example.path, JSON.stringify({ ...JSON.parse(example.text), times }), signal) };
  } catch (error) {
    if (!(error instanceof Problem || error instanceof SyntaxError)) throw error;
    return { name, failure: `${name}: ${error.message}` };
  }
}

function comparison(reply, others, signal) {
  const own = { name: reply.model, reply };
  const charts = stack(curveCharts([own]));
  const notices = stack();
  const fetched = new Map();
  let drawings = 0;

  async function draw() {
    const drawing = ++drawings;
    const chosen = others.filter((example) => overlaid.has(example));
    for (const example of chosen)
      if (!fetched.has(example)) fetched.set(example, overlayOf(example, reply.times, signal));
    const overlays = await Promise.all(chosen.map((example) => fetched.get(example)));
    if (drawing !== drawings || signal.aborted) return;
    const answered = overlays.filter((overlay) => overlay.reply);
    const failures = overlays.flatMap((overlay) => overlay.failure ?? []);
    const spreadless = answered.filter(
      (overlay) => reply.zero_recovery_spreads && !overlay.reply.zero_recovery_spreads,
    );
    const remarks = [
      failures.length > 0 && notice("Not drawn", failures, "problem"),
      spreadless.length > 0 && hint(`No spreads come from ${spreadless.map((overlay) => overlay.name).join("; ")}.`),
      warningsNotice(answered.flatMap((overlay) => warningsAbout(overlay.name, overlay.reply.warnings))),
    ].filter(Boolean);
    notices.replaceChildren(...remarks);
    notices.hidden = !remarks.length;
    charts.replaceChildren(stack(curveCharts([own, ...answered])));
  }

  function choice(example) {
    const onchange = ({ target }) => {
      if (target.checked) overlaid.add(example);
      else overlaid.delete(example);
      draw();
    };
    return element(
      "label",
      {},
      element("input", { type: "checkbox", checked: overlaid.has(example), onchange }),
      nameOf(example),
    );
  }

  notices.hidden = true;
  if (overlaid.size) draw();
  const picker = element(
    "details",
    { className: "card" },
    element("summary", {}, "Overlay other models"),
    stack(
      hint("Each runs with the parameters of its own example, as you last edited them, at this request's times."),
      element("div", { className: "choices" }, others.map(choice)),
    ),
  );
  return [picker, notices, charts];
}

/** `probabilities` has a row per time and a column per rating. */
export function defaultsByRating(times, ratings, probabilities) {
  const lines = ratings.map((name, index) => ({ name, x: times, y: scaled(columnOf(probabilities, index), 100) }));
  return lineChart({ title: "Cumulative default probability by rating", yTitle: "%" }, lines);
}

export function curvesView(reply, { others, signal }) {
  const { times, diagnostics } = reply;
  const years = ["Years", times];
  const ratings = diagnostics?.ratings;
  const axesOf = (key) =>
    ratings && {
      rows: years,
      columns: key === "face_distributions" ? diagnostics.face_levels.map(String) : [...ratings, "Default"],
    };
  return [
    comparison(reply, others, signal),
    ratings && diagnostics.default_probabilities && defaultsByRating(times, ratings, diagnostics.default_probabilities),
    card(
      "Curves",
      provenance(reply),
      table("Curves", [
        years,
        ["Discount factor", reply.discount_factors],
        ["Zero rate", reply.zero_rates, percent],
        ["Survival", reply.survival, percent],
        ["Hazard", reply.hazards, percent],
        ["Zero-recovery bond", reply.zero_recovery_bonds],
        ["Zero-recovery spread", reply.zero_recovery_spreads, basisPoints],
        ["Default density", reply.default_densities],
      ]),
    ),
    figuresCard("Pillars", reply.pillars),
    figuresCard("Model diagnostics", diagnostics, { index: years, axesOf }),
  ];
}
