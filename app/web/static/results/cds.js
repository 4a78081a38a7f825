// The calculator's result.
import { barChart, lineChart } from "../charts.js";
import { card, columns } from "../dom.js";
import { basisPoints, figure, money, percent } from "../format.js";
import { pairs, table, tiles } from "../tables.js";
import { rawJson, scaled, warningsNotice } from "./common.js";

const MILLISECONDS_A_YEAR = 365 * 86_400_000;

/** ACT/365F, between ISO dates. */
export const yearsBetween = (start, end) => (Date.parse(end) - Date.parse(start)) / MILLISECONDS_A_YEAR;

function headline({ pv, currency, details, risk }) {
  return tiles(
    details && [
      "Clean upfront",
      percent(details.clean_upfront),
      `The buyer ${details.clean_upfront < 0 ? "receives" : "pays"}`,
    ],
    details && [
      "Cash settlement",
      money(details.cash_settlement),
      `${currency}; you ${details.cash_settlement < 0 ? "receive" : "pay"}`,
    ],
    ["Present value", money(pv), `${currency}, dirty`],
    details && ["Par spread", basisPoints(details.par_spread), `To ${details.maturity}`],
    risk?.cs01 != null && ["CS01", money(risk.cs01), `${currency} per bp`],
  );
}

const settlement = (details) =>
  card(
    "Settlement and legs",
    pairs([
      ["Clean price", figure(details.clean_price)],
      [`Accrued, ${details.accrued_days} days`, money(details.accrued)],
      ["Protection leg", money(details.protection_leg)],
      ["Premium leg, dirty", money(details.premium_leg)],
      ["Risky annuity (years)", figure(details.rpv01)],
      ["Accrual start", details.accrual_start],
      ["Step-in date", details.step_in_date],
      ["Cash settlement date", details.cash_settlement_date],
    ]),
  );

function hazardChart(today, { pillars: { dates, hazards }, times }) {
  // The last hazard goes on beyond its date.
  const x = [0, ...dates.slice(0, -1).map((date) => yearsBetween(today, date)), times.at(-1)];
  const steps = { x, y: scaled([...hazards, hazards.at(-1)], 100), shape: "hv", fill: true };
  return lineChart({ title: "Hazard rate", yTitle: "% a year" }, [steps]);
}

export function cdsView(request, price, curves) {
  const buckets = price.risk?.cs01_buckets;
  const { tenors, dates, hazards } = curves.pillars;
  const nodes = [
    ["Tenor", tenors],
    ["Maturity", dates],
    ["Hazard", hazards, percent],
    ["CS01", buckets?.values, money],
  ];
  return [
    warningsNotice([...price.warnings, ...curves.warnings]),
    headline(price),
    columns(
      hazardChart(request.market.valuation_date, curves),
      lineChart({ title: "Survival probability", yTitle: "%" }, [{ x: curves.times, y: scaled(curves.survival, 100) }]),
    ),
    columns(
      buckets &&
        barChart({ title: "CS01 by bucket", yTitle: `${price.currency} per bp` }, buckets.tenors, buckets.values),
      card("Buckets", table("Buckets", nodes)),
    ),
    price.details && settlement(price.details),
    rawJson({ price, curves }),
  ];
}
