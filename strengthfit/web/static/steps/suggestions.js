// Step 2, folded away: a search for simple equations.

import { blocks, recipe, unused, warnings } from "../blocks.js";
import { button, el, fill, fold } from "../dom.js";
import { field, fieldsOf } from "../fields.js";
import { Panel } from "../panel.js";
import { changed, work } from "../work.js";

const question = () => JSON.stringify([work.source, work.fields, work.search]);
const OWN_WORDS = { forms: { choices: ["all"], blank: "Power laws" } };
let lastSearch;

// `use` is given the form that the user picks, and its `chosen_numbers`.
// `offer` takes the table's columns, once they are known.
export function suggestions(use) {
  const questions = el("div.fields");
  const panel = new Panel(
    "suggest",
    answer => [
      el(
        "div.candidates",
        answer.candidates.map(each => candidate(each, pick)),
      ),
      el("p.meaning", "Those CoVs keep each form as it is, so they do not allow for the search. Quote the one below."),
      blocks(answer.summary.filter(block => block.kind !== "Maths")),
      unused(answer.unused),
      warnings(answer.warnings),
      fold("The same search as a command", () => recipe(answer.recipe)),
    ],
    { reads: ["fields", "search"] },
  );
  const others = fieldsOf("suggest", "target", "using").map(name => field(name, work.search, OWN_WORDS[name]));

  async function search() {
    const asked = question();
    if (await panel.ask()) lastSearch = asked;
  }

  function pick(form, chosenNumbers) {
    use(form, chosenNumbers);
    search(); // a field has changed, but the server remembers its answer
  }

  function offer(columns) {
    const choices = columns.filter(column => column.is_numeric).map(column => column.spelled);
    const using = field("using", work.search);
    using.querySelector("input").after(
      el(
        "div.chips",
        choices.map(name => chip(name, using.querySelector("input"))),
      ),
    );
    fill(
      questions,
      field("target", work.search, { kind: "choice", choices, blank: "Choose…", meaning: "" }),
      others,
      using,
    );
    using.classList.add("whole-width");
    if (lastSearch === question()) panel.update(); // the server remembers its answer
  }

  const content = [questions, el("div.action", button("Search", search)), panel.element];
  return { element: fold("Ask for suggestions", content), offer };
}

function chip(name, input) {
  const onclick = () => {
    const typed = input.value.replace(/[\s,]*$/, "");
    if (`, ${typed},`.includes(`, ${name},`)) return;
    work.search.using = input.value = typed ? `${typed}, ${name}` : name;
    changed();
  };
  return el("button.chip", { type: "button", onclick }, name);
}

function candidate({ form, maths, cov, chosen_numbers, is_recommended }, use) {
  return el(
    is_recommended ? "div.candidate.recommended" : "div.candidate",
    blocks([maths]),
    el("span.quiet", is_recommended && el("b", "Recommended"), `cross-validated CoV ${cov}`),
    button("Use this form", () => use(form, chosen_numbers)),
  );
}
