// The values of a batch.
import { card, foldedCard, notice } from "../dom.js";
import { basisPoints, heading, percent } from "../format.js";
import { table, tiles } from "../tables.js";
import { warningsAbout, warningsNotice } from "./common.js";
import { priceView } from "./price.js";

const MEASURES = ["cs01", "ir01", "recovery01", "jump_to_default", "theta"];
const MOST_DETAILED_ITEMS = 20;

/** A column for each measure and each stress. */
function riskColumns(risks, stresses) {
  const names = [...new Set(stresses.flatMap((profits) => Object.keys(profits ?? {})))];
  return [
    ...MEASURES.map((measure) => [heading(measure), risks.map((risk) => risk?.[measure])]),
    ...names.map((name) => [name, stresses.map((profits) => profits?.[name])]),
  ];
}

export function batchView({ items, totals, complete }) {
  const labels = items.map((item, index) => item.key ?? `Item ${index}`);
  const ofResults = (read) => items.map(({ result }) => result && read(result));
  const failures = items.flatMap(({ error }, index) => (error ? `${labels[index]}: ${error.detail}` : []));
  const sums = Object.values(totals);
  const sumColumns = riskColumns(
    sums,
    sums.map((sum) => sum.stresses),
  );
  return [
    !complete && notice("These items failed, and the totals lack them", failures, "problem"),
    warningsNotice(items.flatMap(({ result }, index) => warningsAbout(labels[index], result?.warnings ?? []))),
    tiles(
      ["Items priced", `${items.length - failures.length} of ${items.length}`],
      ...Object.entries(totals).map(([currency, { pv }]) => ["Total present value", pv, currency]),
    ),
    card(
      "Items",
      table("Items", [
        ["Item", labels],
        ["Model", ofResults((result) => result.model)],
        ["Currency", ofResults((result) => result.currency)],
        ["Present value", ofResults((result) => result.pv)],
        ["Standard error", ofResults((result) => result.standard_error)],
        ["Unsettled fee", ofResults((result) => result.unsettled_fee)],
        ["Par spread", ofResults((result) => result.details?.par_spread), basisPoints],
        ["Clean upfront", ofResults((result) => result.details?.clean_upfront), percent],
        ...riskColumns(
          ofResults((result) => result.risk),
          ofResults((result) => result.stresses),
        ),
      ]),
    ),
    sumColumns.some(([, values]) => values.some((value) => value != null)) &&
      card("Total risk", table("Total risk", [["Currency", Object.keys(totals)], ...sumColumns])),
    items.length <= MOST_DETAILED_ITEMS &&
      items.map(({ result }, index) => result && foldedCard(labels[index], () => priceView(result))),
  ];
}
