// From values to places along an axis, and the ticks to mark.

const MARGIN = 0.05; // of the data's extent, on each side
const PIXELS_PER_TICK = 65;

// `range` may be null: the values then set it. An axis of test/calc `isRatio`, and always has a tick below 1.
export function scale(values, range, isLog, from, to, isRatio = false) {
  const warp = isLog ? Math.log10 : value => value;
  let [low, high] = range ? range.map(warp) : extent(values.filter(value => value !== null).map(warp));
  const wanted = Math.max(3, Math.abs(to - from) / PIXELS_PER_TICK);
  const ticks = isLog ? logTicks(low, high, wanted) : evenTicks(low, high, wanted);
  if (isRatio && !ticks.some(tick => tick < 1 - 1e-12)) {
    const step = ticks.length > 1 ? ticks[1] - ticks[0] : 0.5;
    ticks.unshift(1 - Math.min(step, 0.5));
    low = Math.min(low, warp(ticks[0]));
  }
  const place = value => (value === null ? NaN : from + ((warp(value) - low) / (high - low)) * (to - from));
  return { place, ticks };
}

function extent(values) {
  const finite = values.filter(Number.isFinite);
  if (!finite.length) return [0, 1];
  const low = finite.reduce((one, other) => Math.min(one, other));
  const high = finite.reduce((one, other) => Math.max(one, other));
  const margin = MARGIN * (high - low || Math.abs(low) || 1);
  return [low - margin, high + margin];
}

function whole(low, high) {
  return Array.from(
    { length: Math.max(0, Math.floor(high) - Math.ceil(low) + 1) },
    (_, index) => Math.ceil(low) + index,
  );
}

function evenTicks(low, high, wanted) {
  const rough = (high - low) / (wanted + 1);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find(factor => factor * power >= rough);
  return whole(low / step, high / step).map(count => count * step);
}

function logTicks(low, high, wanted) {
  if (high - low < 1) return evenTicks(10 ** low, 10 ** high, wanted);
  const factors = 3 * (high - low) <= wanted + 3 ? [1, 2, 5] : 2 * (high - low) <= wanted + 1 ? [1, 3] : [1];
  const stride = Math.ceil((high - low) / (wanted + 1));
  const decades = whole(low - 1, high).filter(power => power % stride === 0);
  const ticks = decades.flatMap(power => factors.map(factor => factor * 10 ** power));
  return ticks.filter(tick => Math.log10(tick) >= low && Math.log10(tick) <= high);
}

export function tickText(value) {
  const size = Math.abs(value);
  const isExtreme = size >= 1e5 || (size > 0 && size < 1e-3);
  const rounded = Number(value.toPrecision(8));
  return (isExtreme ? rounded.toExponential().replace("+", "") : `${rounded}`).replaceAll("-", "−");
}
