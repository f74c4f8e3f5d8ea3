// The blocks of a report, as blocks.py sends them.

import { chart } from "./chart.js";
import { button, el, fold } from "./dom.js";
import { inPageTerms } from "./errors.js";
import { Panel } from "./panel.js";
import { download } from "./server.js";
import { tell } from "./status.js";

const LONG_TABLE = 25; // rows, beyond which a table scrolls by itself and can be sorted
const FIGURE_FORMATS = { png: "PNG", svg: "SVG", pdf: "PDF", csv: "its points" };

const BLOCKS = {
  Text: block => el("p", block.strong ? el("strong", inPageTerms(block.text)) : inPageTerms(block.text)),
  Bullets: block =>
    el(
      "ul",
      block.items.map(item => el("li", inPageTerms(item))),
    ),
  Maths: block => el("div.maths", block.lines.map(typeset)),
  Facts: block =>
    el(
      block.is_conclusion ? "dl.facts.conclusion" : "dl.facts",
      block.pairs.map(([name, text]) => [el("dt", name), el("dd", inPageTerms(text))]),
    ),
  Tabulation: table,
  Chart: savableChart,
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

// The file is drawn by the server, as the report's figures are.
function savableChart(block, picking) {
  const figure = chart(block, picking);
  const saver = new Panel("figure", file => void download(file), { lasting: true });
  const link = ([format, words]) => {
    const wanted = () => ({ figure: { view: figure.closest("[data-view]").dataset.view, name: block.name, format } });
    const control = button(words, () => saver.ask(wanted), "link");
    control.ariaLabel = `Save the plot as ${words}`;
    return control;
  };
  figure.append(el("div.saving", "Save as", Object.entries(FIGURE_FORMATS).map(link)), saver.element);
  return figure;
}

function table({ caption, header, numeric, rows }) {
  const cell = (text, place) => el(numeric[place] ? "td.n" : text === "failed" ? "td.bad" : "td", inPageTerms(text));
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
