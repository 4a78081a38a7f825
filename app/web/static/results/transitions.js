// A rating chain.
import { heatMap } from "../charts.js";
import { card, foldedCard } from "../dom.js";
import { figure } from "../format.js";
import { figures, figuresCard, matrixTable, recordTable } from "../tables.js";
import { defaultsByRating } from "./curves.js";

// Shades follow the logarithm, or all but the diagonal would be blank.
const DECADES_SHADED = 4;
const shade = (probability) => (probability > 0 ? Math.max(0, 1 + Math.log10(probability) / DECADES_SHADED) : 0);
const write = (probability) => (probability > 0 && probability < 5e-5 ? "≈0" : (100 * probability).toFixed(2));

export function transitionsView(reply) {
  const { ratings, default_curves: curves, changes } = reply;
  const states = [...ratings, "Default"];
  const axes = { rows: ["From", states], columns: states };
  const mapOf = (title, matrix) =>
    matrix && heatMap({ title, xTitle: "To", yTitle: "From", shade, write }, states, matrix);
  const { times, ...byTime } = curves ?? {};
  const matrices = { transition_matrix: reply.transition_matrix, cleaned_matrix: reply.cleaned_matrix };
  return [
    reply.transition_matrix
      ? mapOf(
          `Transition probabilities over ${figure(reply.horizon)} year${reply.horizon === 1 ? "" : "s"} (%)`,
          reply.transition_matrix,
        )
      : mapOf("Transition probabilities (%)", reply.cleaned_matrix ?? reply.estimates?.aalen_johansen),
    curves && defaultsByRating(times, ratings, curves.default_probabilities),
    changes.length > 0 && card("Changes to the input", recordTable("Changes to the input", changes)),
    reply.generator && card("Generator (moves a year)", matrixTable("Generator", reply.generator, axes)),
    figuresCard("Repair", reply.repair),
    figuresCard("Estimates", reply.estimates, { axesOf: () => axes }),
    foldedCard("Matrices and default curves: figures", () => [
      figures(matrices, { axesOf: () => axes }),
      figures(byTime, { axesOf: () => ({ rows: ["Years", times], columns: ratings }) }),
    ]),
  ];
}
