// Naming the point under the pointer, or the one that the arrow keys have reached, and picking it.

import { el, fill, svg } from "./dom.js";
import { tickText } from "./scales.js";

const REACH = 16; // from the pointer to a point, in the plot's own units
const STEPS = { ArrowRight: 1, ArrowUp: 1, ArrowLeft: -1, ArrowDown: -1, PageUp: 10, PageDown: -10 };
const tip = document.getElementById("tip");

export const hideTip = () => (tip.hidden = true);

function rounded(value, digits = 4) {
  if (value === null) return "none";
  const isLarge = Math.abs(value) >= 10 ** digits && Math.abs(value) < 1e7;
  return isLarge ? value.toFixed(0) : tickText(+value.toPrecision(digits));
}

export const factsOf = ({ numbers: [test, calc, ratio] }) =>
  `test ${rounded(test)}, calc ${rounded(calc)}, test/calc ${rounded(ratio, 3)}`;

// `picking` has the `specimens` by the names of their points, and `pick`, which is given a name and its specimen.
export function letPointsBePicked(picture, points, isTestAgainstCalc, picking) {
  const ring = svg("circle.ring", { r: 8, visibility: "hidden" });
  const weakness = ({ values: [x, y] }) => (isTestAgainstCalc ? y / x : y);
  const inOrder = points.toSorted((one, other) => weakness(one) - weakness(other));
  const specimenAt = point =>
    point && picking && Object.hasOwn(picking.specimens, point.name) && picking.specimens[point.name];
  let current = null;

  function mark(point, invitation) {
    current = point;
    ring.setAttribute("visibility", point ? "visible" : "hidden");
    picture.classList.toggle("pickable", !!specimenAt(point));
    tip.hidden = !point;
    if (!point) return;
    ring.setAttribute("cx", point.x);
    ring.setAttribute("cy", point.y);
    const specimen = specimenAt(point);
    const facts = specimen
      ? [specimen.group, factsOf(specimen)]
      : [point.values.map(value => rounded(value)).join(", ")];
    fill(
      tip,
      el("strong", point.name),
      facts.map(text => text && el("div", text)),
      specimen && el("div.quiet", invitation),
    );
    placeTip(ring.getBoundingClientRect());
  }

  function nearest(event) {
    const at = new DOMPoint(event.clientX, event.clientY).matrixTransform(picture.getScreenCTM().inverse());
    const distance = point => Math.hypot(point.x - at.x, point.y - at.y);
    const found = points.reduce((one, other) => (distance(other) < distance(one) ? other : one));
    return distance(found) <= REACH ? found : null;
  }

  function pick(point) {
    if (!specimenAt(point)) return;
    hideTip();
    picking.pick(point.name, specimenAt(point));
  }

  picture.append(ring);
  picture.tabIndex = 0;
  picture.role = "application";
  picture.ariaDescription = "The arrow keys go through the points, from the lowest.";
  picture.addEventListener("pointermove", event => mark(nearest(event), "Click to leave it out"));
  picture.addEventListener("pointerleave", () => mark(null));
  picture.addEventListener("blur", () => mark(null));
  picture.addEventListener("click", event => pick(nearest(event)));
  picture.addEventListener("keydown", event => {
    const moved = current ? inOrder.indexOf(current) + STEPS[event.key] : 0;
    const place = event.key in STEPS ? moved : { Home: 0, End: points.length }[event.key];
    if (place !== undefined) mark(inOrder[Math.min(Math.max(place, 0), points.length - 1)], "Enter leaves it out");
    else if (event.key === "Enter") pick(current);
    else if (event.key === "Escape") mark(null);
    else return;
    event.preventDefault();
  });
}

function placeTip(near) {
  const gap = 6;
  const fitsRight = near.right + gap + tip.offsetWidth < innerWidth;
  tip.style.left = `${fitsRight ? near.right + gap : near.left - gap - tip.offsetWidth}px`;
  tip.style.top = `${Math.max(gap, near.top - tip.offsetHeight)}px`;
}
