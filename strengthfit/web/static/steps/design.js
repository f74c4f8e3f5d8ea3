// Step 4: a design value, and the calculation of a case.

import { blocks, held, keyFigures, recipe, sections } from "../blocks.js";
import { button, card, el, fill, fold, newId } from "../dom.js";
import { fieldNamed, inPageTerms } from "../errors.js";
import { fieldsOf, foldedFields, select, textBox } from "../fields.js";
import { chooser } from "../files.js";
import { OF_THE_FIT, Panel } from "../panel.js";
import { download, upload } from "../server.js";
import { warnings } from "../warnings.js";
import { changed, offered, work } from "../work.js";
import { withoutNewTests } from "./adding.js";

export function design() {
  const methods = el("div.methods.in-a-row", { role: "group", "aria-label": "Design method" }, offered.methods.map(method));
  const study = el("div");
  const details = el("div", { "data-view": "design" });
  const values = new Panel("design", answer => {
    fill(study, held(answer.held));
    fill(
      details,
      answer.warnings.length > 0 && card("Warnings", warnings(answer.warnings, answer.fingerprint)),
      answer.sections.length > 0 && card("In detail", sections(answer.sections)),
    );
    return answer.values.length ? answer.values.map(value) : el("p.prompt", "Choose a method to see its design value.");
  });
  const inputs = el("div.fields.narrow");
  const calculation = new Panel("case", worked, { reads: [...OF_THE_FIT, "case", "solve"] });
  const lead = el("p.quiet");
  const question = el("div");
  const cases = manyCases();
  let needed, offeredFor;

  async function refresh() {
    const answer = await values.update();
    if (values.isRefused) {
      calculation.clear();
      fill(details);
    }
    if (!answer) return;
    cases.refresh();
    for (const name of answer.of_the_study)
      Object.assign(methods.querySelector(`[value="${CSS.escape(name)}"]`) ?? {}, { checked: true, disabled: true });
    const solvable = answer.inputs.filter(each => each.can_be_solved).map(each => each.name);
    const solve = solvable.includes(work.solve) ? work.solve : "";
    const asked = solve ? [answer.result, ...answer.inputs.filter(each => each.name !== solve)] : answer.inputs;
    if (JSON.stringify([answer.result, answer.inputs]) !== offeredFor) fill(question, unknown(answer.result, solvable, solve));
    if (JSON.stringify(asked) !== needed) fill(inputs, asked.map(input));
    offeredFor = JSON.stringify([answer.result, answer.inputs]);
    needed = JSON.stringify(asked);
    const hasUnits = asked.some(each => each.unit);
    lead.textContent = hasUnits
      ? "Fill in each input. A number may bring its own unit, as in 20 cm."
      : "Fill in each input, in the units of your table.";
    const given = Object.fromEntries(asked.map(({ name }) => [name, work.case[name]?.trim() ?? ""]));
    if (asked.every(each => given[each.name] || each.default !== null))
      await calculation.update(() => ({ case: given, solve }));
    else calculation.clear();
  }

  const content = [
    el("h1.unseen", "The design value"),
    withoutNewTests("design"),
    card(
      null,
      el("div.field", { "data-field": "design" }, el("div.title", el("b", "Design method")), methods),
      foldedFields("Options of the method", fieldsOf("design", "design")),
      study,
    ),
    values.element,
    card(null, el("div.spread.case", el("h2", "Calculate a case"), question), lead, inputs, calculation.element, cases.element),
    details,
  ];
  return { content, refresh, takeFiles: cases.take };
}

function method({ name, title }) {
  const onchange = event => {
    const others = (work.fields.design ?? []).filter(each => each !== name);
    work.fields.design = event.target.checked ? [...others, name] : others;
    changed();
  };
  const box = el("input", { type: "checkbox", value: name, checked: !!work.fields.design?.includes(name), onchange });
  return el("label.switch", box, title);
}

function value({ title, blocks: leading, plot, caution, is_open }) {
  const end = leading.findIndex(block => block.kind === "Tabulation") + 1;
  const way = button("See the warnings ↓", () => fieldNamed("accept").scrollIntoView({ behavior: "smooth" }), "link");
  const status = el(is_open ? "div.warning.weighty" : "div.warning", inPageTerms(caution), " ", is_open && way);
  const text = el("div.design-value", el("h2", title), blocks(leading.slice(0, end)), status, blocks(leading.slice(end)));
  return card(null, el("div.beside", text, plot && blocks([plot])));
}

// The case gives the result, or else the input at which the result is a stated one.
function unknown(result, solvable, chosen) {
  const set = name => {
    work.solve = name;
    changed();
  };
  const id = newId();
  const choices = solvable.map(name => [name, `${name}, for a given ${result.name}`]);
  return el("div.line", el("label", { for: id }, "Find"), select(choices, chosen, result.name, set, { id }));
}

function input({ name, unit, meaning, tested, default: usual }) {
  const id = newId();
  const set = (text, pause) => {
    work.case[name] = text;
    changed(pause);
  };
  return el(
    "div.field",
    el("div.title", el("label", { for: id }, unit ? `${name} (${unit})` : name)),
    textBox(work.case[name], set, { id, placeholder: usual }),
    el("p.meaning", [meaning, tested].filter(Boolean).join("; ")),
  );
}

function worked(answer) {
  return [
    keyFigures(answer.figures),
    warnings(answer.warnings),
    fold(
      "The working",
      answer.sections.map(each => blocks(each.blocks)),
    ),
    fold("This case as a command", () => recipe(answer.recipe)),
  ];
}

function manyCases() {
  const draw = answer => [
    el(
      "div.action",
      button(`Download ${answer.file.name}`, () => download(answer.file)),
    ),
    warnings(answer.warnings),
    answer.sections.map(each => blocks(each.blocks)),
    fold("These cases as a command", () => recipe(answer.recipe)),
  ];
  const panel = new Panel("cases", draw, { reads: [...OF_THE_FIT, "cases"] });
  const take = async ([file]) => {
    element.open = true;
    try {
      work.cases = await upload(file);
      changed();
    } catch (error) {
      panel.fail(error);
    }
  };
  const lead = el(
    "p.quiet",
    "One case a row, with the inputs' names as headers. You get it back with the results beside it.",
  );
  const content = [lead, chooser("Choose a spreadsheet…", take), panel.element];
  const element = fold("Calculate a whole spreadsheet", content, !!work.cases);
  return { element, take, refresh: () => work.cases && panel.update() };
}
