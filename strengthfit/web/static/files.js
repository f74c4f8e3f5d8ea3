// Choosing and dropping files.

import { button, el } from "./dom.js";

export function chooser(text, take, kind = "plain") {
  const input = el("input", { type: "file", multiple: true, hidden: true });
  input.addEventListener("change", () => {
    const files = [...input.files];
    input.value = ""; // so that the same file, corrected, can be chosen again
    if (files.length) take(files);
  });
  return el(
    "span",
    button(text, () => input.click(), kind),
    input,
  );
}

export function dropZone(title, hint, take, openGrid) {
  const ways = [chooser("Choose a file…", take, "primary"), button("Type or paste tests", openGrid)];
  return el("div.drop", el("h2", title), el("p", hint), el("div.buttons", ways));
}

// A file may be dropped anywhere on the page. Left alone, the browser would open it in place of the page.
export function takeDrops(take) {
  const holdsFiles = event => event.dataTransfer.types.includes("Files");
  const mark = isOver => document.body.classList.toggle("dragging", isOver);
  addEventListener("dragover", event => {
    if (!holdsFiles(event)) return;
    event.preventDefault();
    mark(true);
  });
  addEventListener("dragleave", event => event.relatedTarget || mark(false));
  addEventListener("drop", event => {
    if (!holdsFiles(event)) return;
    event.preventDefault();
    mark(false);
    take([...event.dataTransfer.files]);
  });
}
