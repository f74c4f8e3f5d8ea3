// The frame: the six steps, the way from one to the next, and when a step's results are asked for again.
//
// A step is a function that gives {content, refresh}, and may add `takeFiles` for what is dropped on it,
// and `takeCells` for what is pasted.

import { button, el, fill } from "./dom.js";
import { fieldNamed, reveal } from "./errors.js";
import { takeDrops } from "./files.js";
import { opener, openFiles } from "./opening.js";
import { leavePanels, Panel, tellPanelsOfChange } from "./panel.js";
import { hideTip } from "./picking.js";
import { tell } from "./status.js";
import { adding } from "./steps/adding.js";
import { design } from "./steps/design.js";
import { download } from "./steps/download.js";
import { equation } from "./steps/equation.js";
import { fit } from "./steps/fit.js";
import { tests } from "./steps/tests.js";
import { welcome } from "./steps/welcome.js";
import { canRedo, canUndo, isStudy, listen, offered, redo, undo, work } from "./work.js";

const hasTests = () => !!work.source;
const hasEquation = () => hasTests() && (isStudy() || !!work.equation.trim());
const STEPS = [
  { name: "tests", title: "Tests", build: () => (hasTests() || work.grids.source?.is_open ? tests() : welcome()), isOpen: () => true },
  { name: "equation", title: "Equation", invitation: "On to the equation", build: equation, isOpen: hasTests },
  { name: "fit", title: "Fit", invitation: "See the fit", build: fit, isOpen: hasEquation },
  { name: "design", title: "Design", invitation: "Get a design value", build: design, isOpen: hasEquation },
  { name: "adding", title: "New tests", invitation: "Add new tests", build: adding, isOpen: hasEquation },
  { name: "download", title: "Download", invitation: "Download the report", build: download, isOpen: hasEquation },
];
const [main, screen, stepList, sourceName, onward] = ["main", "screen", "steps", "source", "onward"].map(id =>
  document.getElementById(id),
);
const [undoButton, redoButton] = [button("↶ Undo", undo), button("↷ Redo", redo)];
const STEP_OF_FIELDS = { validation: "fit", suggest: "equation" };
let step, shown, timer;

function go(name) {
  if (location.hash !== `#${name}`) history.pushState(null, "", `#${name}`);
  return draw();
}

function draw() {
  clearTimeout(timer);
  leavePanels();
  opener.clear();
  hideTip();
  tell();
  const asked = STEPS.find(each => `#${each.name}` === location.hash) ?? STEPS[0];
  step = asked.isOpen() ? asked : STEPS.findLast(each => each.isOpen());
  shown = step.build();
  fill(screen, opener.element, shown.content);
  drawFrame();
  main.scrollTop = 0;
  (screen.querySelector("[data-first]") ?? main).focus({ preventScroll: true });
  return shown.refresh();
}

function drawFrame() {
  const item = (each, index) => {
    const attributes = { type: "button", "aria-current": each === step && "step", onclick: () => go(each.name) };
    return el(
      "li",
      el("button", { ...attributes, "data-step": each.name }, el("span.number", `${index + 1}`), each.title),
    );
  };
  const place = STEPS.indexOf(step);
  const [previous, next] = [STEPS[place - 1], STEPS[place + 1]];
  const nextButton = next && hasTests() && button(`${next.invitation} →`, () => go(next.name), "primary");
  if (nextButton) nextButton.dataset.step = next.name;
  fill(stepList, STEPS.map(item));
  fill(onward, previous && button("Back", () => go(previous.name)), nextButton);
  sourceName.textContent = work.source?.name ?? "";
  document.title = `${step.title} · strengthfit`;
  enableSteps();
}

function enableSteps() {
  for (const each of document.querySelectorAll("[data-step]")) {
    each.disabled = !STEPS.find(({ name }) => name === each.dataset.step).isOpen();
  }
}

function changed(pause) {
  clearTimeout(timer);
  tellPanelsOfChange();
  tell();
  enableSteps();
  timer = setTimeout(shown.refresh, pause);
}

function enableUndo() {
  undoButton.disabled = !canUndo();
  redoButton.disabled = !canRedo();
}

// Within a box or a dialog, keys and pasting do what they always do.
const isForThePage = event => !event.target.closest?.("input[type=text], input[type=search], dialog");

function undoByKey(event) {
  if (!(event.ctrlKey || event.metaKey) || !isForThePage(event)) return;
  const key = event.key.toLowerCase();
  if (key === "y" || (key === "z" && event.shiftKey)) redo();
  else if (key === "z") undo();
  else return;
  event.preventDefault();
}

async function seekField({ detail: { name, step } }) {
  if (!fieldNamed(name)) await go(STEP_OF_FIELDS[step] ?? step);
  const field = fieldNamed(name);
  reveal(field);
  (field?.querySelector("input:not([hidden]), select") ?? field?.querySelector("button"))?.focus();
}

const start = new Panel("start", answer => void Object.assign(offered, answer));
screen.append(start.element);
if (await start.ask()) {
  fill(document.getElementById("history"), undoButton, redoButton);
  enableUndo();
  listen({ changed, saved: enableUndo, replaced: name => go(name ?? step.name) });
  const holdsAStudy = files => files.some(file => /\.(zip|toml)$/i.test(file.name));
  takeDrops(files => (shown.takeFiles && !holdsAStudy(files) ? shown.takeFiles(files) : openFiles(files)));
  addEventListener("paste", event => isForThePage(event) && shown.takeCells?.(event.clipboardData.getData("text")));
  addEventListener("keydown", undoByKey);
  addEventListener("popstate", draw);
  addEventListener("seek-field", seekField);
  addEventListener("pagehide", () => leavePanels(true));
  main.addEventListener("scroll", hideTip);
  draw();
}
