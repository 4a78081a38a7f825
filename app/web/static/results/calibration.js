// What a calibration found, and how far to trust it.
import { barChart } from "../charts.js";
import { card, hint, notice } from "../dom.js";
import { counting, figuresCard, tiles } from "../tables.js";
import { jsonBlock } from "./common.js";

function ratingAxes(ratings, details, key) {
  if (!ratings) return undefined;
  const states = [...ratings, "Default"];
  if (key === "transition_matrix") return { rows: ["From", states], columns: states };
  return { rows: ["Period", counting(details[key])], columns: ratings };
}

export function calibrationView({ type, method, fitted, residuals, rmse, exact, admissible, converged, details }) {
  const doubts = [
    !converged && "The solver stopped at its limit of work, not at a solution.",
    !admissible && "The fit is not a proper model: it has a negative intensity, probability or premium.",
  ].filter(Boolean);
  const residualFrame = { title: "Residuals", xTitle: "Quote", yTitle: "Model less quote" };
  return [
    doubts.length > 0 && notice("Do not rely on this fit", doubts, "problem"),
    tiles(
      residuals.length > 0 && ["RMSE", rmse, "In the quotes' unit"],
      residuals.length > 0 && ["Exact", exact, "Whether every quote is repriced"],
      ["Converged", converged],
      ["Admissible", admissible],
    ),
    hint(`Calibration ${type}, method ${method}.`),
    figuresCard("Details", details, { axesOf: (key) => ratingAxes(fitted?.ratings, details, key) }),
    // The residuals of an exact fit are round-off, which a chart would blow up.
    !exact && residuals.length > 0 && barChart(residualFrame, counting(residuals).map(String), residuals),
    fitted && card("Fitted", hint("Other requests accept this unchanged."), jsonBlock("Fitted", fitted)),
  ];
}
