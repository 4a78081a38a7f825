// The value of one instrument.
import { barChart } from "../charts.js";
import { card, columns } from "../dom.js";
import { basisPoints, figure, percent } from "../format.js";
import { figuresCard, recordTable, table, tiles } from "../tables.js";
import { currencyOf, provenance } from "./common.js";

const HEADLINES = [
  ["par_spread", "Par spread", basisPoints],
  ["spread", "Spread", basisPoints],
  ["forward_spread", "Forward spread", basisPoints],
  ["clean_upfront", "Clean upfront", percent],
  ["black_volatility", "Black volatility", percent],
];

function breakdown(title, by, labels, values, unit) {
  return columns(
    barChart({ title, yTitle: unit }, labels, values),
    card(
      title,
      table(title, [
        [by, labels],
        [unit, values],
      ]),
    ),
  );
}

export function priceView(reply) {
  const { details, stresses, cashflows, standard_error: error } = reply;
  const {
    cs01_buckets: buckets,
    cs01_by_name: names,
    spread_deltas: deltas,
    parameter_sensitivities: slopes,
    ...risk
  } = reply.risk ?? {};
  const currency = currencyOf(reply);
  return [
    tiles(
      ["Present value", reply.pv, `${currency} dirty, for the holder`.trim()],
      error != null && ["Standard error", figure(error), "Of the simulation"],
      reply.unsettled_fee != null && ["Unsettled fee", reply.unsettled_fee, "Not in the present value"],
      ...HEADLINES.map(([key, label, write]) => details?.[key] != null && [label, write(details[key])]),
    ),
    provenance(reply, "Tables are in the API's units: 0.01 is 100 bp."),
    figuresCard("Details", details),
    figuresCard("Risk", risk),
    slopes &&
      card(
        "Parameter sensitivities",
        table("Parameter sensitivities", [
          ["Parameter", slopes.parameters],
          ["Change per unit", slopes.values],
        ]),
      ),
    buckets && breakdown("CS01 by bucket", "Tenor", buckets.tenors, buckets.values, "Change per bp"),
    names && breakdown("CS01 by name", "Name", names.names, names.values, "Change per bp"),
    deltas && breakdown("Spread deltas", "Tenor", deltas.tenors, deltas.values, "Change per bp"),
    stresses && breakdown("Stresses", "Stress", Object.keys(stresses), Object.values(stresses), "Profit"),
    cashflows?.length > 0 && card("Cash flows", recordTable("Cash flows", cashflows)),
    figuresCard("Model diagnostics", reply.diagnostics),
  ];
}
