// These helpers find and build elements. They only ever add text nodes, so users' text stays text.

/** @typedef {Node | string} Child */

/**
 * Finds an element that must be on the page, and must be of this kind.
 * @template {HTMLElement} Kind
 * @param {string} id
 * @param {new () => Kind} kind
 */
export function byIdAs(id, kind) {
  const element = document.getElementById(id);
  if (element instanceof kind) return element;
  throw new Error(`The page has no ${kind.name} with the id ${id}.`);
}

/** @param {string} id */
export function byId(id) {
  return byIdAs(id, HTMLElement);
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]>} properties
 * @param {Child[]} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

/**
 * @param {string} tag
 * @param {Record<string, string | number>} attributes
 * @param {Child[]} children
 */
export function makeSvg(tag, attributes = {}, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  element.append(...children);
  return element;
}

/** @param {string} colour */
export function swatch(colour, striped = false) {
  const element = make("span", { className: striped ? "swatch striped" : "swatch" });
  element.style.backgroundColor = colour;
  return element;
}

/** @param {{ header: string[], rows: string[][], alignment?: string }} texts */
export function table({ header, rows, alignment = "" }) {
  /**
   * @param {"th" | "td"} tag
   * @param {string[]} texts
   */
  const row = (tag, texts) => {
    const cells = texts.map((text, column) =>
      make(tag, { className: alignment[column] === ">" ? "number" : "" }, text),
    );
    return make("tr", {}, ...cells);
  };
  const body = make("tbody", {}, ...rows.map((texts) => row("td", texts)));
  const grid = make("table", {}, make("thead", {}, row("th", header)), body);
  return make("div", { className: "table", tabIndex: 0 }, grid);
}

/**
 * Returns a function that runs the action once it has not been called for so long.
 * @param {() => unknown} action
 * @param {number} milliseconds
 */
export function debounced(action, milliseconds) {
  /** @type {ReturnType<typeof setTimeout> | undefined} */
  let timer;
  return () => {
    clearTimeout(timer);
    timer = setTimeout(action, milliseconds);
  };
}

/** @param {number} milliseconds */
export function pause(milliseconds) {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}
