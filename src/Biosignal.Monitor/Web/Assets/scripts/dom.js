/**
 * Creates an element. Strings in `children` become text nodes and are never parsed as HTML.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string} [className]
 * @param {...(Node | string)} children
 */
export function createElement(tag, className, ...children) {
  const node = document.createElement(tag);
  if (className) node.className = className;
  node.append(...children);
  return node;
}

/** @param {string} label @param {() => void} onClick */
export function createButton(label, onClick) {
  const node = createElement("button", "", label);
  node.type = "button";
  // Ignores the second click of a double click, which could hit the next alarm's button.
  node.addEventListener("click", (event) => event.detail <= 1 && onClick());
  return node;
}

/**
 * Creates a link to the review page. It opens in a new tab, so that this tab continues to play alarms.
 * @param {string} label @param {string} bed @param {string} [time]
 */
export function createReviewLink(label, bed, time) {
  const link = createElement("a", "button", label);
  link.href = `review#${new URLSearchParams({ recording: bed, ...(time ? { at: time } : {}) })}`;
  link.target = "_blank";
  return link;
}

/**
 * @param {string} label
 * @param {[number, string][]} choices
 * @param {number} selectedValue
 * @param {(value: number) => void} onChange
 */
export function createSelect(label, choices, selectedValue, onChange) {
  const options = choices.map(([value, text]) => new Option(text, String(value), false, value === selectedValue));
  const select = createElement("select", "", ...options);
  select.ariaLabel = label;
  select.addEventListener("change", () => onChange(Number(select.value)));
  return select;
}

/** @param {string} title @param {...Node} controls */
export const createPanel = (title, ...controls) =>
  createElement("section", "panel", createElement("div", "heading", createElement("h2", "", title), ...controls));

/**
 * @template {HTMLElement} Type
 * @param {string} id
 * @param {new () => Type} type
 */
export function getElement(id, type) {
  const element = document.getElementById(id);
  if (!(element instanceof type)) throw new Error(`Element #${id} is missing or is not of type ${type.name}.`);
  return element;
}

/** Sets the text of `node` only if it differs, which avoids a reflow. @param {Node} node @param {string} text */
export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

/** @param {HTMLElement} target @param {string} name @param {string | undefined} value */
export function setDataAttribute(target, name, value) {
  if (value === undefined) delete target.dataset[name];
  else if (target.dataset[name] !== value) target.dataset[name] = value;
}

/** @type {WeakMap<Element, string>} */
const renderedStates = new WeakMap();

/**
 * Replaces the children of `parent` only if `state` has changed, and preserves keyboard focus.
 * @param {Element} parent
 * @param {unknown} state
 * @param {() => (Node | string)[]} createChildren
 */
export function renderIfChanged(parent, state, createChildren) {
  const text = JSON.stringify(state) ?? "";
  if (renderedStates.get(parent) === text) return;
  renderedStates.set(parent, text);
  const focused = document.activeElement;
  const key = focused instanceof HTMLElement && parent.contains(focused) ? focused.dataset.key : undefined;
  parent.replaceChildren(...createChildren());
  if (key !== undefined) [...parent.querySelectorAll("button")].find((button) => button.dataset.key === key)?.focus();
}

/** @param {string} name A colour variable defined in styles/base.css. */
export const getColour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);

/**
 * Sizes `canvas` in device pixels and returns a context scaled to CSS pixels.
 * @param {HTMLCanvasElement} canvas
 */
export function fitCanvas(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  canvas.width = Math.round(width * devicePixelRatio);
  canvas.height = Math.round(height * devicePixelRatio);
  const context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  context.scale(devicePixelRatio, devicePixelRatio);
  context.lineJoin = "round";
  context.font = `11px ${getComputedStyle(canvas).fontFamily}`;
  return { context, width, height, scale: devicePixelRatio };
}
