// Book a trade, price it, and read a refusal. The argument is the service's URL; OBLIGOR_KEY holds a key, if needed.

import createClient from "openapi-fetch";
import type { components, paths } from "./obligor.js";

type Schemas = components["schemas"];

const key = process.env.OBLIGOR_KEY;
const client = createClient<paths>({ baseUrl: process.argv[2], headers: key ? { Authorization: `Bearer ${key}` } : {} });
const today = "2026-10-15";

const market: Schemas["Market"] = {
  valuation_date: today,
  discount: { USD: { type: "ois", tenors: ["1Y", "5Y"], rates: [0.0348, 0.0352] } },
  credit: {
    ACME: { type: "par_spreads", currency: "USD", recovery: 0.4, tenors: ["1Y", "5Y"], quotes: [0.0028, 0.0086] },
  },
};

const cds: Schemas["Cds"] = {
  type: "cds",
  reference: "ACME",
  side: "buy",
  notional: 10_000_000,
  coupon: 0.01,
  maturity: "2031-12-20",
};
const trade = await client.POST("/v1/trades", { body: { book: "FLOW", trade_date: today, instrument: cds } });
if (trade.error) throw new Error(trade.error.detail);
console.log(`booked ${trade.data.id} version ${trade.data.version}`);

const result = await client.POST("/v1/price", { body: { trade_id: trade.data.id, market } });
if (result.error) throw new Error(result.error.detail);
console.log(`pv ${result.data.pv.toFixed(2)} ${result.data.currency}`);
if (result.data.details?.type === "cds") {
  console.log(`par spread ${(result.data.details.par_spread * 1e4).toFixed(2)} bp`);
}

const refusal = await client.POST("/v1/price", { body: { instrument: { ...cds, notional: -1 }, market } });
for (const error of refusal.error?.errors ?? []) {
  console.log(`refused ${refusal.response.status} at ${error.pointer}: ${error.detail}`);
}
