// Opening a spreadsheet, a download or a paper in place of the present work.

import { Panel } from "./panel.js";
import { upload } from "./server.js";
import { tell } from "./status.js";
import { replaceWork, work } from "./work.js";

export const goesByRow = ([specimen]) => /^row \d+$/i.test(specimen);

export function startFrom(other, message, step) {
  const hadWork = !!work.source;
  const undo = replaceWork(other, step);
  if (hadWork) tell(message, undo);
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
function open(opened) {
  const { kind, name } = opened.source;
  if (kind !== "table" || opened.equation || work.source?.name !== name)
    return startFrom(opened, `Opened ${name}.`, "tests");
  const { fields, doubt } = forCorrectedFile(work.fields);
  startFrom({ ...work, source: opened.source, fields }, `Read ${name} again.${doubt}`);
}

// Its element is where an error in opening a file shows.
export const opener = new Panel("open", answer => void open(answer), { lasting: true });

export const openFiles = files => opener.ask(async () => ({ dropped: await Promise.all(files.map(upload)) }));
