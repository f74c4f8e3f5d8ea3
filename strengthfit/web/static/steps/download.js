// Step 6: the report with its study, and the command that gives the same numbers.

import { recipe } from "../blocks.js";
import { card, el, fill, fold, heading } from "../dom.js";
import { described, field, fieldsOf, textBox } from "../fields.js";
import { action, Panel } from "../panel.js";
import { download as save } from "../server.js";
import { tell } from "../status.js";
import { changed, markSafe, pairOf, setPair, work } from "../work.js";

export function download() {
  const reports = { fit: work.added ? "The fit, without the new tests" : "The fit" };
  if (work.forms.length > 1) reports.comparison = "The forms side by side";
  if (work.added) reports.refit = "Before and after the new tests";
  if (!(work.report in reports)) work.report = "fit";
  const choices = Object.entries(reports).map(choice);
  const listings = el("div");
  const panel = new Panel("recipe", answer => void fill(listings, recipe(answer)), { reads: Object.keys(work) });
  const meanings = answer => el("div.fields", answer.symbols.map(meaningBox));
  const symbols = new Panel("symbols", meanings, { reads: ["report"], lasting: true });
  const take = file => {
    save(file);
    tell(`${file.name} is in your downloads.`);
  };
  const takeAll = files => {
    take(files.archive);
    markSafe();
  };
  const offer = (control, words) => el("div.offer", control, el("p.quiet", words));
  const content = [
    heading("The report", "Take the report alone, or the whole study to go on with another day."),
    unusedCells("source", "Tests"),
    unusedCells("added", "New tests"),
    card(
      null,
      choices.length > 1 && el("div.methods.in-a-row", { role: "radiogroup", "aria-label": "Report on" }, choices),
      el(
        "div.fields",
        fieldsOf("download", "meaning", "accept").map(name => field(name, work.fields, { meaning: "" })),
      ),
      el("div.field.meanings", { "data-field": "meaning" }, fold(described("meaning").label, symbols.element)),
    ),
    panel.element,
    card(
      "Download",
      offer(
        action("The whole study", "report", takeAll, "primary"),
        "A zip file with the report in every format, its figures and your tests. Drop it on this page to restore all your work.",
      ),
      offer(action("Word report", "report", files => take(files.word)), "To edit, sign or paste into a paper."),
      offer(action("Excel workbook", "report", files => take(files.excel)), "The tables, and the equation as live formulas."),
      offer(action("Web page", "report", files => take(files.page)), "One file, to read or print."),
    ),
    card(
      null,
      fold("The same numbers by a command, or in Python", [
        el("p.quiet", "Run either in the folder that holds the files it names. The whole study has a copy of your tests."),
        listings,
      ]),
    ),
  ];

  async function refresh() {
    if (await panel.update()) symbols.update();
    else if (panel.isRefused) fill(listings);
  }
  return { content, refresh };
}

// Cells count only once they are used, which is easily missed on the way here.
function unusedCells(slot, step) {
  const grid = work.grids[slot];
  const hasCells = grid?.is_open && grid.rows.slice(1).some(row => row.some(cell => cell.trim()));
  const words = `The grid under “${step}” is still open. What you entered there counts only after “Use these tests”.`;
  return hasCells && el("div.pending", { role: "status" }, el("p", words));
}

function meaningBox(symbol) {
  const set = (text, pause) => {
    setPair(work.fields, "meaning", symbol, text.trim());
    changed(pause);
  };
  const box = textBox(pairOf(work.fields, "meaning", symbol), set, { "aria-label": `Meaning of ${symbol}` });
  return el("div.line", el("code", symbol), box);
}

function choice([name, title]) {
  const onchange = () => {
    work.report = name;
    changed();
  };
  return el(
    "label.switch",
    el("input", { type: "radio", name: "report", checked: work.report === name, onchange }),
    title,
  );
}
