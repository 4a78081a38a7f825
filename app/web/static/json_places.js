// Where each value of a JSON text lies, which JSON.parse does not tell.

const SPACE = /[ \t\r\n]*/y;
const STRING = /"(?:[^"\\\u0000-\u001f]|\\["\\/bfnrt]|\\u[0-9a-fA-F]{4})*"/y;
const LITERAL = /true|false|null|-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?/y;

export const pointerStep = (key) => `/${String(key).replaceAll("~", "~0").replaceAll("/", "~1")}`;

/** The entry of `places` for a pointer, or else for its nearest ancestor: a missing field has no place of its own. */
export function nearest(places, pointer) {
  while (pointer && !places.has(pointer)) pointer = pointer.slice(0, Math.max(pointer.lastIndexOf("/"), 0));
  return places.get(pointer);
}

export class JsonSyntaxError extends Error {
  constructor(expected, position) {
    super(`This is not valid JSON: expected ${expected}.`);
    this.place = { start: position, end: position + 1 };
  }
}

/** A map from JSON pointers to {start, end}. A member's place starts at its key. */
export function placesIn(text) {
  const places = new Map();
  let position = 0;

  function match(pattern) {
    pattern.lastIndex = position;
    const found = pattern.exec(text)?.[0];
    position += found?.length ?? 0;
    return found;
  }

  function accept(mark) {
    match(SPACE);
    return text[position] === mark && ++position;
  }

  function fail(expected) {
    throw new JsonSyntaxError(expected, position);
  }

  function readItems(close, readItem) {
    if (accept(close)) return;
    let index = 0;
    do {
      match(SPACE);
      readItem(index++, position);
    } while (accept(","));
    if (!accept(close)) fail(`a comma or ${close}`);
  }

  function readMember(parent, start) {
    const key = match(STRING) ?? fail("a field's name in double quotes");
    if (!accept(":")) fail("a colon");
    readValue(parent + pointerStep(JSON.parse(key)), start);
  }

  function readValue(pointer, start) {
    if (accept("{")) readItems("}", (_, at) => readMember(pointer, at));
    else if (accept("[")) readItems("]", (index, at) => readValue(pointer + pointerStep(index), at));
    else if (!match(STRING) && !match(LITERAL)) fail("a value");
    places.set(pointer, { start, end: position });
  }

  match(SPACE);
  readValue("", position);
  match(SPACE);
  if (position < text.length) fail("the end of the text");
  return places;
}
