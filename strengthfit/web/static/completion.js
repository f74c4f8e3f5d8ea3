// A box for an equation or a condition, in which names complete.

import { el, fill, newId } from "./dom.js";

const WORD_BEING_TYPED = /(\{[^{}]*|[\p{L}_][\p{L}\p{N}_'′]*)$/u;
const MOST_MATCHES = 6;

// `names` gives the list of {text, hint} to choose from. The arrows choose a match, and Tab or Enter takes it.
export function withCompletion(input, names) {
  const list = el("ul.matches", { role: "listbox", id: newId(), hidden: true });
  let matches = [];
  let chosen = -1;
  input.role = "combobox";
  input.ariaAutoComplete = "list";
  input.setAttribute("aria-controls", list.id);

  const word = () => WORD_BEING_TYPED.exec(input.value.slice(0, input.selectionStart))?.[0] ?? "";
  const bare = text => text.replace(/^\{/, "").toLowerCase();

  function show(found, place = -1) {
    matches = found;
    chosen = place;
    const option = (match, index) => {
      const onmousedown = event => (event.preventDefault(), accept(match));
      const attributes = { role: "option", id: `${list.id}-${index}`, "aria-selected": `${index === chosen}` };
      return el("li", { ...attributes, onmousedown }, el("code", match.text), el("span.quiet", match.hint));
    };
    fill(list, matches.map(option)).hidden = !matches.length;
    input.ariaExpanded = `${!list.hidden}`;
    input.setAttribute("aria-activedescendant", chosen < 0 ? "" : `${list.id}-${chosen}`);
  }

  function accept(match) {
    input.setSelectionRange(input.selectionStart - word().length, input.selectionEnd);
    insert(input, match.text);
    show([]);
  }

  input.addEventListener("input", () => {
    const typed = word();
    const found = typed ? names().filter(each => bare(each.text).startsWith(bare(typed))) : [];
    const others = found.filter(each => each.text !== typed);
    // A single letter may be a coefficient, and a whole name is meant as it is: Tab must not turn either into another.
    const isUnfinished = typed.length > 1 && others.length === found.length;
    show(others.slice(0, MOST_MATCHES), isUnfinished && others.length ? 0 : -1);
  });
  input.addEventListener("blur", () => show([]));
  input.addEventListener(
    "keydown",
    event => {
      if (!matches.length || event.isComposing) return;
      if (event.key === "ArrowDown") show(matches, (chosen + 1) % matches.length);
      else if (event.key === "ArrowUp") show(matches, (Math.max(chosen, 0) || matches.length) - 1);
      else if (["Tab", "Enter"].includes(event.key) && !event.shiftKey && chosen >= 0) accept(matches[chosen]);
      else {
        if (["Escape", "Enter", "ArrowLeft", "ArrowRight"].includes(event.key)) show([]);
        return;
      }
      event.preventDefault();
      event.stopImmediatePropagation();
    },
    { capture: true },
  );
  const box = el("div.completing");
  input.replaceWith(box);
  return fill(box, input, list);
}

export function insert(input, text) {
  input.focus();
  input.setRangeText(text, input.selectionStart, input.selectionEnd, "end");
  input.dispatchEvent(new Event("input"));
}
