// These controls zoom, and choose the axes, the slice, the iteration limit and the solvers.
/** @import { Axis } from "./axis.js" */
/** @import { View } from "./view.js" */
import { byIdAs, make } from "./dom.js";
import { spell } from "./numbers.js";

/**
 * Each control changes the view, and then calls one of these.
 * @typedef {object} Hooks
 * @property {() => void} moved The window is another.
 * @property {() => void} sliced The same panels need other cells.
 * @property {(focusId: string) => void} rearranged The panels and the controls must be made anew.
 */

/**
 * @param {View} view
 * @param {Hooks} hooks
 */
function zoomButtons(view, { moved }) {
  /**
   * @param {string} text
   * @param {string} ariaLabel
   * @param {() => void} action
   */
  const button = (text, ariaLabel, action) => {
    const onclick = () => {
      action();
      moved();
    };
    return make("button", { type: "button", ariaLabel, onclick }, text);
  };
  return make(
    "div",
    { className: "group" },
    button("+", "Zoom in", () => view.zoom(2, [0.5, 0.5])),
    button("−", "Zoom out", () => view.zoom(0.5, [0.5, 0.5])),
    button("Reset", "Reset the zoom", () => view.reset()),
  );
}

/**
 * @param {View} view
 * @param {Hooks} hooks
 */
function axisChoices(view, { rearranged }) {
  const { varying } = view;
  if (varying.length <= 2) return [];
  return ["Across", "Upwards"].map((text, k) => {
    const options = varying.map(({ name }) =>
      make("option", { selected: name === view.axes[k].name }, name),
    );
    const select = make("select", { id: `axis-${k}` }, ...options);
    select.addEventListener("change", () => {
      const chosen = view.varying[select.selectedIndex];
      // If the other axis is chosen, the two change places.
      const swapped = view.axes.map((axis) => (axis === chosen ? view.axes[k] : axis));
      view.show(swapped.with(k, chosen));
      rearranged(select.id);
    });
    return make("label", {}, `${text} `, select);
  });
}

/**
 * @param {View} view
 * @param {Axis} axis
 * @param {Hooks} hooks
 */
function slider(view, axis, { sliced }) {
  const input = make("input", { type: "range", min: "0", max: String(axis.size - 1) });
  const output = make("output");
  const show = () => {
    // Other parameters give the view new axes, whose values may differ.
    const current = view.dimensions.find(({ name }) => name === axis.name) ?? axis;
    const text = spell(view.heldValue(current), 5);
    output.textContent = text;
    input.ariaValueText = text;
  };
  input.value = String(view.heldIndex(axis));
  input.addEventListener("input", () => {
    view.fixed.set(axis.name, input.valueAsNumber);
    show();
    sliced();
  });
  show();
  const title =
    axis.spacing === "sobol" ? "The starts that are not on the axes are those of this sample" : "";
  return make("label", { title }, `${axis.name} `, input, output);
}

/**
 * @param {View} view
 * @param {Hooks} hooks
 */
function solverChoice(view, { rearranged }) {
  const boxes = view.layout.titles.map((name, index) => {
    const checked = view.solvers.includes(index);
    const box = make("input", { type: "checkbox", id: `solver-${index}`, checked });
    box.addEventListener("change", () => {
      const all = [...view.layout.solvers.keys()];
      const chosen = all.filter((k) => (k === index ? box.checked : view.solvers.includes(k)));
      if (chosen.length) view.solvers = chosen;
      rearranged(box.id);
    });
    return make("label", {}, box, name);
  });
  const summary = make("summary", {}, `Solvers: ${view.solvers.length} of ${boxes.length}`);
  return make("details", { id: "solvers" }, summary, make("div", {}, ...boxes));
}

/**
 * @param {View} view
 * @param {Hooks} hooks
 */
function limitChoice(view, { sliced }) {
  const max = String(view.mostIterations);
  const input = make("input", { type: "number", id: "limit", min: "1", max });
  const automatic = make("input", { type: "checkbox", id: "automatic" });
  /** @param {number | null} limit */
  const choose = (limit) => {
    const isGiven = limit !== null && limit >= 1;
    view.iterations = isGiven ? Math.min(Math.round(limit), view.mostIterations) : null;
    input.value = String(view.limit);
    sliced();
  };
  input.addEventListener("change", () => choose(input.valueAsNumber));
  automatic.addEventListener("change", () => choose(automatic.checked ? null : view.limit));
  return make(
    "div",
    { className: "control" },
    make("label", {}, "Iteration limit", input),
    make("label", { title: "It grows as you zoom" }, automatic, "auto"),
  );
}

/** @param {View} view */
export function showLimit(view) {
  const input = byIdAs("limit", HTMLInputElement);
  const limit = String(view.limit);
  // What is being typed stays, unless the limit has changed.
  if (input.dataset.shown !== limit) {
    input.dataset.shown = limit;
    input.value = limit;
  }
  byIdAs("automatic", HTMLInputElement).checked = !view.iterations;
}

/**
 * @param {View} view
 * @param {Hooks} hooks
 */
function differenceChoice(view, { rearranged }) {
  const checked = view.difference !== null;
  const box = make("input", { type: "checkbox", id: "difference", checked });
  box.addEventListener("change", () => {
    view.difference = box.checked ? [...new Set([...view.solvers, 0, 1])].slice(0, 2) : null;
    rearranged(box.id);
  });
  const selects = (view.difference ?? []).map((solver, k) => {
    const options = view.layout.titles.map((title, index) =>
      make("option", { selected: index === solver }, title),
    );
    const ariaLabel = k === 0 ? "First solver" : "Second solver";
    const select = make("select", { id: `compared-${k}`, ariaLabel }, ...options);
    select.addEventListener("change", () => {
      const pair = view.difference;
      if (!pair) return;
      // If the other solver is chosen, the two change places.
      if (pair[1 - k] === select.selectedIndex) pair[1 - k] = solver;
      pair[k] = select.selectedIndex;
      rearranged(select.id);
    });
    return select;
  });
  return make("div", { className: "control" }, make("label", {}, box, "Difference"), ...selects);
}

/**
 * @param {View} view
 * @param {Hooks} hooks
 */
export function controls(view, hooks) {
  /** @type {HTMLElement[]} */
  const elements = [
    zoomButtons(view, hooks),
    limitChoice(view, hooks),
    ...axisChoices(view, hooks),
    ...view.others.filter((axis) => axis.size > 1).map((axis) => slider(view, axis, hooks)),
  ];
  if (view.layout.solvers.length > 1) {
    elements.push(differenceChoice(view, hooks));
    if (!view.difference) elements.push(solverChoice(view, hooks));
  }
  return elements;
}
