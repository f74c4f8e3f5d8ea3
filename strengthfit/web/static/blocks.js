// The blocks of a report, as blocks.py sends them.

import { chart } from "./chart.js";
import { button, counted, el, fold } from "./dom.js";
import { wayTo } from "./errors.js";
import { tell } from "./status.js";
import { offered } from "./work.js";

const LONG_TABLE = 25; // rows, beyond which a table scrolls by itself and can be sorted
const WARNINGS_AT_ONCE = 3;

const BLOCKS = {
  Text: block => el("p", block.strong ? el("strong", block.text) : block.text),
  Bullets: block =>
    el(
      "ul",
      block.items.map(item => el("li", item)),
    ),
  Maths: block => el("div.maths", block.lines.map(typeset)),
  Facts: block =>
    el(
      block.is_conclusion ? "dl.facts.conclusion" : "dl.facts",
      block.pairs.map(([name, text]) => [el("dt", name), el("dd", inPageTerms(text))]),
    ),
  Tabulation: table,
  Chart: chart,
};

// `picking` lets the specimens in a figure be named and left out.
export const blocks = (list, picking) => list.map(block => BLOCKS[block.kind](block, picking));

export const sections = (list, picking) => list.map(each => fold(each.title, () => blocks(each.blocks, picking)));

export function keyFigures(pairs) {
  return el(
    "div.figures",
    pairs.map(([name, value]) => el("div", el("strong", value), el("span", name))),
  );
}

// The server writes the MathML from the equation's tree, and escapes every name in it.
function typeset(line) {
  const holder = el("div");
  holder.innerHTML = `<math displaystyle="true">${line.mathml}</math>`;
  holder.firstChild.setAttribute("alttext", line.text);
  return holder;
}

function table({ caption, header, numeric, rows }) {
  const cell = (text, place) => el(numeric[place] ? "td.n" : text === "failed" ? "td.bad" : "td", text);
  const body = el(
    "tbody",
    rows.map(row => el("tr", row.map(cell))),
  );
  const isLong = rows.length > LONG_TABLE;
  const head = (title, place) =>
    el(
      numeric[place] ? "th.n" : "th",
      { scope: "col" },
      isLong ? button(title, sorter(body, place, numeric[place]), "sort") : title,
    );
  const grid = el("table.grid", el("caption", caption), el("thead", el("tr", header.map(head))), body);
  return el(isLong ? "div.scroll.long" : "div.scroll", grid);
}

function sorter(body, place, isNumeric) {
  const text = row => row.cells[place].textContent;
  const byNumber = (one, other) => (parseFloat(one) || 0) - (parseFloat(other) || 0);
  const compare = isNumeric ? byNumber : new Intl.Collator(undefined, { numeric: true }).compare;
  return event => {
    const head = event.target.closest("th");
    const sign = head.ariaSort === "ascending" ? -1 : 1;
    for (const other of head.parentNode.cells) other.ariaSort = null;
    head.ariaSort = sign > 0 ? "ascending" : "descending";
    body.append(...[...body.rows].sort((one, other) => sign * compare(text(one), text(other))));
  };
}

// The weightiest are in plain sight, and the fold says how many of the rest matter as much.
export function warnings(list) {
  if (!list.length) return null;
  const weighty = list.filter(each => each.is_weighty);
  const first = (weighty.length ? weighty : list).slice(0, WARNINGS_AT_ONCE);
  const rest = list.filter(each => !first.includes(each));
  const weightyRest = rest.filter(each => each.is_weighty).length;
  const title =
    counted(rest.length, "more warning") + (weightyRest ? `, of which ${weightyRest} may change the answer` : "");
  return el("div.warnings", first.map(warning), rest.length > 0 && fold(title, rest.map(warning)));
}

// A result is the same from every front end, and names an option by its flag. Here that is a field.
function inPageTerms(text) {
  return text.replace(/(?<=^|[\s(])--[a-z][a-z-]*/g, flag => {
    const field = offered.fields.find(each => each.flag === flag);
    return field ? `“${field.label}”` : flag;
  });
}

function warning({ kind, heading, findings, action, is_weighty }) {
  const remedy = offered.fields.find(field => field.remedies.includes(kind));
  return el(
    is_weighty ? "div.warning.weighty" : "div.warning",
    el("h3", heading, el("small", is_weighty ? "may change the answer" : "for information")),
    findings.map(text => el("p", inPageTerms(text))),
    el("p", el("strong", "What to do: "), inPageTerms(action), " ", wayTo(remedy)),
  );
}

export const held = pairs => pairs.length > 0 && [el("h3", "From the study"), BLOCKS.Facts({ pairs })];

export const unused = text => text && el("p.unused", text);

export function recipe({ command, python }) {
  const copy = text =>
    navigator.clipboard.writeText(text).then(
      () => tell("Copied."),
      () => tell("Select the text, and copy it."),
    );
  const listing = (title, text) =>
    el(
      "div.listing",
      el(
        "div.title",
        el("h3", title),
        button("Copy", () => copy(text), "link"),
      ),
      el(
        "pre",
        text.split(/(--[\w-]+)/).map((part, index) => (index % 2 ? el("span.flag", part) : part)),
      ),
    );
  return [listing("In a terminal", command), listing("In Python", python)];
}
