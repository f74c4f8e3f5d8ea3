// Which column of a table stands for each quantity that a study or a named equation needs.

import { el, fill } from "./dom.js";
import { select, textBox } from "./fields.js";
import { changed, pairOf, setPair } from "./work.js";

// `entries` are the fields that hold `map` and `unit`. `onchange` is told when either is set here.
export function matches({ needed, columns }, entries, onchange) {
  const line = need => {
    const unitCell = el("td");
    const drawUnit = () =>
      fill(
        unitCell,
        unitOf(
          need,
          columns.find(each => each.name === (pairOf(entries, "map", need.name) || need.found)),
          entries,
          onchange,
        ),
      );
    const choose = name => {
      setPair(entries, "map", need.name, name);
      setPair(entries, "unit", need.name, "");
      drawUnit();
      onchange?.();
      changed();
    };
    const blank = need.found ?? (need.is_optional ? "None" : "Choose…");
    const others = columns.map(each => each.name).filter(name => name !== need.found);
    const choice = select(others, pairOf(entries, "map", need.name), blank, choose, {
      "aria-label": `Column for ${need.name}`,
      required: !need.found && !need.is_optional,
    });
    drawUnit();
    return el(
      "tr",
      el("th", { scope: "row" }, need.unit ? `${need.name} (${need.unit})` : need.name),
      el("td.quiet", need.meaning),
      el("td", choice),
      unitCell,
    );
  };
  const head = ["Needed", "", "Your column", "Its unit"].map(text => el("th", { scope: "col" }, text));
  return el("table.grid.matching", el("thead", el("tr", head)), el("tbody", needed.map(line)));
}

function unitOf(need, column, entries, onchange) {
  if (!column || !need.is_numeric) return null;
  const known = column.unit || (column.name !== need.name && pairOf(entries, "unit", column.name));
  if (known || !need.unit) return known;
  const set = (unit, pause) => {
    setPair(entries, "unit", need.name, unit.trim());
    onchange?.();
    changed(pause);
  };
  return textBox(pairOf(entries, "unit", need.name), set, {
    placeholder: `taken as ${need.unit}`,
    "aria-label": `Unit of ${need.name}`,
  });
}
