// A part of the screen that shows one answer of the server. Only the latest question is ever answered.

import { button, el, fill } from "./dom.js";
import { showError } from "./errors.js";
import { ask } from "./server.js";
import { showProgress } from "./status.js";
import { work } from "./work.js";

export const OF_THE_FIT = ["source", "equation", "recalibrate", "fields", "answers"];
const shown = new Set();

export class Panel {
  #asking = null;
  #askedWith = null;
  #answer = null;
  #removeMessage = () => {};

  // `draw` turns the answer into elements. `reads` names the parts of the work that the answer depends on,
  // or is a function that gives them.
  // `field` takes the errors that name no other. A `lasting` panel holds controls, which stay usable at all times.
  // One that `outlivesItsStep` goes on with its question when the user goes to another step.
  constructor(view, draw, { reads = OF_THE_FIT, field, lasting = false, outlivesItsStep = false } = {}) {
    Object.assign(this, { view, draw, reads, field, lasting, outlivesItsStep });
    this.element = el("div.panel", { "data-view": view });
  }

  get #question() {
    return JSON.stringify(Array.isArray(this.reads) ? this.reads.map(part => work[part]) : this.reads());
  }

  get isCurrent() {
    return this.#askedWith === this.#question;
  }

  get isRefused() {
    return this.element.inert && !this.element.ariaBusy;
  }

  // Asks, unless this very question has been asked already.
  update(prepare) {
    return this.isCurrent ? this.#answer : this.ask(prepare);
  }

  // Gives the answer, or null if there is none, or if it is no longer wanted.
  // `prepare` may upload files first, and gives what to send besides the work.
  ask(prepare = () => ({})) {
    this.#outdate();
    shown.add(this);
    this.#askedWith = this.#question;
    this.#asking = new AbortController();
    this.again = () => this.ask(prepare);
    this.element.ariaBusy = "true";
    return (this.#answer = this.#fetch(prepare, this.#asking.signal));
  }

  async #fetch(prepare, signal) {
    try {
      const sent = await prepare();
      const tellProgress = progress => {
        this.#removeMessage(); // it was about an earlier question, and this answer is some way off
        showProgress(this, progress);
      };
      const answer = signal.aborted ? null : await ask(this.view, { ...work, ...sent }, signal, tellProgress);
      if (answer) this.#show(answer);
      return answer;
    } catch (error) {
      if (!signal.aborted) this.fail(error);
      return null;
    } finally {
      if (!signal.aborted) this.stop();
    }
  }

  #show(answer) {
    this.#removeMessage();
    const plotHadFocus = this.element.contains(document.activeElement) && document.activeElement.matches("svg");
    fill(this.element, this.draw(answer));
    this.element.classList.remove("outdated", "refused");
    this.element.inert = false;
    if (plotHadFocus) this.element.querySelector("svg[tabindex]")?.focus({ preventScroll: true });
  }

  noticeChange() {
    if (!this.isCurrent) this.#outdate();
  }

  #outdate() {
    this.stop();
    this.#askedWith = null;
    this.element.classList.toggle("outdated", !this.lasting);
  }

  clear() {
    this.#outdate();
    this.#removeMessage();
    fill(this.element);
  }

  stop() {
    this.#asking?.abort();
    this.element.ariaBusy = null;
    showProgress(this, null);
  }

  fail(error) {
    this.refuse();
    this.#removeMessage = showError(error, this.element, this.field);
  }

  cancel() {
    this.#outdate();
    this.refuse();
    const message = el("p.cancelled", { role: "status" }, "Cancelled. ", button("Run it again", this.again, "link"));
    this.element.before(message);
    this.#removeMessage = () => message.remove();
  }

  // The earlier answer stays as a shadow, so that the page does not jump, but cannot be read as the present one.
  refuse() {
    this.#removeMessage();
    this.element.classList.toggle("refused", !this.lasting);
    this.element.inert = !this.lasting;
  }
}

export const tellPanelsOfChange = () => shown.forEach(panel => panel.noticeChange());

export function leavePanels(forGood = false) {
  for (const panel of shown) {
    if (panel.outlivesItsStep && !forGood) {
      panel.noticeChange();
    } else {
      panel.stop();
      shown.delete(panel);
    }
  }
}

// A button that asks the server once, and hands the answer to `act`. Any change of the work calls it off.
export function action(text, view, act, kind = "plain") {
  const panel = new Panel(view, answer => void act(answer), { reads: Object.keys(work), lasting: true });
  return el(
    "div.action",
    button(text, () => panel.ask(), kind),
    panel.element,
  );
}
