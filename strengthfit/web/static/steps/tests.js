// Step 1: the sheet as it is understood, and the fields that correct that.

import { blocks, sections } from "../blocks.js";
import { runouts } from "../conditions.js";
import { button, card, counted, el, fill, fold, heading } from "../dom.js";
import { field, fieldsOf, foldedFields } from "../fields.js";
import { typedTests } from "../grid.js";
import { goesByRow, openFiles, startFrom } from "../opening.js";
import { Panel } from "../panel.js";
import { sheet } from "../sheet.js";
import { tell } from "../status.js";
import { warnings } from "../warnings.js";
import { isStudy, offered, work } from "../work.js";

const A_COLUMN = { kind: "choice", choices: [], blank: "", meaning: "" };
// The sheet is typed until the file has been read, which may take the right sheet.
const BEFORE_READING = { sheet: { meaning: "" }, header_row: { meaning: "" }, label: A_COLUMN, group: A_COLUMN };
const IN_SIGHT = Object.keys(BEFORE_READING);

export const typedSource = typedTests("source", "typed-tests.tsv", openFiles);

export function tests() {
  if (typedSource.isOpen()) {
    const content = [heading("The tests", "They are saved with the study, like any table."), typedSource.editor()];
    return { content, refresh() {}, takeCells: typedSource.paste };
  }
  const buttons = el(
    "div.buttons",
    work.grids.source && button("Correct the cells", typedSource.open),
    button("Start again", () => startFrom({}, `Closed ${work.source.name}.`, "tests")),
  );
  const paper = isStudy() && offered.papers.find(({ id }) => id === work.source.id);
  const { content, refresh } = paper ? ofPaper() : isStudy() ? ofStudy() : ofTable();
  const lead = isStudy()
    ? "A study keeps its tests together with the way they were read."
    : "Check that the sheet is read as you mean it. Units can be typed under each name.";
  const title = paper ? heading(paper.title, paper.source) : heading("The tests", lead);
  return { content: [el("div.spread", title, buttons), content], refresh, takeCells: typedSource.paste };
}

function ofPaper() {
  const claims = new Panel(
    "paper",
    answer => [
      card("Its claims, recomputed", blocks(answer.summary), sections(answer.sections)),
      answer.figures.length > 0 && card("Figures", el("div.gallery", blocks(answer.figures))),
    ],
    { reads: ["source"] },
  );
  const study = ofStudy();
  return { content: [claims.element, study.content], refresh: () => claims.update().then(study.refresh) };
}

const summary = table =>
  el("p.summary", `${table.summary}.`, table.set_aside > 0 && ` ${counted(table.set_aside, "row")} set aside.`);

const about = table => [warnings(table.warnings), fold("Each column's range and gaps", () => blocks(table.details))];

function ofStudy() {
  const panel = new Panel("sheet", ({ study, tables }) => [
    (study.title || study.note) &&
      card(
        study.title,
        [study.source, study.note].map(text => text && el("p", text)),
      ),
    tables.map(table => card(null, summary(table), sheet(table), about(table))),
  ]);
  return {
    content: [panel.element, card(null, foldedFields("More options", fieldsOf("tests")))],
    refresh: () => panel.update(),
  };
}

function ofTable() {
  const stopped = runouts();
  const inSight = el(
    "div.fields.across",
    IN_SIGHT.map(name => field(name, work.fields, BEFORE_READING[name])),
    stopped.element,
  );
  const grid = el("div.field", { "data-field": "unit" });
  const rest = el("div");
  const drawRest = () => fill(rest, foldedFields("More options", fieldsOf("tests", "runout", ...IN_SIGHT)));
  let drawnAs;

  // The controls are made anew only if the sheet is read otherwise, so that typing a unit is not disturbed.
  const panel = new Panel("sheet", ({ tables: [table] }) => {
    const reading = JSON.stringify([table.summary, table.columns, table.rows]);
    if (reading !== drawnAs) {
      offerChoices(inSight, table);
      fill(grid, summary(table), sheet(table, drawRest));
    }
    drawnAs = reading;
    return about(table);
  });
  drawRest();
  for (const kind of ["input", "click"]) rest.addEventListener(kind, () => (drawnAs = null)); // its units show in the sheet too

  async function refresh() {
    if (await panel.update()) await stopped.refresh();
    grid.classList.toggle("unread", panel.isRefused && !grid.querySelector(".error"));
  }
  return { content: card(null, inSight, stopped.offer, grid, panel.element, rest), refresh };
}

function offerChoices(holder, table) {
  const columns = table.all_columns.map(column => column.name);
  const details = {
    sheet: {
      kind: "choice",
      choices: table.sheets.toSorted(),
      blank: table.sheets.length ? `${table.sheets[0]} (found)` : "None",
      onchange: forgettingExclusions(() => false),
    },
    group: { kind: "choice", choices: columns, blank: "No laboratories or series" },
    label: {
      kind: "choice",
      choices: columns,
      blank: table.label ? `${table.label} (found)` : "None found",
      onchange: forgettingExclusions(goesByRow),
    },
  };
  if (work.fields.sheet) details.sheet.blank = "The first with a table";
  if (work.fields.label) details.label.blank = "Find them";
  for (const [name, own] of Object.entries(details)) {
    const old = holder.querySelector(`[data-field=${name}]`);
    const hadFocus = old.contains(document.activeElement);
    const renewed = field(name, work.fields, { meaning: "", ...own });
    old.replaceWith(renewed);
    if (hadFocus) renewed.querySelector("select").focus();
  }
  const found = table.header_rows.length ? table.header_rows.join(" and ") : "none";
  holder.querySelector("[data-field=header_row] input").placeholder = `${found} (found)`;
}

// On another sheet, or by another column of names, the same label or row would be another specimen.
function forgettingExclusions(stillHolds) {
  return () => {
    const all = work.fields.exclude ?? [];
    const kept = all.filter(stillHolds);
    if (kept.length === all.length) return;
    work.fields.exclude = kept;
    const message = `Back in, since the names may now mean others: ${counted(all.length - kept.length, "specimen")}.`;
    queueMicrotask(() => tell(message)); // after the change, which clears the line
  };
}
