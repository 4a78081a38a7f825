// Shows the view that the address names, and starts each when it is first seen.
import { startCalculator } from "./calculator.js";
import { startExplorer } from "./explorer.js";

const unstarted = new Map([
  ["calculator", startCalculator],
  ["explorer", startExplorer],
]);

function showView() {
  const name = location.hash === "#explorer" ? "explorer" : "calculator";
  for (const view of document.querySelectorAll(".view")) view.hidden = view.id !== name;
  for (const link of document.querySelectorAll("nav a")) link.ariaCurrent = link.hash === `#${name}` ? "page" : null;
  unstarted.get(name)?.(document.getElementById(name));
  unstarted.delete(name);
  scrollTo(0, 0);
}

addEventListener("hashchange", showView);
showView();
