// Opening a spreadsheet, a download or a paper in place of the present work.

import { button, el } from "./dom.js";
import { Panel } from "./panel.js";
import { upload } from "./server.js";
import { tell } from "./status.js";
import { markSafe, replaceWork, work } from "./work.js";

export const goesByRow = ([specimen]) => /^row \d+$/i.test(specimen);

export function startFrom(other, message, step) {
  replaceWork(other, step);
  tell(message);
}

// The same fields, without the exclusions that go by row number, and what to say of that.
export function forCorrectedFile(fields) {
  const all = fields.exclude ?? [];
  const exclude = all.filter(each => !goesByRow(each));
  const doubt =
    exclude.length < all.length
      ? " Specimens that were left out by row number are back, since rows may have moved."
      : "";
  return { fields: { ...fields, exclude }, doubt };
}

// A table of the same name is taken for a corrected one, and keeps all that was entered. Its rows may have moved.
function open(opened, grid) {
  const { kind, name } = opened.source;
  if (kind === "table" && !opened.equation && work.source?.name === name) {
    const { fields, doubt } = forCorrectedFile(work.fields);
    const grids = { ...work.grids, source: grid };
    return startFrom({ ...work, source: opened.source, fields, grids }, `Read ${name} again.${doubt}`);
  }
  const message = `Opened ${name}. ${opened.remark ?? ""}`;
  startFrom(grid ? { ...opened, grids: { source: grid } } : opened, message, "tests");
  if (!grid) markSafe();
}

let takeAnswer;

// Nothing is replaced until the server has read the file. Its element is where an error in that shows.
export const opener = new Panel("open", answer => (answer.obstacle ? obstacle(answer) : void takeAnswer(answer)), {
  lasting: true,
});

function obstacle(answer) {
  const way = button("Open it all the same, and say how to read it", () => takeAnswer(answer), "link");
  return el("div.error", { role: "alert" }, answer.obstacle, way);
}

export function readFiles(view, files, take) {
  opener.clear();
  opener.view = view;
  takeAnswer = take;
  return opener.ask(async () => ({ dropped: await Promise.all(files.map(upload)) }));
}

// `grid` holds the cells that the file was made from, if they were typed.
export const openFiles = (files, grid) => readFiles("open", files, answer => open(answer, grid));
