// Step 3: the forms that are kept, and how they compare on the same tests.

import { blocks, unused } from "../blocks.js";
import { button, card, el, fill } from "../dom.js";
import { textBox } from "../fields.js";
import { Panel } from "../panel.js";
import { tell } from "../status.js";
import { warnings } from "../warnings.js";
import { changed, pairOf, save, setEquation, setPair, work } from "../work.js";

const LETTERS = [..."ABCDEFGHIJKLMNOPQRSTUVWXYZ"];
const nameOf = form => pairOf(work, "form_names", form);
const NAME = /^([^=`]+)[:：](?!=)\s*/; // as in "EC2: V = …"
const typedName = form => NAME.exec(form)?.[1].trim();
const withoutName = form => form.replace(NAME, "");

export function sideBySide(input) {
  const list = el("div.chips.forms");
  const keep = button("Keep this form", () => {
    const form = work.equation.trim();
    setPair(work, "form_names", form, typedName(form) ?? LETTERS.find(letter => !work.forms.map(nameOf).includes(letter)));
    setForms([...work.forms, form]);
  });
  const panel = new Panel(
    "compare",
    answer => {
      const [ranking] = answer.sections;
      // Without the preferred form's equation and conclusion, which would pass for those of the fit above.
      const listed = answer.summary.filter(block => block.kind === "Tabulation");
      return [
        el("p", el("strong", answer.conclusion)),
        el("div.candidates", answer.forms.map(ranked)),
        blocks(listed),
        unused(answer.unused),
        blocks(ranking.blocks),
        warnings(answer.warnings, answer.fingerprint),
      ];
    },
    { reads: ["fields", "forms", "form_names", "answers"] },
  );
  const comparison = card("Side by side", panel.element);

  function setForms(forms) {
    work.forms = forms;
    work.form_names = work.form_names.filter(([form]) => forms.includes(form));
    save();
    mark();
    input.focus();
    refresh();
  }

  function use(form) {
    input.value = form;
    setEquation(form);
    input.focus();
    changed();
  }

  function ranked({ form, name, cov, is_preferred }) {
    const choose = () => {
      work.recalibrate = false; // a published equation is compared as it is
      use(form);
      tell(`${name} is now the equation.`);
    };
    return el(
      is_preferred ? "div.candidate.recommended" : "div.candidate",
      el("span", el("b", name), el("code", withoutName(form))),
      el("span.quiet", is_preferred && el("b", "Preferred"), `cross-validated CoV ${cov}`),
      button("Use this one", choose),
    );
  }

  function chip(form) {
    const isShown = form === work.equation.trim();
    const rename = (name, pause) => {
      setPair(work, "form_names", form, name.trim());
      changed(pause);
    };
    const remove = () => setForms(work.forms.filter(each => each !== form));
    return el(
      "span.form",
      textBox(nameOf(form), rename, { "aria-label": `Name of ${form}`, placeholder: "name", maxlength: 24 }),
      el("button", { type: "button", "aria-pressed": `${isShown}`, onclick: () => use(form) }, withoutName(form)),
      el("button.icon", { type: "button", "aria-label": `Remove ${form}`, onclick: remove }, "×"),
    );
  }

  function mark() {
    const look = () => comparison.scrollIntoView({ behavior: "smooth" });
    const way =
      work.forms.length > 1
        ? button("See them side by side ↓", look, "link")
        : el("span.quiet", "Change the equation and keep that too, to compare them.");
    const isBeingNamed = document.activeElement.matches(".form input");
    if (!isBeingNamed) fill(list, work.forms.length > 0 && [work.forms.map(chip), way]);
    keep.disabled = !work.equation.trim() || work.forms.includes(work.equation.trim());
    comparison.hidden = work.forms.length < 2;
  }

  const refresh = () => (comparison.hidden ? panel.clear() : panel.update());

  return { keep, list, comparison, mark, refresh };
}
