// A sheet's rows, with what each is taken for.

import { el } from "./dom.js";
import { textBox } from "./fields.js";
import { changed, pairOf, setPair, work } from "./work.js";

// With `onUnit`, each column of numbers has a box for its unit.
export function sheet(table, onUnit) {
  const head = column =>
    el(
      column.is_numeric ? "th.n" : "th",
      { scope: "col" },
      el("div", column.name),
      onUnit && column.is_numeric ? unitBox(column, onUnit) : el("div.unit", column.unit || "\u00a0"),
    );
  const rows = table.rows.map((row, index) => [
    index > 0 &&
      row.number > table.rows[index - 1].number + 1 &&
      gap(table.rows[index - 1].number + 1, row.number - 1, table),
    line(row, table.columns),
  ]);
  const header = el("thead", el("tr", el("th", { scope: "col" }, el("div.unit", "Row")), table.columns.map(head)));
  return el(
    "div.sheet",
    { tabindex: 0, role: "region", "aria-label": table.name },
    el("table", header, el("tbody", rows)),
  );
}

function unitBox(column, onUnit) {
  const note = el("div.converted");
  const tellConversion = unit =>
    (note.textContent = column.unit && unit && unit !== column.unit ? `shown in ${column.unit}, used in ${unit}` : "");
  const set = (typed, pause) => {
    setPair(work.fields, "unit", column.name, typed.trim() === column.unit ? "" : typed.trim());
    tellConversion(typed.trim());
    onUnit();
    changed(pause);
  };
  const unit = pairOf(work.fields, "unit", column.name);
  tellConversion(unit);
  return [
    textBox(unit || column.unit, set, {
      placeholder: column.unit || "unit",
      "aria-label": `Unit of ${column.name}`,
      size: 1,
    }),
    note,
  ];
}

function line(row, columns) {
  const number = el("th", { scope: "row" }, `${row.number}`);
  if (!row.cells) {
    const cell = el("td", { colspan: columns.length }, el("div", el("span.remark", row.remark), row.written));
    return el(row.is_header ? "tr.header" : row.written ? "tr.aside" : "tr.gap", number, cell);
  }
  const cell = (text, place) => {
    const fault = row.faults[place];
    return el(
      fault ? "td.n.fault" : columns[place].is_numeric ? "td.n" : "td",
      { title: fault && `This cell ${fault}` },
      text,
    );
  };
  return el("tr", number, row.cells.map(cell));
}

function gap(first, last, table) {
  const text = first === last ? `Row ${first} is not shown` : `Rows ${first} to ${last} are not shown`;
  return el("tr.gap", el("th", "⋮"), el("td", { colspan: table.columns.length }, text));
}
