// The view of each route's reply.
import { figuresCard } from "../tables.js";
import { batchView } from "./batch.js";
import { calibrationView } from "./calibration.js";
import { rawJson, warningsNotice } from "./common.js";
import { curvesView } from "./curves.js";
import { portfolioView } from "./portfolio.js";
import { priceView } from "./price.js";
import { scenariosView } from "./scenarios.js";
import { transitionsView } from "./transitions.js";

const VIEWS = {
  "/v1/price": priceView,
  "/v1/price/batch": batchView,
  "/v1/curves": curvesView,
  "/v1/calibrations": calibrationView,
  "/v1/portfolio-risk": portfolioView,
  "/v1/scenarios": scenariosView,
  "/v1/transitions": transitionsView,
};

/** `context` has the `request`, the `others` among the route's examples, and the run's abort `signal`. */
export function resultView(path, reply, context) {
  const view = VIEWS[path]?.(reply, context) ?? figuresCard("Result", reply);
  return [warningsNotice(reply.warnings ?? []), view, rawJson(reply)];
}
