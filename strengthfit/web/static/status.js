// The line at the foot of the page: what is running, and what has just been done.

import { button, el, fill } from "./dom.js";

const running = new Map();
const text = el("span");
const bar = el("progress", { max: 1, "aria-label": "Progress" });
const place = document.getElementById("progress");
place.hidden = true;
fill(
  place,
  bar,
  text,
  button("Cancel", () => [...running.keys()].forEach(job => job.cancel()), "link"),
);

// `job` has a method `cancel`. Without `progress`, it has ended.
export function showProgress(job, progress) {
  if (progress) running.set(job, progress);
  else running.delete(job);
  const all = [...running.values()];
  const { task, share } = all.find(each => each.task) ?? {};
  place.hidden = !all.length;
  text.textContent = task ? `${task}: ${Math.floor(100 * share)} %` : "Working…";
  if (task) bar.value = share;
  else bar.removeAttribute("value");
}

export const tell = message => fill(document.getElementById("notice"), message && el("span", message));
