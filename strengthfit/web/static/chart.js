// A `Chart` of regression/plots/chart.py, drawn as SVG.

import { el, newId, svg } from "./dom.js";
import { letPointsBePicked } from "./picking.js";
import { scale, tickText } from "./scales.js";

const SIZES = { alone: [480, 420], wide: [900, 400], among: [380, 290] };
const EDGES = { left: 58, right: 14, top: 12, bottom: 44 };
const ROOM_FOR_NAMES = 80; // beneath an axis whose ticks are names
const LONGEST_NAME = 20;
const CROWDED = 200; // points, beyond which they are drawn smaller
const STYLES = 8; // of curves and of points, in results.css
const ROLE_CLASSES = {
  highlighted: "highlight",
  "highlighted aside": "highlight.aside",
  flagged: "flagged",
  aside: "aside",
  muted: "muted",
};

export function chart({ caption, panels }, picking) {
  const isAlone = panels.length === 1;
  const size = !isAlone ? "among" : panels[0].x_tick_labels?.length > LONGEST_NAME ? "wide" : "alone";
  const looks = looksOf(panels);
  const drawn = panels.map(panel => plot(panel, SIZES[size], looks, picking));
  return el(`figure.${size}`, el("div.plots", drawn), legend(panels, looks), el("figcaption", caption));
}

// The class of each series. Points of one label look alike in every panel.
function looksOf(panels) {
  const plain = panels
    .flatMap(panel => panel.series)
    .filter(each => each.role === "plain");
  const labels = [...new Set(plain.map(each => each.label))];
  return series => {
    if (series.kind === "Band") return "band";
    if (series.flagged) return "curve.flagged";
    if (series.kind === "Curve") return series.guide ? "curve.guide" : `curve.style-${series.style % STYLES}`;
    return `points.${ROLE_CLASSES[series.role] ?? `style-${labels.indexOf(series.label) % STYLES}`}`;
  };
}

function plot(panel, [width, height], looks, picking) {
  const [left, right, top] = [EDGES.left, width - EDGES.right, EDGES.top + (panel.title ? 12 : 0)];
  const bottom = height - EDGES.bottom - (panel.x_tick_labels ? ROOM_FOR_NAMES : 0);
  const x = scale(
    panel.series.flatMap(each => each.x),
    panel.x_range,
    panel.log_x,
    left,
    right,
  );
  const y = scale(
    panel.series.flatMap(each => each.y),
    panel.y_range,
    panel.log_y,
    bottom,
    top,
    panel.y_is_ratio,
  );
  const frame = { x: left, y: top, width: right - left, height: bottom - top };
  const points = panel.series.filter(each => each.kind === "Points").flatMap(each => placed(each, x, y));
  const radius = points.length > CROWDED ? 2.6 : 4.2;
  const outline = series =>
    series.kind === "Points" ? markers(placed(series, x, y), radius, series.role, panel) : [line(series, x, y)];
  const layers = panel.series.toSorted((one, other) => layer(one) - layer(other));
  const clip = newId();
  const picture = svg(
    "svg",
    { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": `${panel.y_label} against ${panel.x_label}` },
    svg("clipPath", { id: clip }, svg("rect", frame)),
    (panel.x_ticks ?? x.ticks).map((tick, index) =>
      xTick(x.place(tick), top, bottom, tick, panel.x_tick_labels?.[index]),
    ),
    y.ticks.map(tick => yTick(y.place(tick), left, right, tick)),
    svg("rect.frame", frame),
    // The arrow of a point at the edge may reach beyond the frame.
    layers.map(series =>
      svg(`g.${looks(series)}`, series.kind === "Points" ? {} : { "clip-path": `url(#${clip})` }, outline(series)),
    ),
    svg("text.axis", { x: (left + right) / 2, y: height - 6 }, panel.x_label),
    svg("text.axis", { transform: `translate(13 ${(top + bottom) / 2}) rotate(-90)` }, panel.y_label),
    panel.title && svg("text.panel-title", { x: right, y: top - 7 }, panel.title),
  );
  if (points.length) letPointsBePicked(picture, points, panel.square, picking);
  return picture;
}

// Lines and bands lie lowest, and then the points that are only a background. A flagged trend lies on top.
function layer(series) {
  if (series.kind !== "Points") return series.flagged ? 3 : 0;
  return series.role === "muted" ? 1 : 2;
}

function xTick(place, top, bottom, tick, name) {
  const grid = svg("line.grid", { x1: place, x2: place, y1: top, y2: bottom });
  if (name === undefined) return [grid, svg("text.tick", { x: place, y: bottom + 17 }, tickText(tick))];
  const short = name.length > LONGEST_NAME ? `${name.slice(0, LONGEST_NAME - 1)}…` : name;
  return [grid, svg("text.tick.name", { transform: `translate(${place + 3} ${bottom + 8}) rotate(-60)` }, short)];
}

function yTick(place, left, right, tick) {
  const grid = svg("line.grid", { x1: left, x2: right, y1: place, y2: place });
  return [grid, svg("text.tick.beside", { x: left - 6, y: place + 4 }, tickText(tick))];
}

function placed(series, x, y) {
  const point = (name, index) => ({
    name,
    x: x.place(series.x[index]),
    y: y.place(series.y[index]),
    values: [series.x[index], series.y[index]],
    isLowerBound: series.lower_bound[index],
  });
  return series.names.map(point).filter(each => Number.isFinite(each.x + each.y));
}

function markers(points, radius, role, panel) {
  const bounds = points.filter(point => point.isLowerBound);
  return [...points.map(point => marker(point, radius, role)), ...bounds.map(point => arrow(point, radius, panel))];
}

// As in the report, a flagged specimen is a diamond, and one that is set aside is a cross.
function marker({ x, y }, radius, role) {
  const [wide, tall] = [1.1 * radius, 1.6 * radius];
  if (role === "flagged") return svg("path", { d: `M${x} ${y - tall}l${wide} ${tall} ${-wide} ${tall} ${-wide} ${-tall}z` });
  if (role !== "aside") return svg("circle", { cx: x.toFixed(1), cy: y.toFixed(1), r: radius });
  const side = 2 * radius;
  return svg("path", { d: `M${x - radius} ${y - radius}l${side} ${side}m0 ${-side}l${-side} ${side}` });
}

// The true value of a lower bound lies above its point, and the life of a run-out lies to the right.
function arrow({ x, y }, radius, panel) {
  const transform = `translate(${x} ${y}) rotate(${panel.is_sn_diagram ? 90 : 0})`;
  return svg("path.bound", { d: `M0 ${-radius}v-10m-3 4l3 -4 3 4`, transform });
}

function line(series, x, y) {
  const corners = series.y.map((value, index) => [x.place(series.x[index]), y.place(value)]);
  const known = corners.filter(([across, up]) => Number.isFinite(across + up));
  return svg(series.kind === "Band" ? "polygon" : "polyline", { points: known.join(" ") });
}

function legend(panels, looks) {
  const all = panels.flatMap(panel => panel.series);
  const key = (look, shape, label) => el("span", svg("svg", { viewBox: "0 0 26 12" }, svg(`g.${look}`, shape)), label);
  const bands = [];
  const shapes = {
    Points: series => marker({ x: 13, y: 6 }, 4, series.role),
    Curve: () => svg("polyline", { points: "0,6 26,6" }),
    // A band lies on the earlier ones, which makes it darker.
    Band: () => (bands.push({ points: "0,0 26,0 26,12 0,12" }), bands.map(each => svg("polygon", each))),
  };
  const named = new Map(all.filter(each => each.label && each.x.length).map(each => [each.label, each]));
  const keys = [...named].map(([label, series]) => key(looks(series), shapes[series.kind](series), label));
  const kinds = new Map();
  for (const panel of panels)
    for (const series of panel.series)
      if (series.lower_bound?.includes(true)) kinds.set(panel.is_sn_diagram ? "run-out" : series.bound_label, panel);
  const start = panel => (panel.is_sn_diagram ? { x: 8, y: 6 } : { x: 13, y: 11 });
  const arrows = [...kinds].map(([label, panel]) => key("points.style-0", arrow(start(panel), 0, panel), label));
  return el("div.legend", keys, arrows);
}
