// Step 3: the fit and its plots, which follow every change.

import { blocks, keyFigures, sections, unused, warnings } from "../blocks.js";
import { withCompletion } from "../completion.js";
import { card, el, fill, heading } from "../dom.js";
import { equationBox, namesIn } from "../equation-box.js";
import { exclusions } from "../exclusions.js";
import { field, fieldsOf, foldedFields } from "../fields.js";
import { Panel } from "../panel.js";
import { isStudy, work } from "../work.js";
import { unlock } from "./equation.js";
import { sideBySide } from "./forms.js";

export function fit() {
  const leftOut = exclusions(work.fields);
  const panel = new Panel("fit", answer => result(answer, leftOut.pickingAmong(answer.specimens)), { field: "equation" });
  const options = foldedFields("Options of the fit", fieldsOf("fit", "where", "exclude"));
  return (isStudy() ? ofStudy : ofTable)(panel, [options, leftOut.element]);
}

function ofStudy(panel, controls) {
  const way = el("div");
  const content = [el("div.spread", heading("The fit", "As the study describes it."), way), card(null, controls), panel.element];
  async function refresh() {
    const answer = await panel.update();
    if (answer) fill(way, answer.can_be_unlocked && unlock("Change the equation or the rows", "fit"));
  }
  return { content, refresh };
}

function ofTable(panel, controls) {
  let catalogue;
  const names = new Panel("catalogue", answer => void (catalogue = answer), { reads: [], field: "equation", lasting: true });
  const box = equationBox(() => namesIn(catalogue));
  const where = field("where", work.fields, { meaning: "", placeholder: "all rows, or such as d > 200" });
  withCompletion(where.querySelector("input"), () => namesIn(catalogue));
  const forms = sideBySide(box.input);
  const content = [
    el("h1.unseen", "The fit"),
    card(null, el("div.asking", box.element, where, forms.keep), names.element, forms.list, controls),
    panel.element,
    forms.comparison,
  ];
  async function refresh() {
    forms.mark();
    if (!catalogue) names.ask();
    if ((await panel.update()) || panel.isRefused) forms.refresh();
  }
  return { content, refresh };
}

function result(answer, picking) {
  const [maths, conclusion, ...facts] = blocks(answer.summary);
  const plot = answer.plot && el("div", blocks([answer.plot], picking), el("p.hint", "Point at a specimen to name it, and click to leave it out."));
  return [
    card(null, el("div.beside", el("div", maths, keyFigures(answer.figures), unused(answer.unused), conclusion, blocks(answer.coefficients), facts), plot)),
    answer.warnings.length > 0 && card("Warnings", warnings(answer.warnings)),
    card("In detail", sections(answer.sections, picking)),
  ];
}
