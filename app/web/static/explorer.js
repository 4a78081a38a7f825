// The model explorer: pick an example, edit it, run it.
import { call } from "./api.js";
import { copyAsCurl } from "./curl.js";
import { byId, element } from "./dom.js";
import { Editor } from "./editor.js";
import { heading, jsonText } from "./format.js";
import { Output } from "./output.js";
import { resultView } from "./results/index.js";

/** `text` holds the user's edits, which outlast a visit to another example. */
function draftOf(model, { title, path, body }) {
  // Trying things out should not fill the desk's record of results.
  const original = jsonText(path.startsWith("/v1/price") ? { ...body, store: false } : body);
  return { model, title, path, original, text: original };
}

function modelOptions(models) {
  return [...new Set(models.map((model) => model.family))].map((family) =>
    element(
      "optgroup",
      { label: heading(family) },
      models.filter((model) => model.family === family).map((model) => new Option(model.type)),
    ),
  );
}

/** Descriptions mark names with backticks. */
const withCode = (text) => text.split("`").map((part, index) => (index % 2 ? element("code", {}, part) : part));

export function startExplorer(view) {
  const form = view.querySelector("form");
  const output = new Output(view.querySelector(".output"));
  const [modelPicker, examplePicker] = ["model", "example"].map(byId);
  let models = [];
  let drafts = [];
  let draft = null;

  const editor = new Editor(() => {
    if (!draft) return;
    draft.text = editor.text;
    output.invalidate("The request has changed. Run it for a new result.");
  });

  function showExample() {
    draft = drafts[examplePicker.value];
    editor.text = draft.text;
    byId("route").textContent = `POST ${draft.path}`;
    output.clear("Edit the request if you like, then press Run or Ctrl+Enter.");
  }

  function showModel() {
    const model = models.find(({ type }) => type === modelPicker.value);
    const optionOf = ({ title, path }, index) => new Option(`${title} (${path.replace("/v1/", "")})`, index);
    byId("about-model").replaceChildren(...withCode(model.description));
    examplePicker.replaceChildren(
      ...drafts.flatMap((one, index) => (one.model === model.type ? optionOf(one, index) : [])),
    );
    showExample();
  }

  async function loadModels() {
    const loaded = await output.run(async (signal) => {
      models = (await call("/v1/models", undefined, signal)).items.filter((model) => model.examples.length);
    });
    if (!loaded) return;
    drafts = models.flatMap((model) => model.examples.map((example) => draftOf(model.type, example)));
    modelPicker.replaceChildren(...modelOptions(models));
    showModel();
  }

  async function runDraft(signal) {
    const { path, text } = draft;
    editor.mark([]);
    editor.checkSyntax();
    const others = drafts.filter((other) => other !== draft && other.path === path);
    return resultView(path, await call(path, text, signal), { request: JSON.parse(text), others, signal });
  }

  modelPicker.addEventListener("change", showModel);
  examplePicker.addEventListener("change", showExample);
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    if (!draft) await loadModels();
    else if (await output.run(runDraft, (errors) => editor.mark(errors))) output.reveal();
  });
  form.querySelector(".copy").addEventListener("click", () => draft && copyAsCurl(draft.path, draft.text));
  byId("restore").addEventListener("click", () => {
    if (!draft) return;
    draft.text = draft.original;
    showExample();
  });
  loadModels();
}
