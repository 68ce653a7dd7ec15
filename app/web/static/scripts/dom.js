// Builds elements. Strings only ever become text nodes or attribute values, never markup.

/** `tag` may carry classes ("p.hint"). An attribute whose value is a function is a listener. */
export function h(tag, ...rest) {
  return build("http://www.w3.org/1999/xhtml", tag, rest);
}

/** As `h`, for the parts of a drawing. */
export function svg(tag, ...rest) {
  return build("http://www.w3.org/2000/svg", tag, rest);
}

function build(namespace, tag, rest) {
  const [name, ...classes] = tag.split(".");
  const element = document.createElementNS(namespace, name);
  element.classList.add(...classes);
  const attributes = rest[0]?.constructor === Object ? rest.shift() : {};
  for (const [key, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(key.replace(/^on/, ""), value);
    else if (value === true) element.setAttribute(key, "");
    else if (value !== false && value != null) element.setAttribute(key, value);
  }
  return fill(element, rest);
}

/** Replaces the children. Lists are flattened, and false, null and undefined are left out. */
export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter((c) => c !== false && c != null));
  return element;
}

export function button(label, onclick, attributes = {}) {
  return h("button", { type: "button", onclick, ...attributes }, label);
}

/** `choices` are [value, label] pairs. */
export function select(choices, attributes = {}) {
  return h("select", attributes, choices.map(([value, label]) => h("option", { value }, label)));
}

/** Radio buttons in a row, from [value, label] pairs. Its `value` can be read and set. */
export function radios(label, choices) {
  const name = `e${++ids}`;
  const inputs = choices.map(([value], i) => h("input", { type: "radio", name, value, checked: i === 0 }));
  const group = h("div.choices", { role: "radiogroup", "aria-label": label }, choices.map(([, text], i) => h("label", inputs[i], text)));
  return Object.defineProperty(group, "value", {
    get: () => inputs.find((input) => input.checked).value,
    set: (value) => (inputs.find((input) => input.value === value).checked = true),
  });
}

/** The rows of a definition list, from [term, value] pairs. A row that is false is left out. */
export function facts(rows) {
  return rows.filter(Boolean).map(([term, value]) => h("div", h("dt", term), h("dd", value)));
}

let ids = 0;
export function idOf(element) {
  return (element.id ||= `e${++ids}`);
}

export function setTitle(title) {
  document.title = `${title} · superenum`;
}
