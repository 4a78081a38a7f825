// The bridge to plotly.js: loads it once, and draws a plot for as long as its element is on the page.
import { element } from "./dom.js";

// plotly.js adds two inline style sheets, its own and one for maps, unless elements with their ids exist.
const STYLE_SHEET_IDS = ["plotly.js-style-global", "9f215cf04c5486422605d13261cb87401f4e7763b6296af81e98efbc0130da53"];
let library = null;

function loadLibrary() {
  library ??= new Promise((resolve, reject) => {
    const src = new URL("plotly.min.js", import.meta.url);
    const onerror = () => {
      library = null;
      reject(new Error("The chart library did not load."));
    };
    document.head.append(
      ...STYLE_SHEET_IDS.map((id) => element("meta", { id, className: "no-inline-styles" })),
      element("script", { src, onload: () => resolve(window.Plotly), onerror }),
    );
  });
  return library;
}

/** plotly.js reads tags and entities in its labels, so every label from a request or a reply goes through this. */
export const plainLabel = (text) =>
  String(text).replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

class Plot extends HTMLElement {
  traces = [];
  layout = {};
  #canvas = element("div");
  #observer = new ResizeObserver(() => this.#draw());

  connectedCallback() {
    this.append(this.#canvas);
    this.#observer.observe(this);
  }

  disconnectedCallback() {
    this.#observer.disconnect();
    window.Plotly?.purge(this.#canvas);
  }

  async #draw() {
    const plotly = await loadLibrary().catch((error) => void (this.#canvas.textContent = error.message));
    if (!plotly || !this.clientWidth) return;
    const layout = { ...this.layout, width: this.clientWidth, height: this.clientHeight };
    await plotly.react(this.#canvas, this.traces, layout, { displayModeBar: false });
    this.dataset.drawn = "";
  }
}

customElements.define("obligor-chart", Plot);
