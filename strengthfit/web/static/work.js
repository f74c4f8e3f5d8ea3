// What the user has entered. The tab keeps it, so a reload loses nothing. Its form is that of `Work` in work.py.

const PLACE = `work ${location.pathname}`;
const listeners = { changed: () => {}, replaced: () => {} };

const blank = () => ({
  source: null,
  equation: "",
  recalibrate: false,
  fields: {},
  forms: [],
  chosen: [], // for each suggested form that was used, how many of its numbers the tests chose
  search: {},
  case: {},
  added: null,
  added_fields: {},
  report: "fit",
});

export const work = { ...blank(), ...JSON.parse(sessionStorage.getItem(PLACE)) };

// What the server offers: its fields, design methods and papers. Filled in once, at the start.
export const offered = {};

export const isStudy = () => work.source?.kind === "study";

// A study holds most options itself.
export const canChange = option => !isStudy() || offered.of_a_study.includes(option);

export const listen = given => Object.assign(listeners, given);

export const save = () => sessionStorage.setItem(PLACE, JSON.stringify(work));

// The results follow after `pause` milliseconds without another change.
export function changed(pause = 0) {
  save();
  listeners.changed(pause);
}

// Returns a function that brings the earlier work back.
export function replaceWork(other, step) {
  const earlier = structuredClone(work);
  Object.assign(work, blank(), other);
  save();
  listeners.replaced(step);
  return () => replaceWork(earlier);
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
