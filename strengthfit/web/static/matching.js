// Which column of a table stands for each quantity that a study or a named equation needs.

import { spellNumber } from "./conditions.js";
import { el, fill } from "./dom.js";
import { select, textBox } from "./fields.js";
import { changed, pairOf, setPair } from "./work.js";

const CONSTANT = "\n"; // which is no column's name

// The names of the quantities that have neither a column nor a value.
export function findMissing({ needed }, entries) {
  const isGiven = name => ["map", "let"].some(option => pairOf(entries, option, name));
  return needed.filter(need => !need.found && !need.is_optional && !isGiven(need.name)).map(need => need.name);
}

// `entries` are the fields that hold `map`, `let` and `unit`. `onchange` is told when one is set here.
export function matches({ needed, columns }, entries, onchange) {
  const line = need => {
    const unitCell = el("td");
    let isConstant = !!pairOf(entries, "let", need.name);
    const drawUnit = () => {
      const column = columns.find(each => each.name === (pairOf(entries, "map", need.name) || need.found));
      fill(unitCell, isConstant ? constantOf(need, entries, onchange) : unitOf(need, column, entries, onchange));
    };
    const choose = name => {
      isConstant = name === CONSTANT;
      setPair(entries, "map", need.name, isConstant ? "" : name);
      for (const option of ["unit", "let"]) setPair(entries, option, need.name, "");
      drawUnit();
      if (isConstant) unitCell.querySelector("input").focus();
      onchange?.();
      changed();
    };
    const blank = need.found ?? (need.is_optional ? "None" : "Choose…");
    const others = columns.map(each => each.name).filter(name => name !== need.found);
    if (!need.found || isConstant) others.unshift([CONSTANT, "A constant…"]);
    const choice = select(others, isConstant ? CONSTANT : pairOf(entries, "map", need.name), blank, choose, {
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
  const head = ["Needed", "", "Your column", "Its unit, or the value"].map(text => el("th", { scope: "col" }, text));
  return el("table.grid.matching", el("thead", el("tr", head)), el("tbody", needed.map(line)));
}

function constantOf(need, entries, onchange) {
  const set = (typed, pause) => {
    const text = typed.trim();
    const word = text && `"${text.replaceAll('"', "")}"`;
    setPair(entries, "let", need.name, need.is_numeric ? spellNumber(text, need.unit) || text : word);
    onchange?.();
    changed(pause);
  };
  const value = pairOf(entries, "let", need.name).replace(/^"(.*)"$/, "$1");
  return el("div.line", textBox(value, set, { "aria-label": `Value of ${need.name}` }), need.unit);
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
