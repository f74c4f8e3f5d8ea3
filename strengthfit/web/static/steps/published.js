// Step 2, folded away: the published equations by subject, and a box to find one.

import { el, fill } from "../dom.js";

// `use` is given the name of the one that the user picks. `offer` takes the list, once it is known.
export function publishedEquations(use) {
  const list = el("div");
  const box = el("input", {
    type: "search",
    "aria-label": "Find a published equation",
    placeholder: "Find by title or subject, such as stud fatigue",
    oninput: () => draw(),
  });
  let all = [];

  const choice = ({ name, title }) =>
    el("button", { type: "button", onclick: () => use(name) }, el("span", title), el("code", name));

  function draw() {
    const words = box.value.toLowerCase().split(/\s+/);
    const hasWords = equation => words.every(word => Object.values(equation).join(" ").toLowerCase().includes(word));
    const matching = all.filter(hasWords);
    const group = subject => [
      el("h3.subject", subject),
      el("div.published", matching.filter(equation => equation.subject === subject).map(choice)),
    ];
    const subjects = [...new Set(matching.map(equation => equation.subject))];
    fill(list, subjects.length ? subjects.map(group) : el("p.quiet", "No equation has those words."));
  }

  function offer(equations) {
    all = equations;
    draw();
  }
  return { element: [box, list], offer };
}
