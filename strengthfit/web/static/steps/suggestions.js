// Step 2, folded away: a search for simple equations.

import { blocks, recipe, unused } from "../blocks.js";
import { button, el, fill, fold } from "../dom.js";
import { described, field, fieldsOf } from "../fields.js";
import { Panel } from "../panel.js";
import { warnings } from "../warnings.js";
import { changed, isFilled, save, work } from "../work.js";

const OWN_WORDS = { forms: { choices: ["all"], blank: "Power laws" } };
let pick, searched;

// One panel serves every visit to the step, so that a search and its answer are kept.
const panel = new Panel(
  "suggest",
  answer => [
    el("p.stale", "The tests or the question have changed since this search."),
    el(
      "div.candidates",
      answer.candidates.map(each => candidate(each, (...chosen) => pick(...chosen))),
    ),
    el("p.meaning", "Those CoVs keep each form as it is, so they do not allow for the search. Quote the one below."),
    blocks(answer.summary.filter(block => block.kind !== "Maths")),
    unused(answer.unused),
    warnings(answer.warnings),
    fold("The same search as a command", () => recipe(answer.recipe)),
  ],
  { reads: () => [work.source, work.search, fieldsThatCount()], outlivesItsStep: true },
);

function fieldsThatCount() {
  const counts = ([name, entry]) => isFilled(entry) && !["design", "download"].includes(described(name).step);
  return Object.entries(work.fields).filter(counts);
}

// `use` is given the form that the user picks, and its `chosen_numbers`.
// `offer` takes the table's columns, once they are known.
export function suggestions(use) {
  pick = use;
  if (searched !== work.source.name) panel.clear();
  const questions = el("div.fields");
  let choices, drawnAs;
  let start = {};
  const costs = new Panel(
    "search",
    answer => {
      start = answer.start;
      drawQuestions();
      return answer.costs.map(text => el("p.unused", text));
    },
    { reads: ["equation", "fields", "search"], lasting: true },
  );

  function search() {
    Object.assign(work.search, { ...start, ...work.search });
    save();
    searched = work.source.name;
    panel.ask();
  }

  // Until the user says otherwise, the question follows the equation.
  function drawQuestions() {
    const state = JSON.stringify([choices, start]);
    if (state === drawnAs) return;
    drawnAs = state;
    const using = field("using", work.search, { start: start.using });
    const input = using.querySelector("input");
    input.after(el("div.chips", choices.map(name => chip(name, input))));
    using.classList.add("whole-width");
    fill(
      questions,
      field("target", work.search, { kind: "choice", choices, blank: "Choose…", meaning: "", start: start.target }),
      fieldsOf("suggest", "target", "using").map(name => field(name, work.search, OWN_WORDS[name])),
      using,
    );
  }

  function offer(columns) {
    choices = columns.filter(column => column.is_numeric).map(column => column.spelled);
    drawQuestions();
  }

  const searchButton = button("Search", async () => (await costs.update()) && search());
  const element = fold("Ask for suggestions", [questions, costs.element, el("div.action", searchButton), panel.element]);
  const refresh = () => element.open && choices && costs.update();
  element.addEventListener("toggle", refresh);
  return { element, offer, refresh };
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
