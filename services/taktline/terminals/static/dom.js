// Users' text reaches the page only through here, as text nodes and attribute values.

export const find = (selector, within = document) => within.querySelector(selector);
export const findAll = (selector, within = document) => [...within.querySelectorAll(selector)];

/** An element. Names that start with `--` are CSS variables; absent values are left out. */
export function make(tag, attributes, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (!isPresent(value)) continue;
    if (name.startsWith("--")) element.style.setProperty(name, value);
    else element.setAttribute(name, value);
  }
  element.append(...spaced(children));
  return element;
}

/** An id that loses its start where it does not fit, since ids differ at the end. */
export const code = (id, tag = "b") => make(tag, { class: "code", title: id }, make("bdi", {}, id));

/** Leaves an unchanged element alone, so that it keeps its selection and is not read out again. */
export function fill(element, ...children) {
  const fresh = element.cloneNode();
  fresh.append(...spaced(children));
  if (!fresh.isEqualNode(element)) element.replaceChildren(...fresh.childNodes);
}

/** Shows the text, or hides the element if there is none. */
export function announce(element, text) {
  element.hidden = !text;
  fill(element, text);
}

const isPresent = (value) => value !== undefined && value !== null && value !== false;

// Spaces keep neighbours apart when the page is copied or read aloud.
function spaced(children) {
  const present = children.flat().filter((child) => isPresent(child) && child !== "");
  return present.flatMap((child, i) => (i ? [" ", child] : [child]));
}
