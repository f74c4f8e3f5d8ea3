// A grid in which tests are typed, pasted and corrected. It is then uploaded, and read like any other table.

import { button, card, counted, el, fill } from "./dom.js";
import { tell } from "./status.js";
import { replaceWork, save, work } from "./work.js";

const EMPTY_ROWS = 6;
const EMPTY_COLUMNS = 6;
const MOST_CELLS = 20_000; // and more are read at once, without the grid
const MOST_CHARACTERS = 200_000;
const NUMBER = /^[<>≥≤]?\s*[-+−]?[\d.,\s]*\d(e[-+]?\d+)?\s*%?$/i;
const CELL = /"((?:[^"]|"")*)"(?=[\t\n]|$)|[^\t\n]*/y;
const MOVES = { ArrowUp: -1, ArrowDown: 1, Enter: 1 };

const isBlank = row => !row.some(cell => cell.trim());
const hasNumber = row => row.some(cell => NUMBER.test(cell.trim()));
const widthOf = rows => rows.reduce((most, row) => Math.max(most, row.length), 0);

// A spreadsheet copies cells with tabs between, and quotes one that holds a line break.
function splitCells(text) {
  const rows = [[]];
  for (let place = 0; place <= text.length; place = CELL.lastIndex + 1) {
    CELL.lastIndex = place;
    const [whole, quoted] = CELL.exec(text);
    rows.at(-1).push((quoted?.replaceAll('""', '"') ?? whole).replaceAll("\n", " "));
    if (text[CELL.lastIndex] === "\n") rows.push([]);
  }
  return rows;
}

// The first line names the separator, so that a decimal comma is never taken for one.
function joinCells(rows) {
  const quote = cell => (/["\t]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell);
  const filled = rows.slice(0, rows.findLastIndex(row => !isBlank(row)) + 1);
  return `sep=\t\n${filled.map(row => row.map(quote).join("\t")).join("\n")}\n`;
}

// `slot` is "source" or "added". `read` is given the files to read, and the grid to keep with them.
// `headers` gives the names that an empty grid starts with.
export function typedTests(slot, fileName, read, headers = async () => []) {
  const asFiles = text => [new File([text], fileName)];
  const show = (grid, message) => {
    replaceWork({ ...work, grids: { ...work.grids, [slot]: grid } });
    tell(message);
  };
  const emptyRows = async () => [(await headers()) ?? []];

  async function open() {
    show({ rows: work.grids[slot]?.rows ?? (await emptyRows()), is_open: true });
  }

  // Without a place, the cells go beneath those that the open grid has.
  async function paste(copied, top, left = 0) {
    const text = copied.replace(/\r\n?/g, "\n").replace(/\n+$/, "");
    if (!text.trim()) return;
    const cells = text.length > MOST_CHARACTERS ? null : splitCells(text);
    if (!cells || cells.length * widthOf(cells) > MOST_CELLS) return read(asFiles(text));
    const rows = work.grids[slot]?.is_open ? structuredClone(work.grids[slot].rows) : await emptyRows();
    top ??= Math.max(rows.findLastIndex(row => !isBlank(row)) + 1, 1);
    const isHeader = !hasNumber(cells[0]) && cells.some(hasNumber) && widthOf(cells) > 1;
    if (isHeader && top <= 1 && left === 0) {
      return show({ rows: cells, is_open: true }, `Pasted ${counted(cells.length - 1, "row")} and a header.`);
    }
    if (top === 0 && hasNumber(cells[0])) top = 1;
    const named = rows[0].filter(Boolean).length;
    cells.forEach((row, down) => row.forEach((cell, across) => ((rows[top + down] ??= [])[left + across] = cell)));
    const dense = Array.from(rows, row => Array.from(row ?? [], cell => cell ?? ""));
    const advice = named ? "Check that each column stands under its own name." : "Type each column's name above it.";
    show({ rows: dense, is_open: true }, `Pasted ${counted(cells.length, "row")}. ${top ? advice : ""}`);
  }

  function editor(title) {
    const { rows } = work.grids[slot];
    const body = el("tbody");
    const problem = el("div.error", { role: "alert", hidden: true }, "Type or paste at least one test.");
    let width = widthOf(rows) || EMPTY_COLUMNS;
    const boxAt = (row, column) => body.rows[row]?.cells[column + 1]?.firstChild;
    const placeOf = box => [box.closest("tr").sectionRowIndex, box.parentNode.cellIndex - 1];

    function line(row) {
      const box = column =>
        el("input", {
          type: "text",
          value: rows[row]?.[column],
          autocomplete: "off",
          spellcheck: "false",
          placeholder: row === 0 && "name (unit)",
          "aria-label": row ? `Row ${row + 1}, column ${column + 1}` : `Name of column ${column + 1}`,
          "data-first": column === 0 && row === (isBlank(rows[0]) ? 0 : 1),
        });
      const remove = () => show({ rows: rows.toSpliced(row, 1), is_open: true });
      const removal = { type: "button", tabindex: -1, "aria-label": `Remove row ${row + 1}`, onclick: remove };
      return el(
        "tr",
        el("th", { scope: "row" }, row ? `${row + 1}` : "Names"),
        Array.from({ length: width }, (_, column) => el("td", box(column))),
        el("td.removal", row > 0 && el("button.icon", removal, "×")),
      );
    }
    const draw = () => fill(body, Array.from({ length: Math.max(rows.length + 1, EMPTY_ROWS) }, (_, row) => line(row)));

    body.addEventListener("input", ({ target }) => {
      const [row, column] = placeOf(target);
      while (rows.length <= row) rows.push([]);
      while (rows[row].length <= column) rows[row].push("");
      rows[row][column] = target.value;
      if (row === body.rows.length - 1) body.append(line(row + 1));
      problem.hidden = true;
      save(true);
    });
    body.addEventListener("paste", event => {
      const text = event.clipboardData.getData("text");
      if (!/[\t\n]/.test(text.trim()) && text.length < MOST_CHARACTERS) return;
      event.preventDefault();
      paste(text, ...placeOf(event.target));
    });
    body.addEventListener("keydown", event => {
      if (!(event.key in MOVES) || event.isComposing || !event.target.matches("input")) return;
      const [row, column] = placeOf(event.target);
      const startsNextRow = event.key === "Enter" && column === width - 1;
      const next = boxAt(row + MOVES[event.key], startsNextRow ? 0 : column);
      next?.focus();
      next?.select();
      event.preventDefault();
    });

    const widen = () => {
      width += 1;
      draw();
      boxAt(0, width - 1).focus();
    };
    const use = () => {
      problem.hidden = !rows.slice(1).every(isBlank);
      if (problem.hidden) read(asFiles(joinCells(rows)), { rows, is_open: false });
    };
    // The cells of tests that are in use stay, to be corrected later.
    const close = () => show(work[slot]?.name === fileName ? { rows, is_open: false } : undefined);
    draw();
    return card(
      title,
      el("p.quiet", "One specimen a row. Paste cells from a spreadsheet, or type them, with either decimal mark."),
      el("div.sheet.typed", el("table", body)),
      problem,
      el(
        "div.buttons",
        button("Use these tests", use, "primary"),
        button("Add a column", widen),
        button("Close", close),
      ),
    );
  }

  return { open, paste: text => paste(text), editor, isOpen: () => !!work.grids[slot]?.is_open };
}
