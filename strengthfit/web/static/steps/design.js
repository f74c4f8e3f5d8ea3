// Step 4: a design value, and the calculation of a case.

import { blocks, held, keyFigures, recipe, sections, warnings } from "../blocks.js";
import { button, card, el, fill, fold, heading, newId } from "../dom.js";
import { fieldsOf, foldedFields, textBox } from "../fields.js";
import { chooser } from "../files.js";
import { OF_THE_FIT, Panel } from "../panel.js";
import { download, upload } from "../server.js";
import { changed, offered, work } from "../work.js";
import { withoutNewTests } from "./adding.js";

export function design() {
  const methods = el("div.methods", { role: "group", "aria-label": "Design method" }, offered.methods.map(method));
  const values = new Panel("design", answer => [
    answer.values.map(value),
    !answer.values.length && el("p.prompt", "Choose a method to see its design value."),
    held(answer.held),
  ]);
  const details = new Panel("design", answer => [
    answer.warnings.length > 0 && card("Warnings", warnings(answer.warnings)),
    answer.sections.length > 0 && card("In detail", sections(answer.sections)),
  ]);
  const inputs = el("div.fields.narrow");
  const calculation = new Panel("case", worked, { reads: [...OF_THE_FIT, "case"] });
  const lead = el("p.quiet");
  const cases = manyCases();
  let needed;

  async function refresh() {
    const answer = await values.update();
    if (values.isRefused) [details, calculation].forEach(panel => panel.clear());
    if (!answer) return;
    details.update();
    cases.refresh();
    for (const name of answer.of_the_study)
      Object.assign(methods.querySelector(`[value="${CSS.escape(name)}"]`) ?? {}, { checked: true, disabled: true });
    if (JSON.stringify(answer.inputs) !== needed) fill(inputs, answer.inputs.map(input));
    needed = JSON.stringify(answer.inputs);
    const hasUnits = answer.inputs.some(each => each.unit);
    lead.textContent = hasUnits
      ? "Fill in each input. A number may bring its own unit, as in 20 cm."
      : "Fill in each input, in the units of your table.";
    const given = Object.fromEntries(answer.inputs.map(({ name }) => [name, work.case[name]?.trim() ?? ""]));
    if (answer.inputs.every(each => given[each.name] || each.default !== null))
      await calculation.update(() => ({ case: given }));
    else calculation.clear();
  }

  const content = [
    heading("The design value", "A method turns the scatter of the tests into a factor on the equation."),
    withoutNewTests("design"),
    el(
      "div.halves",
      card(
        "Method",
        el("div.field", { "data-field": "design" }, methods),
        values.element,
        foldedFields("Options of the method", fieldsOf("design", "design")),
      ),
      card("Calculate a case", lead, inputs, calculation.element, cases.element),
    ),
    details.element,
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
  return el("label.switch", box, title, el("code", name));
}

const value = ({ headline, kind, words, method }) =>
  el("div.design-value", keyFigures([[`${kind} value, by ${method}`, headline]]), el("p", words));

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
  const panel = new Panel("cases", answer => [
    el(
      "div.action",
      button(`Download ${answer.file.name}`, () => download(answer.file)),
    ),
    warnings(answer.warnings),
    answer.sections.map(each => blocks(each.blocks)),
    recipe(answer.recipe),
  ]);
  let prepare;
  const take = ([file]) => {
    let uploaded;
    prepare = async () => ({ cases: await (uploaded ??= upload(file)) });
    element.open = true;
    panel.ask(prepare);
  };
  const lead = el(
    "p.quiet",
    "One case a row, with the inputs' names as headers. You get it back with the results beside it.",
  );
  const element = fold("Calculate a whole spreadsheet", [lead, chooser("Choose a spreadsheet…", take), panel.element]);
  return { element, take, refresh: () => prepare && panel.update(prepare) };
}
