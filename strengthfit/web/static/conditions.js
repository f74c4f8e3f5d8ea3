// A condition on the rows, chosen from lists: the run-outs, and the filter.

import { button, el, fill } from "./dom.js";
import { described, select, textBox } from "./fields.js";
import { Panel } from "./panel.js";
import { changed, work } from "./work.js";

const FOR_TEXT = [["==", "is"], ["!=", "is not"]];
const FOR_NUMBERS = [...FOR_TEXT, [">=", "≥"], [">", ">"], ["<=", "≤"], ["<", "<"]];
const TYPED = "\n"; // which is no column's name
const PLAIN_NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;

// Gives "" for what is no number, or has two meanings as 1,500 has. `unit` is that of the quantity.
export function spellNumber(typed, unit) {
  const digits = typed.replace(/%\s*$/, "").trim();
  const number = digits.replace(",", ".");
  if (/^[-+]?[1-9]\d{0,2},\d{3}$/.test(digits) || !PLAIN_NUMBER.test(number)) return "";
  return typed.includes("%") && unit !== "%" ? `${+(number / 100).toPrecision(12)}` : number;
}

// The choices that spell this condition, or null if the lists cannot.
function findChoices(columns, condition) {
  for (const column of columns) {
    if (!condition.startsWith(`${column.spelled} `)) continue;
    const [, sign, value] = /^ ([=!]=|[<>]=?) (.+)$/.exec(condition.slice(column.spelled.length)) ?? [];
    const isListed = column.values.some(([spelled]) => spelled === value);
    if (isListed || (column.is_numeric && PLAIN_NUMBER.test(value))) return { column, sign, value };
  }
  return null;
}

// `set` is given the condition, or "" while it is incomplete. With `mayBeTyped`, one of the choices is to type it.
function lists({ columns, label, blank, condition = "", set, mayBeTyped = false }) {
  const element = el("div.line.condition");
  let { column, sign, value } = findChoices(columns, condition) ?? {};
  let isTyped = !!condition && !column;
  const spell = pause => set(column && value ? `${column.spelled} ${sign} ${value}` : "", pause);

  function chooseColumn(name) {
    isTyped = name === TYPED;
    condition = column && value ? `${column.spelled} ${sign} ${value}` : "";
    column = columns.find(each => each.name === name);
    sign = column?.values.length ? "==" : ">=";
    value = "";
    draw().firstChild.focus();
    if (!isTyped) spell();
  }

  function chooseSign(chosen) {
    const wasListed = isListed();
    sign = chosen;
    if (isListed() && !wasListed) value = "";
    draw().children[1].focus();
    spell();
  }

  const isListed = () => !column.is_numeric || (column.values.length > 0 && sign.endsWith("=") && /[=!]/.test(sign[0]));

  function valueControl() {
    const named = { "aria-label": `${label}: value` };
    if (isListed()) return select(column.values, value, "Choose…", chosen => ((value = chosen), spell()), named);
    const type = (typed, pause) => {
      value = spellNumber(typed, column.unit);
      box.setCustomValidity(value || !typed.trim() ? "" : "Write a number, without a mark for thousands.");
      box.title = box.validationMessage;
      spell(pause);
    };
    const box = textBox(value, type, { ...named, placeholder: column.unit || "number" });
    return box;
  }

  function draw() {
    const names = [...columns.map(each => each.name), ...(mayBeTyped ? [[TYPED, "A typed condition…"]] : [])];
    const signs = column?.is_numeric ? FOR_NUMBERS : FOR_TEXT;
    return fill(
      element,
      select(names, isTyped ? TYPED : column?.name, blank, chooseColumn, { "aria-label": `${label}: column` }),
      column && select(signs, sign, null, chooseSign, { "aria-label": `${label}: comparison`, class: "sign" }),
      column && valueControl(),
      isTyped && textBox(condition, set, { "aria-label": `${label}: condition`, placeholder: "such as N >= 2e6" }),
    );
  }
  return draw();
}

// The field of the run-outs, and the offer to take them from a column that seems to mark them.
export function runouts() {
  const { label } = described("runout");
  const holder = el("div");
  const offer = el("div");
  let choices;
  const set = (condition, pause) => {
    work.fields.runout = condition;
    drawOffer();
    changed(pause);
  };
  const draw = () => {
    const blank = "None: every test failed";
    fill(holder, lists({ ...choices, label, blank, condition: work.fields.runout, set, mayBeTyped: true }));
    drawOffer();
  };
  function drawOffer() {
    const take = ({ text, condition }) =>
      el("div.spread.pending", el("span", text), button("Treat them as run-outs", () => (set(condition), draw())));
    fill(offer, !work.fields.runout && choices.marks.map(take));
  }
  const renew = answer => {
    if (JSON.stringify(answer) === JSON.stringify(choices)) return;
    choices = answer;
    draw();
  };
  const panel = new Panel("choices", renew, { reads: ["fields"], lasting: true });
  const title = el("div.title", el("b", label), el("span.quiet", "tests stopped before they failed"));
  const element = el("div.field", { "data-field": "runout" }, title, holder, panel.element);
  return { element, offer, refresh: () => panel.update() };
}

// A link that opens lists, from which a condition is added to the one in `input`.
export function filterBuilder(input) {
  let built = "";
  const add = () => {
    const before = input.value.trim();
    const kept = /\bor\b|\|/i.test(before) ? `(${before})` : before;
    work.fields.where = input.value = before ? `${kept} and ${built}` : built;
    panel.clear();
    input.focus();
    changed();
  };
  const draw = ({ columns }) => {
    const addButton = Object.assign(button("Add to the filter", add), { disabled: true });
    const set = condition => (addButton.disabled = !(built = condition));
    return el(
      "div.line.builder",
      el("b", "Use only rows where"),
      lists({ columns, label: "Filter", blank: "Choose a column…", set }),
      addButton,
      button("Close", () => panel.clear(), "link"),
    );
  };
  const panel = new Panel("choices", draw, { reads: [], lasting: true });
  return { link: button("Choose from lists", () => panel.ask(), "link"), element: panel.element };
}
