// Step 5: new tests, their columns, and the verdict on them.

import { blocks, sections } from "../blocks.js";
import { button, card, el, fill, fold, heading } from "../dom.js";
import { exclusions } from "../exclusions.js";
import { fieldsOf, foldedFields } from "../fields.js";
import { dropZone } from "../files.js";
import { typedTests } from "../grid.js";
import { findMissing, matches } from "../matching.js";
import { forCorrectedFile, readFiles, startFrom } from "../opening.js";
import { action, Panel } from "../panel.js";
import { download } from "../server.js";
import { warnings } from "../warnings.js";
import { offered, work } from "../work.js";

const VERDICTS = {
  consistent: "The new tests are consistent with the equation",
  shifted: "The new tests differ from the equation",
  "too-few": "Too few new tests to tell",
};

// Its element is where an error in the study shows, when the grid is opened.
const headers = new Panel("headers", () => null, { lasting: true });
const typed = typedTests("added", "new-tests.tsv", takeFiles, async () => (await headers.ask())?.headers);

export function adding() {
  const title = heading(
    "New tests",
    "See whether the equation still holds for tests that it has not seen, and refit it with them.",
  );
  const ways = { takeFiles, takeCells: typed.paste, refresh() {} };
  if (typed.isOpen()) return { ...ways, content: [title, typed.editor()] };
  return { ...ways, ...(work.added ? withTests(title) : withoutTests(title)) };
}

// A file of the same name is taken for a corrected one, whose columns match as before.
function takeFiles(files, grid) {
  return readFiles("open_added", files, ({ added }) => {
    const { fields, doubt } = forCorrectedFile(work.added?.name === added.name ? work.added_fields : {});
    const grids = { ...work.grids, added: grid };
    startFrom({ ...work, added, added_fields: fields, grids, report: "refit" }, `Added ${added.name}.${doubt}`);
  });
}

function withoutTests(title) {
  const content = [
    title,
    dropZone(
      "Drop new tests here",
      "A spreadsheet with the same quantities, under any headers and in any units. If you have none, go on to the download.",
      takeFiles,
      typed.open,
    ),
    action("Download an empty table to fill in", "template", download, "link"),
    headers.element,
  ];
  return { content };
}

function withTests(title) {
  const entries = work.added_fields;
  const leftOut = exclusions(entries);
  const table = el("div.field", { "data-field": "map" });
  const prompt = el("p.unused", { role: "status", hidden: true });
  const matching = fold(`The columns of ${work.added.name}`, [prompt, table]);
  let drawnAs;
  const match = new Panel(
    "match",
    answer => {
      if (JSON.stringify(answer) !== drawnAs) fill(table, matches(answer, entries));
      drawnAs = JSON.stringify(answer);
    },
    { reads: ["added_fields"], lasting: true },
  );
  const verdict = new Panel("verdict", answer => result(answer, leftOut.pickingAmong(answer.specimens)), {
    reads: ["added_fields", "answers"],
  });
  const remove = () => {
    const grids = { ...work.grids, added: undefined };
    startFrom({ ...work, added: null, added_fields: {}, grids, report: "fit" }, `Removed ${work.added.name}.`);
  };
  const correct = work.grids.added && button("Correct the cells", typed.open);
  const rarer = [...offered.of_new_tests.filter(name => !["map", "unit"].includes(name)), ...fieldsOf("adding")];
  const options = foldedFields("More options", rarer, entries);
  const content = [
    el("div.spread", title, el("div.buttons", correct, button("Remove these tests", remove))),
    card(null, match.element, matching, options, leftOut.element),
    verdict.element,
  ];

  async function refresh() {
    const answer = await match.update();
    if (!answer) return match.element.ariaBusy || verdict.clear();
    const missing = findMissing(answer, entries);
    prompt.hidden = !missing.length;
    if (!missing.length) return verdict.update();
    prompt.textContent = `Choose a column or a constant for ${missing.join(", ")}, or derive it under More options.`;
    matching.open = true;
    verdict.clear();
  }
  return { content, refresh };
}

const adopt = step =>
  action("Go on with these tests in the study", "grow", other =>
    startFrom(other, "The new tests are now part of the study.", step),
  );

// For the steps that show the study as it was before the new tests.
export const withoutNewTests = step =>
  work.added &&
  el("div.spread.pending", el("span", `These numbers are without the tests of ${work.added.name}.`), adopt(step));

function result(answer, picking) {
  const comparison = answer.sections.find(each => each.title === "Before and after");
  const others = answer.sections.filter(each => each !== comparison);
  return [
    card(
      null,
      el(
        "div.beside",
        el("div", el(`h2.verdict.${answer.verdict}`, VERDICTS[answer.verdict]), blocks(answer.summary)),
        answer.plot && blocks([answer.plot], picking),
      ),
    ),
    card(comparison?.title, comparison && blocks(comparison.blocks), adopt("fit")),
    answer.warnings.length > 0 && card("Warnings", warnings(answer.warnings, answer.fingerprint)),
    card("In detail", sections(others, picking)),
  ];
}
