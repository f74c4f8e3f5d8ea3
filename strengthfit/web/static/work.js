// What the user has entered, and every earlier state of it. The tab keeps both, so a reload loses nothing.
// Its form is that of `PageState` in work.py.

const PLACE = `work ${location.pathname}`;
const PAST = `past ${location.pathname}`;
const ONE_EDIT = 1500; // milliseconds between keys, within which typing in one box is undone as a whole
const listeners = { changed: () => {}, replaced: () => {}, saved: () => {} };

const blank = () => ({
  source: null,
  equation: "",
  recalibrate: false,
  fields: {},
  forms: [],
  form_names: [],
  answers: [],
  chosen: [], // for each suggested form that was used, how many of its numbers the tests chose
  search: {},
  case: {},
  solve: "",
  cases: null,
  added: null,
  added_fields: {},
  report: "fit",
  grids: {},
});

export const work = { ...blank(), ...JSON.parse(sessionStorage.getItem(PLACE)) };

// What the server offers: its fields, design methods and papers. Filled in once, at the start.
export const offered = {};

export const isStudy = () => work.source?.kind === "study";

// A study holds most options itself.
export const canChange = option => !isStudy() || offered.of_a_study.includes(option);

export const listen = given => Object.assign(listeners, given);

// Each earlier state has the step on which it was changed. `safe` is the state that a file on the disk can restore.
const { past = [], undone = [], safe: safeAtStart } = JSON.parse(sessionStorage.getItem(PAST)) ?? {};
let present = JSON.stringify(work);
let safe = safeAtStart ?? present;
let lastKey = {};

addEventListener("beforeinput", ({ target }) => target.selectionStart !== target.selectionEnd && (lastKey = {}));
addEventListener("beforeunload", event => isUnsaved() && event.preventDefault());
addEventListener("pagehide", () => {
  for (let kept = past; ; kept = kept.slice(Math.ceil(kept.length / 2))) {
    try {
      return sessionStorage.setItem(PAST, JSON.stringify({ past: kept, undone: kept === past ? undone : [], safe }));
    } catch {
      if (!kept.length) return; // the browser's room is limited, so the oldest states go
    }
  }
});

const isUnsaved = () => present !== safe && (!!work.source || !!work.grids.source);
export const markSafe = () => (safe = present);
export const canUndo = () => past.length > 0;
export const canRedo = () => undone.length > 0;

export function save(isTyping = false) {
  const state = JSON.stringify(work);
  if (state === present) return;
  const key = isTyping ? { box: document.activeElement, time: performance.now() } : {};
  const continues = isTyping && key.box === lastKey.box && key.time - lastKey.time < ONE_EDIT;
  if (!continues) past.push({ state: present, step: location.hash.slice(1) || "tests" });
  lastKey = key;
  undone.length = 0;
  keep(state);
}

function keep(state) {
  present = state;
  sessionStorage.setItem(PLACE, state);
  listeners.saved();
}

function travel(from, to) {
  if (!from.length) return;
  const { state, step } = from.pop();
  to.push({ state: present, step });
  lastKey = {};
  Object.assign(work, JSON.parse(state));
  keep(state);
  listeners.replaced(step);
}

export const undo = () => travel(past, undone);
export const redo = () => travel(undone, past);

// The results follow after `pause` milliseconds without another change. Only typing has a pause.
export function changed(pause = 0) {
  save(pause > 0);
  listeners.changed(pause);
}

export function replaceWork(other, step) {
  const fresh = blank();
  for (const part in fresh) fresh[part] = other[part] ?? fresh[part];
  Object.assign(work, fresh);
  save();
  listeners.replaced(step);
}

export const pairOf = (entries, option, name) => entries[option]?.find(pair => pair[0] === name)?.[1] ?? "";

// An empty value removes the pair.
export function setPair(entries, option, name, value) {
  const others = (entries[option] ?? []).filter(pair => pair[0] !== name);
  entries[option] = value ? [...others, [name, value]] : others;
}

// A design value allows for the numbers that the tests chose, for as long as the equation is that very suggestion.
export function setEquation(text) {
  const [before, now] = [work.equation, text].map(each => pairOf(work, "chosen", each.trim()));
  if (before || now) setPair(work.fields, "set", "fitted", now);
  work.equation = text;
}

export const isFilled = entry => [entry].flat(2).some(Boolean);
