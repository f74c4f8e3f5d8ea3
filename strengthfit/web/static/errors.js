// An error stands beside its field. One whose field is on another screen offers the way there.

import { button, el, newId } from "./dom.js";
import { canChange, offered } from "./work.js";

// Several panels may meet the same error. It is shown once, until the last of them lets it go.
const holders = new WeakMap();

export function reveal(field) {
  for (let part = field; part; part = part.parentElement) if (part.tagName === "DETAILS") part.open = true;
}

export const fieldNamed = (name, within = document) => within.querySelector(`[data-field="${CSS.escape(name)}"]`);

// `usual` names the field for an error that names none. Without either, it goes at the start of `place`.
// Returns a function that takes the error away.
export function showError(error, place, usual) {
  const own = error.field && fieldNamed(error.field);
  const field = own || (usual && fieldNamed(usual));
  const elsewhere = offered.fields?.find(each => each.name === error.field);
  const fresh = el("div.error", { role: "alert", id: newId() }, withExcerpt(inPageTerms(error.message)), !own && wayTo(elsewhere));
  const same = field && [...field.querySelectorAll(".error")].find(other => other.textContent === fresh.textContent);
  const message = same || fresh;
  const control = field && field.querySelector("input, select");
  holders.set(message, (holders.get(message) ?? 0) + 1);
  if (field) field.append(message);
  else place.before(message);
  reveal(message);
  control?.setAttribute("aria-invalid", "true");
  control?.setAttribute("aria-errormessage", message.id);
  message.scrollIntoView({ block: "nearest" });
  let isHeld = true;
  return () => {
    if (!isHeld) return;
    isHeld = false;
    holders.set(message, holders.get(message) - 1);
    if (holders.get(message) === 0) message.remove();
    if (!field?.querySelector(".error")) control?.removeAttribute("aria-invalid");
  };
}

// A result is the same from every front end, and names an option by its flag. Here that is a field, or a step.
const PLACES = { "--add": "“New tests”", "--out": "“Download”", "--verbose": "“In detail”", "--solve": "“Find”" };

export function inPageTerms(text) {
  // A pattern such as NAME=UNIT shows what to type after a flag. A field needs none.
  const withoutPatterns = text.replace(/(?<=\(--[a-z-]+) NAME=[^\s)]+(?=\))/g, "");
  return withoutPatterns.replace(/(?<=^|[\s(`])--[a-z][a-z-]*/g, flag => {
    const field = offered.fields?.find(each => each.flag === flag);
    return field ? `“${field.label}”` : (PLACES[flag] ?? flag);
  });
}

// Indented lines quote an equation, with a mark beneath the fault. That needs letters of one width.
const withExcerpt = message =>
  message.split(/((?:\n  .*)+)/).map((part, index) => (index % 2 ? el("pre", part.slice(1)) : part));

export function wayTo(field) {
  const go = () => dispatchEvent(new CustomEvent("seek-field", { detail: field }));
  return field && canChange(field.name) && button(`Go to “${field.label}”`, go, "link");
}
