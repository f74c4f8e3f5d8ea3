// Step 3: the forms that are kept, and how they compare on the same tests.

import { blocks, unused, warnings } from "../blocks.js";
import { button, card, el, fill } from "../dom.js";
import { Panel } from "../panel.js";
import { changed, save, setEquation, work } from "../work.js";

export function sideBySide(input) {
  const list = el("div.chips.forms");
  const keep = button("Keep this form", () => setForms([...work.forms, work.equation.trim()]));
  const panel = new Panel(
    "compare",
    answer => {
      const [ranking] = answer.sections;
      // Without the preferred form's equation and design value, which would pass for those of the fit above.
      const listed = answer.summary.filter(block => block.kind !== "Maths" && !block.is_conclusion);
      return [
        el("p", el("strong", answer.conclusion)),
        blocks(listed),
        unused(answer.unused),
        blocks(ranking.blocks),
        warnings(answer.warnings),
      ];
    },
    { reads: ["fields", "forms"] },
  );
  const comparison = card("Side by side", panel.element);

  function setForms(forms) {
    work.forms = forms;
    save();
    mark();
    input.focus();
    refresh();
  }

  function chip(form) {
    const show = () => {
      input.value = form;
      setEquation(form);
      input.focus();
      changed();
    };
    const remove = () => setForms(work.forms.filter(each => each !== form));
    return el(
      "span.form",
      el("button", { type: "button", "aria-pressed": `${form === work.equation.trim()}`, onclick: show }, form),
      el("button.icon", { type: "button", "aria-label": `Remove ${form}`, onclick: remove }, "×"),
    );
  }

  function mark() {
    const look = () => comparison.scrollIntoView({ behavior: "smooth" });
    const way =
      work.forms.length > 1
        ? button("See them side by side ↓", look, "link")
        : el("span.quiet", "Change the equation and keep that too, to compare them.");
    fill(list, work.forms.length > 0 && [work.forms.map(chip), way]);
    keep.disabled = !work.equation.trim() || work.forms.includes(work.equation.trim());
    comparison.hidden = work.forms.length < 2;
  }

  const refresh = () => (comparison.hidden ? panel.clear() : panel.update());

  return { keep, list, comparison, mark, refresh };
}
