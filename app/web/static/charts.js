// The kinds of chart, in one style. Legends are HTML, so that they wrap in a narrow window.
import { element, hint, scroller } from "./dom.js";
import { figure } from "./format.js";
import { plainLabel } from "./plot.js";

const PALETTE = [
  "#1f5fbf",
  "#d9631e",
  "#1b8a6b",
  "#a23fa0",
  "#b8900a",
  "#c62f4b",
  "#2c9fc4",
  "#566275",
  "#6c8f1f",
  "#7a4b2a",
];
const MOST_MARKERS = 25;
const MOST_LABELLED_CELLS = 10;
const LONGEST_TICK = 18;
const MOST_TICKS = 20;
// In pixels. A heat map scrolls sideways before its figures become too small to read.
const CELL_WIDTH = 56;

export const colourAt = (index) => PALETTE[index % PALETTE.length];
export const tint = (opacity) => `rgba(31, 95, 191, ${opacity})`;

const axis = (title, options) => ({
  title: { text: title, standoff: 8, font: { size: 12 } },
  ticks: "",
  ticklabelstandoff: 4,
  automargin: true,
  fixedrange: true,
  gridcolor: "#e9edf2",
  zerolinecolor: "#b7c0cc",
  exponentformat: "B",
  ...options,
});

/** Positions stand for the labels, so that equal or numeric ones keep their own places. */
function labelledAxis(title, labels, options) {
  const tickvals = [...labels.keys()].filter((index) => index % Math.ceil(labels.length / MOST_TICKS) === 0);
  const shortened = (label) => (label.length > LONGEST_TICK ? `${label.slice(0, LONGEST_TICK - 1)}…` : label);
  const ticktext = tickvals.map((index) => plainLabel(shortened(labels[index])));
  return axis(title, { tickvals, ticktext, showgrid: false, zeroline: false, ...options });
}

function legendItem({ name, colour, style = "" }) {
  const swatch = element("span", { className: style });
  swatch.style.color = colour;
  return element("li", {}, swatch, name);
}

function chart({ title, note, tall, leastWidth, legend = [] }, traces, layout) {
  const font = { family: getComputedStyle(document.body).fontFamily, size: 12, color: "#566275" };
  const plot = element("obligor-chart", {
    className: tall ? "tall" : "",
    role: "img",
    ariaLabel: `Chart: ${title}`,
    traces,
    layout: {
      font,
      margin: { l: 8, r: 12, t: 8, b: 8 },
      showlegend: false,
      hovermode: "closest",
      dragmode: false,
      ...layout,
    },
  });
  const key = legend.length > 0 && element("ul", { className: "legend" }, legend.map(legendItem));
  if (leastWidth) plot.style.minWidth = `${leastWidth}px`;
  const body = leastWidth ? scroller(title, plot) : plot;
  return element("figure", { className: "card" }, element("figcaption", {}, title), body, key, note && hint(note));
}

const hover = (name, x, y) => ({
  hoverinfo: "text",
  hovertext: x.map((at, index) => `${name ? `${plainLabel(name)}<br>` : ""}${figure(at)}: ${figure(y[index])}`),
});

export function lineTrace({ name, x, y, colour = colourAt(0), style, shape, fill }) {
  return {
    x,
    y,
    mode: x.length <= MOST_MARKERS && !shape ? "lines+markers" : "lines",
    line: { color: colour, width: 2, dash: style, shape },
    marker: { size: 5 },
    ...(fill && { fill: "tozeroy", fillcolor: tint(0.12) }),
    ...hover(name, x, y),
  };
}

export const barTrace = (x, y) => ({ type: "bar", x, y, marker: { color: tint(0.75) }, ...hover("", x, y) });

export const bandTrace = ({ x, lower, upper, colour }) => ({
  x: [...x, ...x.toReversed()],
  y: [...lower, ...upper.toReversed()],
  mode: "none",
  fill: "toself",
  fillcolor: colour,
  hoverinfo: "skip",
});

/** Traces on two numeric axes. `marks` are upright lines: {name, at, colour, style}. */
export function xyChart({ xTitle = "Years", yTitle, xAxis, yAxis, marks = [], legend = [], ...frame }, traces) {
  const shapes = marks.map(({ at, colour, style }) => ({
    type: "line",
    x0: at,
    x1: at,
    yref: "paper",
    y0: 0,
    y1: 1,
    line: { color: colour, width: 1.5, dash: style },
  }));
  const axes = { xaxis: axis(xTitle, { zeroline: false, ...xAxis }), yaxis: axis(yTitle, yAxis) };
  return chart({ ...frame, legend: [...legend, ...marks] }, traces, { ...axes, shapes });
}

/** `lines` are {name, x, y}; those with a name are listed in the legend. */
export function lineChart(frame, lines) {
  const coloured = lines.map((line, index) => ({ colour: colourAt(index), ...line }));
  return xyChart({ ...frame, legend: coloured.filter((line) => line.name) }, coloured.map(lineTrace));
}

export function barChart({ xTitle, yTitle, ...frame }, labels, values) {
  const bars = {
    type: "bar",
    y: values,
    marker: { color: values.map((value) => colourAt(value < 0 ? 1 : 0)) },
    hoverinfo: "text",
    hovertext: labels.map((label, index) => `${plainLabel(label)}: ${figure(values[index])}`),
  };
  return chart(frame, [bars], { xaxis: labelledAxis(xTitle, labels), yaxis: axis(yTitle), bargap: 0.35 });
}

/** `shade` takes a value to [0, 1], and `write` to its label. */
export function heatMap({ xTitle, yTitle, shade, write, ...frame }, labels, matrix) {
  const isLabelled = labels.length <= MOST_LABELLED_CELLS;
  const cells = {
    type: "heatmap",
    z: matrix.map((row) => row.map(shade)),
    zmin: 0,
    zmax: 1,
    colorscale: [
      [0, "#f7f9fd"],
      [0.7, "#a9c7f1"],
      [1, "#123f85"],
    ],
    showscale: false,
    xgap: 2,
    ygap: 2,
    text: matrix.map((row) => row.map(write)),
    texttemplate: isLabelled ? "%{text}" : "",
    hoverinfo: "text",
    hovertext: matrix.map((row, from) =>
      row.map((value, to) => plainLabel(`${labels[from]}, ${labels[to]}: ${figure(value)}`)),
    ),
  };
  return chart(
    { ...frame, tall: labels.length > 4, leastWidth: isLabelled && CELL_WIDTH * (labels.length + 1) },
    [cells],
    {
      xaxis: labelledAxis(xTitle, labels, { side: "top" }),
      yaxis: labelledAxis(yTitle, labels, { autorange: "reversed" }),
    },
  );
}
