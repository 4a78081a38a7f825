// The CDS calculator: from its form to its requests.
import { call } from "./api.js";
import { copyAsCurl } from "./curl.js";
import { byId } from "./dom.js";
import { clearError, FormReading, markFields } from "./fields.js";
import { jsonText } from "./format.js";
import { pointerStep } from "./json_places.js";
import { Output } from "./output.js";
import { QuoteList } from "./quote_list.js";
import { cdsView, yearsBetween } from "./results/cds.js";

const SPREADS = { "6M": 22, "1Y": 28, "2Y": 41, "3Y": 55, "4Y": 70, "5Y": 86, "7Y": 108, "10Y": 125 };
const RATES = {
  "1M": 3.71,
  "3M": 3.68,
  "6M": 3.61,
  "1Y": 3.48,
  "2Y": 3.37,
  "3Y": 3.39,
  "4Y": 3.45,
  "5Y": 3.52,
  "7Y": 3.66,
  "10Y": 3.84,
  "15Y": 4.05,
  "30Y": 4.07,
};
const CURVE_STEPS = 80;

function priceRequest(reading, spreads, rates) {
  const reference = reading.text(byId("reference"), "/instrument/reference");
  const credit = `/market/credit${pointerStep(reference)}`;
  const currency = reading.text(byId("currency"), `${credit}/currency`, "/market/discount").toUpperCase();
  const discount = `/market/discount${pointerStep(currency)}`;
  // A currency without standard conventions is reported as these missing fields.
  reading.bind(byId("currency"), `${discount}/day_count`, `${discount}/spot_days`);
  const coupon = reading.number(byId("coupon"), "/instrument/coupon", `${credit}/coupon`);
  const quoteType = reading.text(byId("quote-type"), `${credit}/type`);
  return {
    instrument: {
      type: "cds",
      reference,
      side: reading.text(byId("side"), "/instrument/side"),
      notional: reading.number(byId("notional"), "/instrument/notional"),
      coupon,
      maturity: reading.text(byId("maturity"), "/instrument/maturity"),
    },
    market: {
      valuation_date: reading.text(byId("valuation-date"), "/market/valuation_date"),
      discount: { [currency]: { type: "ois", ...rates.read(reading, discount, "rates") } },
      credit: {
        [reference]: {
          type: quoteType,
          currency,
          recovery: reading.number(byId("recovery"), `${credit}/recovery`),
          ...(quoteType === "quoted_spreads" && { coupon }),
          ...spreads.read(reading, credit, "quotes"),
        },
      },
    },
    measures: ["cs01", "cs01_buckets"],
    store: false,
  };
}

/** The name's curves as far as its last quote or the contract reaches. Only the service knows those dates. */
async function nameCurves({ instrument: { reference }, market }, price, signal) {
  const curvesAt = (times) => call("/v1/curves", JSON.stringify({ market, reference, times }), signal);
  const { pillars } = await curvesAt([0]);
  const ends = [pillars.dates.at(-1), price.details?.maturity ?? market.valuation_date];
  const horizon = Math.max(...ends.map((end) => yearsBetween(market.valuation_date, end)));
  return curvesAt(Array.from({ length: CURVE_STEPS + 1 }, (_, step) => (horizon * step) / CURVE_STEPS));
}

export function startCalculator(view) {
  const form = view.querySelector("form");
  const output = new Output(view.querySelector(".output"));
  const spreads = new QuoteList(byId("spreads"), { name: "Spread", unit: "bp", quotes: SPREADS });
  const rates = new QuoteList(byId("rates"), { name: "Rate", unit: "%", quotes: RATES });

  function calculate() {
    const reading = new FormReading(form);
    const request = priceRequest(reading, spreads, rates);
    const produce = async (signal) => {
      reading.check();
      try {
        const price = await call("/v1/price", JSON.stringify(request), signal);
        return cdsView(request, price, await nameCurves(request, price, signal));
      } catch (problem) {
        throw reading.explain(problem);
      }
    };
    return output.run(produce, markFields);
  }

  form.addEventListener("input", (event) => {
    clearError(event.target);
    output.invalidate("The inputs have changed. Press Calculate or Enter for a new result.");
  });
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    if (await calculate()) output.reveal();
  });
  form.querySelector(".copy").addEventListener("click", () => {
    const reading = new FormReading(form);
    const request = priceRequest(reading, spreads, rates);
    try {
      reading.check();
      copyAsCurl("/v1/price", jsonText(request));
    } catch (problem) {
      markFields(problem.errors);
    }
  });
  calculate();
}
