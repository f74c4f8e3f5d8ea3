// Step 3: the fit and its plots, which follow every change.

import { blocks, held, keyFigures, sections, unused } from "../blocks.js";
import { withCompletion } from "../completion.js";
import { filterBuilder } from "../conditions.js";
import { card, el, fill, heading } from "../dom.js";
import { equationBox, namesIn } from "../equation-box.js";
import { exclusions } from "../exclusions.js";
import { field, fieldsOf, foldedFields } from "../fields.js";
import { Panel } from "../panel.js";
import { warnings } from "../warnings.js";
import { isStudy, work } from "../work.js";
import { withoutNewTests } from "./adding.js";
import { unlock } from "./equation.js";
import { sideBySide } from "./forms.js";

const HINT = "Point at a specimen to name it, and click to leave it out.";
const QUIET_SPELL = 400; // milliseconds without a change, before what lies further down is worked out

export function fit() {
  const leftOut = exclusions(work.fields);
  const controls = [
    el(
      "div.folds",
      foldedFields("Options of the fit", fieldsOf("fit", "where", "exclude", "accept")),
      foldedFields("Subsets and held-out tests", fieldsOf("validation")),
    ),
    leftOut.element,
  ];
  const { top, below, beforeFit, afterFit } = isStudy() ? ofStudy(controls) : ofTable(controls);
  const panel = new Panel("fit", numbers, { field: "equation" });
  // These two follow, since drawing many points would hold the numbers up.
  const plot = new Panel("plot", answer => {
    plot.element.hidden = !answer.plot;
    return answer.plot && [blocks([answer.plot], leftOut.pickingAmong(answer.specimens)), el("p.hint", HINT)];
  });
  const warned = new Panel("warnings", answer => answer.warnings.length > 0 && card("Warnings", warnings(answer.warnings, answer.fingerprint)));
  const details = new Panel("details", answer =>
    card("In detail", sections(answer.sections, leftOut.pickingAmong(answer.specimens))),
  );
  let latest = 0;

  async function refresh() {
    const turn = ++latest;
    beforeFit?.();
    const answer = await panel.update();
    if (answer) [plot, warned].forEach(each => each.update());
    if (panel.isRefused) {
      [plot, warned].forEach(each => each.refuse());
      details.clear();
    }
    await new Promise(resume => setTimeout(resume, QUIET_SPELL));
    if (turn !== latest || !panel.isCurrent || !panel.element.isConnected) return;
    if (answer) details.update();
    afterFit(answer);
  }
  const result = card(null, el("div.beside", el("div", panel.element), plot.element));
  return { content: [withoutNewTests("fit"), top, result, warned.element, below, details.element], refresh };
}

function ofStudy(controls) {
  const way = el("div");
  return {
    top: [el("div.spread", heading("The fit", "As the study describes it."), way), card(null, controls)],
    afterFit: answer => answer && fill(way, answer.can_be_unlocked && unlock("Change the equation or the rows", "fit")),
  };
}

function ofTable(controls) {
  let catalogue;
  const names = new Panel("catalogue", answer => void (catalogue = answer), {
    reads: [],
    field: "equation",
    lasting: true,
  });
  const box = equationBox(() => namesIn(catalogue));
  const where = field("where", work.fields, { meaning: "", placeholder: "all rows, or such as d > 200" });
  withCompletion(where.querySelector("input"), () => namesIn(catalogue));
  const builder = filterBuilder(where.querySelector("input"));
  where.querySelector(".title").append(builder.link);
  const forms = sideBySide(box.input);
  return {
    top: [
      el("h1.unseen", "The fit"),
      card(null, el("div.asking", box.element, where, forms.keep), builder.element, names.element, forms.list, controls),
    ],
    below: forms.comparison,
    beforeFit: () => {
      forms.mark();
      if (!catalogue) names.ask();
    },
    afterFit: forms.refresh,
  };
}

function numbers(answer) {
  const [maths, conclusion, ...facts] = blocks(answer.summary);
  return [
    maths,
    keyFigures(answer.figures),
    unused(answer.unused),
    conclusion,
    held(answer.held),
    blocks(answer.coefficients),
    facts,
  ];
}
