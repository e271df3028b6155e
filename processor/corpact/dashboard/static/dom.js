// Elements are built from nodes and never from markup, so a user's text stays text.

const SVG_TAGS = new Set(["svg", "path", "circle"]);

/** By `data-key`: what the reader has typed in a field, or whether they have unfolded a part. */
export const entered = new Map();

/** `h("td.figure", {title}, child, …)`. Children that are null, undefined or false are left out. */
export function h(name, ...rest) {
  const [tag, ...classes] = name.split(".");
  const node = SVG_TAGS.has(tag)
    ? document.createElementNS("http://www.w3.org/2000/svg", tag)
    : document.createElement(tag);
  node.classList.add(...classes.filter(Boolean));
  const attributes = rest[0]?.constructor === Object ? rest.shift() : {};
  for (const [key, value] of Object.entries(attributes)) {
    if (isShown(value)) node.setAttribute(key, value === true ? "" : value);
  }
  node.append(...rest.flat(Infinity).filter(isShown));
  return node;
}

const isShown = (value) => value !== null && value !== undefined && value !== false;

/** Make `parent` hold `children` by changing only what differs: focus and selection survive. */
export function fill(parent, ...children) {
  patchChildren(parent, h("div", children));
}

function patchChildren(parent, wanted) {
  const had = [...parent.childNodes];
  const nodes = [...wanted.childNodes];
  nodes.forEach((node, place) => (had[place] ? patch(had[place], node) : parent.append(node)));
  had.slice(nodes.length).forEach((node) => node.remove());
}

function patch(old, node) {
  if (old.nodeName !== node.nodeName || Boolean(old.figure) !== Boolean(node.figure)) {
    old.replaceWith(node);
  } else if (node.nodeType === Node.TEXT_NODE) {
    if (old.data !== node.data) old.data = node.data;
  } else if (node.figure) {
    old.figure = node.figure; // what is inside belongs to the chart library
    for (const name of ["aria-label", "class"]) old.setAttribute(name, node.getAttribute(name));
  } else {
    for (const name of old.getAttributeNames()) {
      if (!node.hasAttribute(name)) old.removeAttribute(name);
    }
    for (const { name, value } of node.attributes) {
      if (old.getAttribute(name) !== value) old.setAttribute(name, value);
    }
    const value = node.matches("input, select") ? node.value : undefined;
    patchChildren(old, node);
    if (value !== undefined && old.value !== value) old.value = value;
  }
}
