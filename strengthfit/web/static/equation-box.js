// The equation's field, which two steps share, and the names that complete in it.

import { withCompletion } from "./completion.js";
import { el } from "./dom.js";
import { textBox } from "./fields.js";
import { changed, setEquation, work } from "./work.js";

const PAUSE = 40; // milliseconds. The result is watched while typing, so it only waits out a key that is held down

// `catalogue` is the answer of the view of that name.
export function namesIn(catalogue) {
  const derived = (work.fields.let ?? []).map(([name]) => name).filter(Boolean);
  return [
    ...(catalogue?.columns ?? []).map(column => ({ text: column.spelled, hint: column.unit })),
    ...derived.map(name => ({ text: name, hint: "derived" })),
    ...(catalogue?.functions ?? []).map(name => ({ text: `${name}(` })),
  ];
}

export function equationBox(names) {
  const set = (text, pause) => {
    setEquation(text);
    changed(Math.min(pause, PAUSE));
  };
  const input = textBox(work.equation, set, { id: "equation", class: "formula", placeholder: "V = k * b * d * fc^p" });
  const title = el("div.title", el("label", { for: input.id }, "Equation"));
  return { input, element: el("div.field", { "data-field": "equation" }, title, withCompletion(input, names)) };
}
