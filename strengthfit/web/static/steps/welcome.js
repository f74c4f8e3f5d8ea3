// Step 1, before there are any tests.

import { el, heading } from "../dom.js";
import { dropZone } from "../files.js";
import { openFiles, startFrom } from "../opening.js";
import { markSafe, offered } from "../work.js";
import { typedSource } from "./tests.js";

export function welcome() {
  const paper = ({ id, title, source }) => {
    const onclick = () => {
      startFrom({ source: { kind: "study", id, name: id } }, "", "tests");
      markSafe();
    };
    return el("button.paper", { type: "button", onclick }, el("strong", title), el("span", source));
  };
  const content = el(
    "div.welcome",
    heading(
      "From tests to a capacity equation",
      "Fit an equation to your specimens, and get a design value and a report. Nothing leaves this computer.",
    ),
    dropZone(
      "Drop a spreadsheet here",
      "Excel, OpenDocument or CSV, with one specimen a row. Or a download from this page, to go on with it.",
      openFiles,
      typedSource.open,
    ),
    el("h2", "Or start from a paper"),
    el("div.papers", offered.papers.map(paper)),
  );
  return { content, refresh() {}, takeCells: typedSource.paste };
}
