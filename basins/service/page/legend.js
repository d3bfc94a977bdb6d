// This module works out what the panels of a map share, and writes their legend.
/** @import { Mark, Scale, Scales } from "./answers.js" */
/** @import { Cells } from "./cells.js" */
/** @import { Panel } from "./panel.js" */
/** @import { View } from "./view.js" */
import { APART, COMPLEX, NEITHER, ONLY_FIRST, ONLY_SECOND, REAL } from "./cells.js";
import { make, swatch } from "./dom.js";
import { changesOf } from "./numbers.js";
import { shadeOf } from "./painting.js";

/**
 * @typedef {object} Key
 * @property {Cells[]} maps These are the top layers of the solvers' own panels.
 * @property {Cells[]} differences These are the top layers of the other panels.
 * @property {Scales} scales
 * @property {Mark[]} marks Those that have a colour come first.
 * @property {boolean} stripesComplex It says whether complex roots are striped.
 */

/**
 * @param {View} view
 * @param {Panel[]} panels
 * @param {Scales} scales
 * @returns {Key}
 */
export function keyOf(view, panels, scales) {
  const tops = panels.flatMap((panel) => panel.layers.slice(-1));
  // A root lies where it lies, whichever solver reached it and from where.
  const layers = view.isMoving ? tops : panels.flatMap((panel) => panel.layers);
  const byPlace = new Map(
    layers.flatMap((cells) => cells.marks).map((mark) => [String(mark.at), mark]),
  );
  const marks = [...byPlace.values()];
  return {
    maps: tops.filter((cells) => !cells.difference),
    differences: tops.filter((cells) => cells.difference),
    scales,
    marks: [...marks.filter((mark) => mark.colour), ...marks.filter((mark) => !mark.colour)],
    // On a complex plane, a complex root is nothing to point out.
    stripesComplex: view.axes.length < 2 || view.axes[0].entry !== view.axes[1].entry,
  };
}

/**
 * @param {string} text
 * @param {string} colour
 */
function item(text, colour, striped = false) {
  return make("li", {}, swatch(colour, striped), text);
}

/** @param {string} text */
function heading(text) {
  return make("li", {}, make("b", {}, text));
}

/**
 * Returns the shades of evenly spaced values of a scale, as many as the ramp has colours.
 * @param {string[]} ramp
 * @param {Scale} scale
 */
export function stopsOf(ramp, scale) {
  return ramp.map((_, k) => {
    const value = scale.low + Math.round((k / (ramp.length - 1)) * (scale.high - scale.low));
    return shadeOf(value, scale, ramp);
  });
}

/**
 * @param {string} title
 * @param {string[][]} rows The bar has one or two rows of colours.
 * @param {Scale} scale
 */
function colourBar(title, rows, { low, high }) {
  const gradients = rows.map(
    (stops, k) =>
      `linear-gradient(90deg, ${stops}) 0 ${k * 100}% / 100% ${100 / rows.length}% no-repeat`,
  );
  const bar = make("span", { className: "ramp" });
  bar.style.background = gradients.join();
  return make(
    "li",
    { className: "bar" },
    title,
    make("b", {}, String(low)),
    bar,
    make("b", {}, String(high)),
  );
}

/**
 * @param {View} view
 * @param {Key} key
 */
function differenceItems({ difference, layout }, { differences, scales }) {
  if (!difference || !differences.length) return [];
  const [first, second] = difference.map((index) => layout.titles[index]);
  /** @type {[kind: number, text: string][]} */
  const kinds = [
    [ONLY_SECOND, `only ${second} converges`],
    [ONLY_FIRST, `only ${first} converges`],
    [APART, "they reach different roots"],
    [NEITHER, "neither converges"],
  ];
  const items = [make("li", { className: "break" }), heading("The difference")];
  for (const [kind, text] of kinds) {
    if (differences.some((cells) => cells.difference?.kind.includes(kind))) {
      items.push(item(text, layout.differences[kind]));
    }
  }
  if (scales.gains) {
    const title = `same root: iterations that ${second} saves`;
    items.push(colourBar(title, [layout.gains], scales.gains));
  }
  return items;
}

/**
 * Returns one entry for each basin that any of the maps names.
 * @param {Cells[]} maps
 */
function namedRoots(maps) {
  const entries = maps.toReversed().flatMap((cells) => cells.legend);
  const byBasin = new Map(entries.map((entry) => [entry.basin, entry]));
  return [...byBasin.values()].sort((a, b) => a.basin - b.basin);
}

/**
 * @param {View} view
 * @param {Key} key
 */
function rootItems(view, { maps, stripesComplex }) {
  const { caption, patterns } = view.layout;
  const changes = changesOf(Object.entries(view.shown.parameters));
  const noun = view.isMoving ? "Families of roots" : "Roots";
  const items = [
    heading(`${noun} (${caption})${changes.length ? ` for ${changes.join(", ")}` : ""}`),
  ];
  const roots = namedRoots(maps);
  for (const { member, text, colour, striped } of roots) {
    items.push(item(member ?? text, colour, striped && stripesComplex));
  }
  if (maps.some((cells) => cells.hasOutside)) {
    const barred = make("span", { className: "swatch barred" });
    barred.style.setProperty("--ground", patterns.ground);
    items.push(make("li", {}, barred, "barred where out of bounds"));
  }
  const { unlabelled } = maps[0];
  if (maps.some(({ colours, counts }) => !colours.length && (counts[REAL] || counts[COMPLEX]))) {
    items.push(item("a root; they are told apart at the end", unlabelled));
  }
  const hasOthers = maps.some((cells) => cells.hasOthers);
  if (hasOthers) items.push(item("other roots, in pale colours", unlabelled));
  const hasStripes = stripesComplex && maps.some((cells) => cells.counts[COMPLEX]);
  const areExplained = roots.some((root) => root.striped) && !hasOthers;
  if (hasStripes && !areExplained) items.push(item("striped where complex", patterns.ground, true));
  return items;
}

/**
 * @param {View} view
 * @param {Key} key
 */
export function legendItems(view, key) {
  const { statuses, attractors, shades } = view.layout;
  const { maps } = key;
  if (!maps.length) return [];
  const items = rootItems(view, key);
  for (const [k, { text, colour }] of attractors.entries()) {
    if (maps.some((cells) => cells.periods.has(k + 1))) items.push(item(text, colour));
  }
  for (const [status, { text, colour }] of statuses.entries()) {
    if (colour && maps.some((cells) => cells.counts[status])) items.push(item(text, colour));
  }
  const { iterations } = key.scales;
  if (iterations) {
    const leading = namedRoots(maps).slice(0, 2);
    const colours = leading.length ? leading.map((root) => root.colour) : [maps[0].unlabelled];
    const rows = colours.map((colour) => stopsOf(shades[colour.toLowerCase()], iterations));
    items.push(colourBar("iterations", rows, iterations));
  }
  return [...items, ...differenceItems(view, key)];
}
