// The law of a loss or of a count, with value at risk and shortfall marked.
import { barTrace, colourAt, lineTrace, xyChart } from "../charts.js";
import { card, columns } from "../dom.js";
import { figure, level } from "../format.js";
import { table, tiles } from "../tables.js";

// The charts end where a tenth of the highest level's tail is left, or they would be all tail.
const TAIL_SHOWN = 0.1;
const MOST_BARS = 150;
const BINS = 60;

function marksOf(tail) {
  return tail.flatMap(({ confidence_level: confidence, value_at_risk: risk, expected_shortfall: shortfall }, index) => [
    { name: `VaR ${level(confidence)}`, at: risk, colour: colourAt(index + 1) },
    { name: `Shortfall ${level(confidence)}`, at: shortfall, colour: colourAt(index + 1), style: "dash" },
  ]);
}

function visiblePart({ values, probabilities, cumulative_probabilities: cumulative }, tail) {
  const leftOut = TAIL_SHOWN * Math.min(0.01, ...tail.map((risk) => 1 - risk.confidence_level));
  const lastMark = Math.max(...tail.map((risk) => risk.expected_shortfall));
  const last = values.findIndex((value, index) => value >= lastMark && 1 - cumulative[index] <= leftOut);
  const shown = (list) => (last < 0 ? list : list.slice(0, last + 1));
  return { values: shown(values), probabilities: shown(probabilities), cumulative: shown(cumulative) };
}

/** Bars need equal widths. Uneven values are gathered into bins; a merged run is spread over the span it stands for. */
function barsOf({ values, probabilities }, thinned) {
  const span = values.at(-1) - values[0];
  const gap = span / (values.length - 1);
  const isEven = values.every((value, index) => index === 0 || Math.abs(value - values[index - 1] - gap) < 1e-6 * gap);
  if (isEven && (values.length <= MOST_BARS || !thinned)) return { x: values, y: probabilities };
  const width = span / BINS;
  const x = Array.from({ length: BINS + 1 }, (_, bin) => values[0] + bin * width);
  const y = x.map(() => 0);
  values.forEach((value, index) => {
    const end = (value - values[0]) / width + 0.5;
    const start = thinned && index > 0 ? (values[index - 1] - values[0]) / width + 0.5 : end;
    for (let bin = Math.floor(start); bin <= Math.floor(end); bin++) {
      y[bin] +=
        probabilities[index] * (end > start ? (Math.min(end, bin + 1) - Math.max(start, bin)) / (end - start) : 1);
    }
  });
  return { x, y, note: `In bins of about ${figure(Number(width.toPrecision(3)))}.` };
}

function lawCharts(title, xTitle, distribution, tail) {
  const part = visiblePart(distribution, tail);
  const { x, y, note } = barsOf(part, distribution.thinned);
  const frame = { xTitle, marks: marksOf(tail), tall: true };
  // Round-off leaves about 1e-16 beyond the last outcome, which a log scale would stretch.
  const beyond = part.cumulative.map((below) => (1 - below > 1e-12 ? 1 - below : 0));
  return columns(
    xyChart({ ...frame, title: `${title}: distribution`, yTitle: "Probability", note }, [barTrace(x, y)]),
    xyChart(
      {
        ...frame,
        title: `${title}: tail`,
        yTitle: "Probability of more",
        yAxis: { type: "log", dtick: 1, tickformat: ".0e" },
      },
      [lineTrace({ x: part.values, y: beyond, shape: distribution.thinned ? "linear" : "hv" })],
    ),
  );
}

export function lawView(title, unit, { mean, standard_deviation: deviation, distribution, ...law }) {
  const tail = law.tail ?? [];
  const highest = tail.toSorted((one, other) => one.confidence_level - other.confidence_level).at(-1);
  const column = (label, key, write) => [label, tail.map((risk) => risk[key]), write];
  return [
    tiles(
      [`Mean ${title.toLowerCase()}`, mean, unit],
      ["Standard deviation", deviation, unit],
      highest && [`VaR ${level(highest.confidence_level)}`, highest.value_at_risk, unit],
      highest && [`Shortfall ${level(highest.confidence_level)}`, highest.expected_shortfall, unit],
    ),
    distribution && lawCharts(title, unit ? `${title} (${unit})` : title, distribution, tail),
    highest &&
      card(
        `${title}: value at risk and expected shortfall`,
        table(`${title}: tail`, [
          column("Level", "confidence_level", level),
          column("VaR", "value_at_risk"),
          column("VaR standard error", "value_at_risk_standard_error"),
          column("Shortfall", "expected_shortfall"),
          column("Shortfall standard error", "expected_shortfall_standard_error"),
          column("VaR less mean", "value_at_risk_from_mean"),
          column("Shortfall less mean", "expected_shortfall_from_mean"),
          column("Interpolated VaR", "interpolated_value_at_risk"),
        ]),
      ),
  ];
}
