// A portfolio's risk.
import { heatMap } from "../charts.js";
import { card, foldedCard } from "../dom.js";
import { figure, level } from "../format.js";
import { figures, figuresCard, table } from "../tables.js";
import { currencyOf, provenance } from "./common.js";
import { lawView } from "./distribution.js";

const MOST_MAPPED_OBLIGORS = 40;

function contributionsCard({ ids, tail, ...moments }) {
  return card(
    "Contributions",
    table("Contributions", [
      ["Obligor", ids],
      ["Expected loss", moments.expected_losses],
      ["Standard deviation", moments.standard_deviations],
      ["Marginal deviation", moments.marginal_standard_deviations],
      ...tail.flatMap((risk) => [
        [`VaR ${level(risk.confidence_level)}`, risk.values_at_risk],
        [`Shortfall ${level(risk.confidence_level)}`, risk.expected_shortfalls],
      ]),
    ]),
  );
}

function correlationCards(correlation) {
  const { ids, matrix } = correlation;
  const frame = {
    title: "Default correlation",
    shade: (value) => Math.sqrt(Math.abs(value)),
    write: (value) => value.toFixed(3),
  };
  return [
    ids.length <= MOST_MAPPED_OBLIGORS && heatMap(frame, ids, matrix),
    foldedCard("Default correlation: figures", () =>
      figures(correlation, { axesOf: () => ({ rows: ["Obligor", ids], columns: ids }) }),
    ),
  ];
}

/** CreditMetrics gives each row's value in each rating, and only the request names them. */
function horizonValueAxes({ obligors, model }) {
  const ids = obligors.map((obligor, index) => obligor.id ?? obligor.reference ?? String(index));
  return { rows: ["Obligor", ids], columns: model.ratings && [...model.ratings, "Default"] };
}

export function portfolioView(reply, { request }) {
  const axesOf = (key) => (key === "horizon_values" ? horizonValueAxes(request) : undefined);
  return [
    reply.loss && lawView("Loss", currencyOf(reply), reply.loss),
    reply.default_count && lawView("Defaults", "", reply.default_count),
    reply.defaulted_fraction && lawView("Defaulted fraction", "", reply.defaulted_fraction),
    reply.contributions && contributionsCard(reply.contributions),
    reply.default_correlation && correlationCards(reply.default_correlation),
    figuresCard("Joint survival", reply.joint_survival),
    figuresCard("Spread widening", reply.spread_widening),
    figuresCard("Model diagnostics", reply.diagnostics, { axesOf }),
    provenance(reply, `Horizon in years: ${figure(reply.horizon)}.`),
  ];
}
