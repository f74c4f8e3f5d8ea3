// Building elements. A string always becomes a text node, so users' text stays text.

const SVG = "http://www.w3.org/2000/svg";
let lastId = 0;

export const newId = () => `id-${++lastId}`;

// el("p.quiet", {hidden: true, onclick}, "text", child). The attributes may be left out.
export function el(selector, ...rest) {
  return built(tag => document.createElement(tag), selector, rest);
}

export function svg(selector, ...rest) {
  return built(tag => document.createElementNS(SVG, tag), selector, rest);
}

function built(create, selector, rest) {
  const [tag, ...classes] = selector.split(".");
  const element = create(tag);
  if (classes.length) element.classList.add(...classes);
  const attributes = rest[0]?.constructor === Object ? rest.shift() : {};
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) element.setAttribute(name, value === true ? "" : value);
  }
  return rest.length ? fill(element, rest) : element;
}

// Children may be nested in lists. Those that are false, null or empty are passed over.
export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter(Boolean));
  return element;
}

export const button = (text, onclick, kind = "plain") => el(`button.${kind}`, { type: "button", onclick }, text);

export const card = (title, ...content) => el("section.card", title && el("h2", title), content);

export const heading = (title, lead) => el("div.heading", el("h1", title), lead && el("p", lead));

const openFolds = new Map();

// Content that is a function is built when the fold is first opened. A fold that is drawn again stays as it was.
export function fold(title, content, isOpenAtFirst = false) {
  const body = el("div.folded");
  const details = el("details", { open: openFolds.get(title) ?? isOpenAtFirst }, el("summary", title), body);
  const build = () => body.hasChildNodes() || fill(body, typeof content === "function" ? content() : content);
  details.firstChild.addEventListener("click", () => openFolds.set(title, !details.open));
  details.addEventListener("toggle", build);
  if (details.open || typeof content !== "function") build();
  return details;
}

export const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
