// Leaving a specimen out: asking why, the list of those left out, and putting one back.

import { button, el, fill } from "./dom.js";
import { factsOf } from "./picking.js";
import { tell } from "./status.js";
import { changed, setPair } from "./work.js";

// `entries` are the fields that hold `exclude`.
export function exclusions(entries) {
  const list = el("div");
  const element = el("div.field.left-out", { "data-field": "exclude" }, list);

  function set(name, reason) {
    setPair(entries, "exclude", name, reason);
    draw();
    changed();
  }

  function putBack(name, reason) {
    set(name, "");
    tell(`${name} is back.`);
    document.querySelector("svg[tabindex]")?.focus({ preventScroll: true });
  }

  function draw() {
    const line = ([name, reason]) => {
      const back = button("Put back", () => putBack(name, reason), "link");
      back.ariaLabel = `Put back ${name}`;
      return el("li", el("strong", name), el("span", reason), back);
    };
    const pairs = entries.exclude ?? [];
    fill(list, pairs.length > 0 && [el("h3", "Left out, on the record"), el("ul", pairs.map(line))]);
  }

  function pick(point, specimen) {
    askWhy(point, specimen, reason => {
      set(specimen.name, reason);
      tell(`${point} is left out.`);
    });
  }

  draw();
  return { element, pickingAmong: specimens => ({ specimens, pick }) };
}

function askWhy(point, specimen, leaveOut) {
  const reason = el("input", { type: "text", id: "reason", required: true, pattern: ".*\\S.*", autocomplete: "off" });
  const onsubmit = event => {
    event.preventDefault();
    dialog.close();
    leaveOut(reason.value.trim());
  };
  const form = el(
    "form",
    { onsubmit },
    el("h2", { id: "question" }, `Leave out ${point}?`),
    el("p.quiet", factsOf(specimen)),
    el("label", { for: reason.id }, "Reason"),
    reason,
    el(
      "p.meaning",
      "It goes into the report and the study. Give what was wrong with the test: a poor fit alone is no reason.",
    ),
    el(
      "div.buttons",
      button("Keep it", () => dialog.close()),
      el("button.primary", "Leave it out"),
    ),
  );
  const dialog = el("dialog", { "aria-labelledby": "question", onclose: () => dialog.remove() }, form);
  document.body.append(dialog);
  dialog.showModal();
}
