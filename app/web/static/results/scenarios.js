// Simulated curves, as fans.
import { bandTrace, colourAt, lineTrace, tint, xyChart } from "../charts.js";
import { columns, element, foldedCard, hint, notice } from "../dom.js";
import { figure, heading, level } from "../format.js";
import { figuresCard, table, tiles } from "../tables.js";
import { provenance, scaled } from "./common.js";

const PERCENT = { factor: 100, unit: "%" };
const SCALES = {
  short_rate: PERCENT,
  zero_rate: PERCENT,
  survival: PERCENT,
  rating_probability: PERCENT,
  intensity: { factor: 100, unit: "% a year" },
  spread: { factor: 1e4, unit: "bp" },
};
const BAND_OPACITY = 0.18;
const MOST_FANS = 24;

function titleOf({ quantity, curve, time_to_maturity: tenor, rating, factor }) {
  const qualifiers = [
    tenor != null && `${figure(tenor)}Y`,
    curve,
    rating && `in ${rating}`,
    factor != null && `number ${factor}`,
  ];
  return [heading(quantity), ...qualifiers.filter(Boolean)].join(", ");
}

/** Levels pair off from the outside in, as bands; one left over in the middle is a line. */
function fan(series, { times: x, quantile_levels: levels }) {
  const { factor, unit } = SCALES[series.quantity] ?? { factor: 1 };
  const quantiles = levels
    .map((at, index) => ({ at, y: scaled(series.quantiles[index], factor) }))
    .sort((one, other) => one.at - other.at);
  const bands = [];
  // A single date has no width to fill.
  while (quantiles.length > 1 && x.length > 1) {
    const [lower, upper] = [quantiles.shift(), quantiles.pop()];
    bands.push({
      name: `${level(lower.at)} to ${level(upper.at)}`,
      x,
      lower: lower.y,
      upper: upper.y,
      colour: tint(BAND_OPACITY),
    });
  }
  const lines = [
    ...quantiles.map(({ at, y }) => ({ name: at === 0.5 ? "Median" : level(at), x, y, colour: colourAt(0) })),
    { name: "Mean", x, y: scaled(series.means, factor), colour: colourAt(1), style: "dash" },
  ];
  const keys = bands.map(({ name }, depth) => ({
    name,
    style: "band",
    colour: tint(1 - (1 - BAND_OPACITY) ** (depth + 1)),
  }));
  return xyChart({ title: titleOf(series), yTitle: unit, legend: [...keys, ...lines] }, [
    ...bands.map(bandTrace),
    ...lines.map(lineTrace),
  ]);
}

function seriesTable(series, { times, quantile_levels: levels }) {
  const quantiles = levels.map((at, index) => [level(at), series.quantiles[index]]);
  return [
    element("h3", {}, titleOf(series)),
    table(titleOf(series), [
      ["Years", times],
      ["Mean", series.means],
      ["Standard error", series.standard_errors],
      ...quantiles,
    ]),
  ];
}

export function scenariosView(reply) {
  const { martingale, series } = reply;
  const scores =
    martingale && `Largest z ${martingale.largest_z.toFixed(2)}, limit ${martingale.critical_z.toFixed(2)}`;
  const shares = {
    negative_intensity_shares: reply.negative_intensity_shares,
    crossed_curve_shares: reply.crossed_curve_shares,
  };
  return [
    martingale?.passed === false && notice("The simulated curves fail the martingale test", [scores], "problem"),
    tiles(
      ["Paths", reply.paths, `Seed ${reply.seed}`],
      martingale && ["Martingale test", martingale.passed ? "Passed" : "Failed", scores],
      martingale && ["Detectable bias", martingale.detectable_bias, "Relative, in a bond's price"],
    ),
    columns(series.slice(0, MOST_FANS).map((one) => fan(one, reply))),
    series.length > MOST_FANS &&
      hint(`The first ${MOST_FANS} of ${series.length} series are drawn. The figures below have them all.`),
    figuresCard("Shares of doubtful paths", shares, { index: ["Years", reply.times] }),
    foldedCard("Means and quantiles: figures", () => series.map((one) => seriesTable(one, reply))),
    provenance(reply),
  ];
}
