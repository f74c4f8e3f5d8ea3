// A control for each kind of option. The server describes the options, so every one of them has a field.

import { button, el, fill, fold, newId } from "./dom.js";
import { inPageTerms, showError } from "./errors.js";
import { chooser } from "./files.js";
import { upload } from "./server.js";
import { canChange, changed, isFilled, offered, work } from "./work.js";

export const TYPING_PAUSE = 600; // milliseconds

export const described = name => offered.fields.find(each => each.name === name);

export function fieldsOf(step, ...shownElsewhere) {
  const names = offered.fields.filter(each => each.step === step).map(each => each.name);
  return names.filter(name => !shownElsewhere.includes(name) && canChange(name));
}

export function foldedFields(title, names, entries = work.fields) {
  if (!names.length) return null;
  const filled = names.filter(name => isFilled(entries[name])).map(name => described(name).label);
  const folded = fold(
    title,
    el(
      "div.fields",
      names.map(name => field(name, entries)),
    ),
  );
  folded.firstChild.append(el("span.quiet", filled.join(", ")));
  return folded;
}

// `details` may replace parts of the option's description, and give `onchange` and a value to `start` from.
export function field(name, entries = work.fields, details = {}) {
  const option = { ...described(name), ...details, id: newId() };
  const set = (value, pause) => {
    entries[name] = value;
    option.onchange?.();
    changed(pause);
  };
  const control = CONTROLS[option.kind](option, entries[name] ?? option.start, set);
  const label = el("label", { for: option.id, id: `${option.id}-label` }, option.label);
  const title = el("div.title", option.kind === "switch" && control, label);
  const meaning = option.meaning && el("p.meaning", { id: `${option.id}-meaning` }, inPageTerms(option.meaning));
  return el("div.field", { "data-field": name }, title, option.kind !== "switch" && control, meaning);
}

// `set` is given the text, and how long to wait for more.
export function textBox(value, set, attributes = {}) {
  return el("input", {
    type: "text",
    value,
    autocomplete: "off",
    autocapitalize: "off",
    spellcheck: "false",
    oninput: event => set(event.target.value, TYPING_PAUSE),
    onkeydown: event => event.key === "Enter" && !event.isComposing && set(event.target.value, 0),
    ...attributes,
  });
}

// A choice is a value, or a value and its words. `blank` names the choice of none, if there is one.
// A value that is not among the choices stays, so that its error can be seen.
export function select(choices, value, blank, set, attributes = {}) {
  const pairs = choices.map(choice => (Array.isArray(choice) ? choice : [choice, choice]));
  if (value && !pairs.some(([choice]) => choice === value)) pairs.push([value, value]);
  const options = pairs.map(([choice, words]) => el("option", { value: choice, selected: choice === value }, words));
  const onchange = event => set(event.target.value);
  return el("select", { onchange, ...attributes }, blank !== null && el("option", { value: "" }, blank), options);
}

const linked = option => ({ id: option.id, "aria-describedby": `${option.id}-meaning` });

function text(option, value, set) {
  return textBox(value, set, { ...linked(option), placeholder: option.placeholder });
}

// A bare number would pass for a default.
const hint = example => (/\d/.test(example) ? `e.g. ${example}` : example.toLowerCase());

// Lines of one or two boxes, which can be added and removed.
function lines(option, rows, set, examples) {
  const list = el("div.lines", { role: "group", "aria-labelledby": `${option.id}-label` });
  const box = (row, place) =>
    textBox(row[place], (typed, pause) => ((row[place] = typed), set(rows, row.every(Boolean) ? pause : 3 * pause)), {
      placeholder: hint(examples[place]),
      "aria-label": `${option.label}: ${place ? "value" : "name"}`,
    });
  const line = row => {
    const remove = () => {
      rows.splice(rows.indexOf(row), 1);
      set(rows);
      draw().querySelector("input").focus();
    };
    const removeButton = el("button.icon", { type: "button", "aria-label": "Remove this line", onclick: remove }, "×");
    return el("div.line", box(row, 0), row.length > 1 && ["=", box(row, 1)], removeButton);
  };
  const add = () => {
    rows.push(examples.map(() => ""));
    draw().querySelector(".line:last-of-type input").focus();
  };
  function draw() {
    if (!rows.length) rows.push(examples.map(() => ""));
    return fill(list, rows.map(line), button("Add a line", add, "link"));
  }
  return draw();
}

function files(option, value, set) {
  let kept = value ?? [];
  let removeError = () => {};
  const list = el("div.lines");
  const keep = others => {
    kept = others;
    set(kept);
    draw();
  };
  const take = async chosen => {
    removeError();
    try {
      const added = await Promise.all(chosen.map(upload));
      keep([...kept.filter(file => !added.some(each => each.name === file.name)), ...added]);
    } catch (error) {
      removeError = showError(error, list, option.name);
    }
  };
  const remove = file => button("Remove", () => keep(kept.filter(each => each !== file)), "link");
  const draw = () =>
    fill(
      list,
      kept.map(file => el("div.line", file.name, remove(file))),
      chooser(`Add ${option.example}…`, take),
    );
  return draw();
}

const CONTROLS = {
  text,
  whole: text,
  files,
  choice: (option, value, set) => select(option.choices, value, option.blank ?? "Default", set, linked(option)),
  switch: (option, value, set) =>
    el("input", {
      type: "checkbox",
      checked: !!value,
      onchange: event => set(event.target.checked),
      ...linked(option),
    }),
  list: (option, value, set) =>
    lines(
      option,
      (value ?? []).map(each => [each]),
      (rows, pause) => set(rows.flat(), pause),
      [option.example],
    ),
  pairs: (option, value, set) => lines(option, value ?? [], set, option.example.split("=")),
};
