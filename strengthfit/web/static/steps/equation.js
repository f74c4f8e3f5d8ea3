// Step 2: type an equation, pick a published one, or ask for suggestions.

import { blocks } from "../blocks.js";
import { insert } from "../completion.js";
import { card, counted, el, fill, fold, heading } from "../dom.js";
import { equationBox, namesIn } from "../equation-box.js";
import { fieldsOf, foldedFields } from "../fields.js";
import { findMissing, matches } from "../matching.js";
import { startFrom } from "../opening.js";
import { action, Panel } from "../panel.js";
import { tell } from "../status.js";
import { changed, isStudy, setEquation, setPair, work } from "../work.js";
import { publishedEquations } from "./published.js";
import { suggestions } from "./suggestions.js";

const ENDS_WITH_A_VALUE = /[\p{L}\p{N}_)}\]'′]\s*$/u;
const EXPLANATION =
  "Write the tested column, then =, then the form. Every name that is no column is a coefficient to fit.";

export const equation = () => (isStudy() ? ofStudy() : ofTable());

export const unlock = (text, step) =>
  action(text, "unlock", other =>
    startFrom(other, "The study's tests are now a plain table, with its last equation.", step),
  );

function explained({ maths, columns, coefficients, role, where, about }) {
  return [
    blocks([maths]),
    el(
      "div.roles",
      el("span", el("b.column", "Columns"), columns),
      coefficients
        ? el("span", el("b.coefficient", role), coefficients)
        : el("span", "It has no coefficient, so it is only scored."),
      where && el("span", el("b", "Rows"), where),
    ),
    blocks(about),
  ];
}

function ofStudy() {
  const panel = new Panel("catalogue", ({ stages, can_be_unlocked }) =>
    [
      stages.map((stage, index) =>
        card(stages.length > 1 && `Stage ${index + 1}${stage.name ? `: ${stage.name}` : ""}`, explained(stage)),
      ),
    ].concat(
      can_be_unlocked
        ? []
        : el("p.quiet", "The page cannot change this equation. Download the study, and edit its study.toml."),
    ),
  );
  const way = el("div");
  const content = [
    el("div.spread", heading("The equation", "The study holds its equation, and the rows that it is fitted to."), way),
    panel.element,
    foldedFields("More options", fieldsOf("equation")),
  ];
  return {
    content,
    refresh: async () =>
      fill(way, (await panel.update())?.can_be_unlocked && unlock("Try your own equation on these tests", "equation")),
  };
}

function ofTable() {
  let catalogue;
  const { input, element: box } = equationBox(() => namesIn(catalogue));
  input.dataset.first = "";
  input.setSelectionRange(input.value.length, input.value.length);
  const use = (text, chosenNumbers = 0) => {
    if (chosenNumbers) setPair(work, "chosen", text, `${chosenNumbers}`);
    input.value = text;
    setEquation(text);
    input.focus();
    input.closest(".card").scrollIntoView({ block: "nearest" });
    changed();
    const chosen = counted(chosenNumbers, "number");
    tell(chosenNumbers > 0 && `Your tests chose ${chosen} in this form. Its design value will allow for that.`);
  };
  const published = publishedEquations(use);
  const search = suggestions(use);
  const names = new Panel(
    "catalogue",
    answer => {
      catalogue = answer;
      published.offer(answer.published);
      search.offer(answer.columns);
      return el(
        "div.chips",
        { role: "group", "aria-label": "Columns" },
        answer.columns.map(column => chip(column, input)),
      );
    },
    { reads: ["fields"], lasting: true },
  );
  const recalibrate = recalibrateSwitch();
  const typeset = new Panel("typeset", explained, { field: "equation" });
  const written = new Panel("written", answer => blocks(answer.blocks), { field: "equation" });
  const rest = el("div");
  const drawRest = () => fill(rest, foldedFields("More options", [...fieldsOf("equation"), "map"]));
  const needs = new Panel("needs", answer => matches(answer, work.fields, drawRest), {
    reads: ["equation"],
    lasting: true,
  });
  drawRest();
  const prompt = el("p.prompt", "The equation appears here as you type.");
  const lacking = el("p.unused", { role: "status" });

  async function refresh() {
    if (!(await names.update())) return;
    search.refresh();
    const isPublished = catalogue.published.some(each => each.name === work.equation.trim());
    const needed = isPublished ? await needs.update() : needs.clear();
    if (isPublished && !needs.isCurrent) return; // a later change has its own turn
    const missing = needed ? findMissing(needed, work.fields) : [];
    lacking.textContent = missing.length ? `Choose a column or a constant for ${missing.join(", ")}.` : "";
    prompt.hidden = !!work.equation.trim();
    if (!prompt.hidden) return [typeset, written].forEach(panel => panel.clear());
    if (missing.length) {
      recalibrate.hidden = true;
      typeset.clear();
      return written.update();
    }
    const answer = await typeset.update();
    recalibrate.hidden = !answer?.may_recalibrate;
    if (answer) written.clear();
    else if (typeset.isRefused && (await written.update())) fill(typeset.element);
  }

  const content = [
    heading("The equation", EXPLANATION),
    card(
      null,
      names.element,
      box,
      el("div.preview", prompt, typeset.element, written.element, recalibrate, lacking, needs.element),
    ),
    card(null, fold("Pick a published equation", published.element), search.element, rest),
  ];
  return { content, refresh };
}

function chip(column, input) {
  const onclick = () => {
    const before = input.value.slice(0, input.selectionStart);
    if (!input.value.trim()) insert(input, `${column.spelled} = `);
    else insert(input, ENDS_WITH_A_VALUE.test(before) ? ` * ${column.spelled}` : column.spelled);
    input.dispatchEvent(new Event("blur")); // the name is whole, so there is nothing to complete
  };
  return el(
    column.is_numeric ? "button.chip" : "button.chip.text",
    { type: "button", onclick },
    column.name,
    column.unit && el("small", column.unit),
  );
}

function recalibrateSwitch() {
  const onchange = event => {
    work.recalibrate = event.target.checked;
    changed();
  };
  const box = el("input", { type: "checkbox", checked: work.recalibrate, onchange });
  return el("label.switch", { hidden: true }, box, "Fit its coefficients to my tests");
}
