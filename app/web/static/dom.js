// Every element is built here. Strings become text nodes, so nothing is ever parsed as markup.

export const byId = (id) => document.getElementById(id);

/** Children may be nested in arrays; null, undefined and false are left out. */
export function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  for (const child of children.flat(Infinity)) if (child != null && child !== false) node.append(child);
  return node;
}

export const hint = (...text) => element("p", { className: "hint" }, text);
export const stack = (...children) => element("div", { className: "stack" }, children);
export const columns = (...children) => element("div", { className: "columns" }, children);

export const card = (title, ...children) =>
  element("section", { className: "card" }, element("h2", {}, title), children);

/** A closed card, whose content is built when it is first opened. */
export function foldedCard(title, build) {
  const details = element("details", { className: "card" }, element("summary", {}, title));
  details.addEventListener("toggle", () => details.append(stack(build())), { once: true });
  return details;
}

export const scroller = (label, content) =>
  element("div", { className: "scroller", tabIndex: 0, role: "group", ariaLabel: label }, content);

export const notice = (title, lines, kind = "warning") =>
  element(
    "div",
    { className: `notice ${kind}` },
    element("h2", {}, title),
    element(
      "ul",
      {},
      lines.map((line) => element("li", {}, line)),
    ),
  );
