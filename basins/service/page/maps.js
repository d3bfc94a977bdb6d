// The maps are a view's panels, with their legend and the readout under the cursor.
/** @import { Layout } from "./answers.js" */
/** @import { Cell } from "./cells.js" */
/** @import { Child } from "./dom.js" */
/** @import { Place, Subject, View } from "./view.js" */
import { APART, NEITHER, ONLY_FIRST, ONLY_SECOND, PENDING } from "./cells.js";
import { byId, debounced, make } from "./dom.js";
import { attachGestures } from "./gestures.js";
import { keyOf, legendItems } from "./legend.js";
import { Loader, NO_SCALES } from "./loader.js";
import { spell } from "./numbers.js";
import { fetchOrbits, orbitText, outcomeText, placesOf } from "./orbits.js";
import { Panel } from "./panel.js";
import { shapeOf } from "./view.js";

const ENDS = {
  deepest:
    "This is the deepest zoom: double precision cannot place the pixels any closer together.",
  widest: "This is as far out as these axes go.",
};
// More iterations are offered once this share of a zoomed map runs out of them.
const MUCH_GREY = 0.3;

/**
 * @typedef {object} Hooks
 * @property {() => void} [changed] Something of the view or its cells has changed.
 * @property {() => void} [picked] A start was picked. Without this hook, its orbits are drawn.
 * @property {() => void} [reshaped] The view has other solvers or axes.
 */

/**
 * @param {{ kind: number, saved: number }} difference
 * @param {string} first
 * @param {string} second
 */
function differenceText({ kind, saved }, first, second) {
  if (kind === NEITHER) return "neither converges";
  if (kind === ONLY_SECOND) return `only ${second} converges`;
  if (kind === ONLY_FIRST) return `only ${first} converges`;
  if (kind === APART) return "different roots";
  if (saved === 0) return "the same root, in as many iterations";
  return `the same root; ${saved > 0 ? second : first} saves ${Math.abs(saved)}`;
}

/**
 * @param {Cell} cell
 * @param {Panel} panel
 * @param {Layout} layout
 */
function cellText(cell, { solver, against }, { titles, attractors, statuses }) {
  if (cell.difference && against !== null) {
    return differenceText(cell.difference, titles[against], titles[solver]);
  }
  const { text } = cell.period ? attractors[cell.period - 1] : statuses[cell.status];
  return cell.status === PENDING ? text : outcomeText(text, cell.iterations, cell.name);
}

export class Maps {
  /** @type {Panel[]} */
  panels = [];
  /** The loader keeps these in step with the panels' layers. */
  scales = NO_SCALES;
  /** @type {Error | null} */
  error = null;
  /** @type {Panel | null} */
  pointedAt = null;
  /**
   * These cells under the cursor reach roots whose names are not known yet.
   * @type {{ panel: Panel, cell: Cell }[]}
   */
  unnamed = [];
  /** Orbits are drawn only if this count has not changed since they were asked for. */
  orbitTurn = 0;
  animationFrame = 0;
  /** @type {number | null} */
  width = null;

  /**
   * @param {View} view
   * @param {string} prefix The ids of the elements begin with it.
   * @param {Hooks} hooks
   */
  constructor(view, prefix, hooks = {}) {
    this.view = view;
    this.hooks = hooks;
    this.parts = {
      panels: byId(`${prefix}panels`),
      legend: byId(`${prefix}legend`),
      readout: byId(`${prefix}readout`),
      advice: byId(`${prefix}advice`),
    };
    this.key = keyOf(view, this.panels, this.scales);
    /** @type {Loader} */
    this.loader = new Loader(this);
    this.loadSoon = debounced(() => this.loader.load(), 120);
    this.nameSoon = debounced(() => this.nameRoots(), 250);
    this.resizes = new ResizeObserver(() => {
      if (this.width !== this.parts.panels.clientWidth) this.moved();
      this.width = this.parts.panels.clientWidth;
    });
    this.resizes.observe(this.parts.panels);
  }

  get closed() {
    return this.loader.closed;
  }

  close() {
    this.loader.closed = true;
    this.resizes.disconnect();
    for (const part of Object.values(this.parts)) part.replaceChildren();
  }

  /** @param {boolean} isBusy */
  setBusy(isBusy) {
    if (!this.closed) this.parts.panels.ariaBusy = String(isBusy);
  }

  /** Makes the panels anew, and has them loaded. */
  arrange() {
    const { view } = this;
    this.panels = view.shownSolvers.map((solver) => new Panel(view, solver));
    if (view.difference) this.panels.push(new Panel(view, view.difference[1], view.difference[0]));
    this.scales = NO_SCALES;
    for (const panel of this.panels) {
      attachGestures(panel, {
        moved: () => this.moved(),
        pointed: () => this.pointed(panel),
        picked: () => this.picked(panel),
      });
    }
    this.parts.panels.className = view.isPlane ? `maps of-${Math.min(this.panels.length, 5)}` : "";
    this.parts.panels.replaceChildren(...this.panels.map((panel) => panel.element));
    this.arrived();
    this.reload();
  }

  /**
   * Makes the cell under the cursor the start of the orbits.
   * @param {Panel} panel
   */
  picked(panel) {
    const { view } = this;
    if (!view.cursor) return;
    view.start = panel.cellAt(view.cursor)?.centre ?? view.cursor;
    view.picked = panel.solver;
    if (this.hooks.picked) this.hooks.picked();
    else this.traceOrbits().catch(() => null);
  }

  /**
   * Other parameters may mean other solvers or axes. Then this makes the panels anew, and says so.
   * @param {Layout} layout
   * @param {Subject} subject
   */
  reshaped(layout, subject) {
    if (shapeOf(layout) === shapeOf(this.view.layout)) return false;
    this.view.layOut(layout, subject);
    this.hooks.reshaped?.();
    this.arrange();
    return true;
  }

  /** The window has changed, and is loaded once it comes to rest. */
  moved() {
    if (this.closed) return;
    this.setBusy(true);
    this.loader.stale = this.loader.running;
    this.advise();
    this.pointed();
    this.hooks.changed?.();
    this.loadSoon();
  }

  reload() {
    this.pointed();
    this.hooks.changed?.();
    this.loader.load();
  }

  /**
   * Shows the layers that the panels now have.
   * @param {Error | null} error
   */
  arrived(error = null) {
    if (this.closed) return;
    this.error = error;
    this.key = keyOf(this.view, this.panels, this.scales);
    this.parts.legend.replaceChildren(...legendItems(this.view, this.key));
    this.advise();
    this.pointed();
    this.hooks.changed?.();
  }

  /**
   * Nothing of the former problem may stay, as if it were the answer.
   * @param {Error} error
   */
  failed(error) {
    for (const panel of this.panels) {
      panel.base = null;
      panel.detail = null;
      panel.orbit = null;
      panel.note.textContent = "";
    }
    this.scales = NO_SCALES;
    this.arrived(error);
  }

  advise() {
    const { view } = this;
    /** @type {Child[]} */
    const parts = [];
    if (this.error) parts.push(make("span", { className: "error" }, this.error.message));
    else if (view.end) parts.push(ENDS[view.end]);
    const current = this.key.maps.filter((cells) => cells.origin.limit === view.limit);
    const grey = Math.max(0, ...current.map((cells) => cells.greyShare));
    const more = Math.min(4 * view.limit, view.mostIterations);
    if (view.isZoomed && grey > MUCH_GREY && more > view.limit) {
      const allow = () => {
        view.iterations = more;
        this.reload();
      };
      parts.push(
        ` Up to ${Math.round(100 * grey)}% of these starts run out of iterations. `,
        make("button", { type: "button", className: "link", onclick: allow }, `Allow ${more}`),
      );
    }
    this.parts.advice.replaceChildren(...parts);
  }

  draw() {
    cancelAnimationFrame(this.animationFrame);
    this.animationFrame = requestAnimationFrame(() => {
      for (const panel of this.panels) panel.draw(this.key);
    });
  }

  /**
   * Writes the values at a place: those of one role, or else all that vary.
   * @param {Place} place
   * @param {"parameter" | null} role
   */
  placeText(place, role = null) {
    const { view } = this;
    const values = view
      .valuesAt(place)
      .filter(([axis]) => (role ? axis.role === role : axis.size > 1));
    const texts = values.map(([axis, value]) => {
      const span = view.spans[view.axes.indexOf(axis)];
      return `${axis.name} = ${spell(value, span ? axis.digits(span) + 1 : 5)}`;
    });
    return texts.join(", ");
  }

  /** Writes what lies under the cursor in each panel, and draws them all again. */
  pointed(own = this.pointedAt) {
    if (this.closed) return;
    this.pointedAt = own && this.panels.includes(own) ? own : null;
    const { cursor, layout } = this.view;
    const centre = cursor && this.pointedAt?.cellAt(cursor)?.centre;
    this.parts.readout.textContent = centre ? this.placeText(centre) : "";
    this.unnamed = [];
    for (const panel of this.panels) {
      const cell = cursor && panel.cellAt(cursor);
      panel.outcome.textContent = cell ? cellText(cell, panel, layout) : "";
      if (cell && !cell.difference && cell.root >= 0 && !cell.name)
        this.unnamed.push({ panel, cell });
    }
    this.nameSoon();
    this.draw();
  }

  /** A window with very many roots comes without their names, so an orbit has to find them. */
  async nameRoots() {
    const { unnamed, view } = this;
    if (!unnamed.length || this.closed) return;
    const solvers = unnamed.map(({ panel }) => panel.solver);
    const orbits = await fetchOrbits(view, unnamed[0].cell.centre, solvers).catch(() => []);
    if (unnamed !== this.unnamed) return;
    for (const [k, orbit] of orbits.entries()) {
      unnamed[k].panel.outcome.textContent = orbitText(orbit, view.layout);
    }
  }

  clearOrbits() {
    this.orbitTurn++;
    for (const panel of this.panels) panel.orbit = null;
    this.draw();
  }

  /** Draws the orbits from the view's start. It returns them, or null if they are outdated. */
  async traceOrbits() {
    const { view, panels } = this;
    const { start } = view;
    this.clearOrbits();
    if (!start) return null;
    const turn = this.orbitTurn;
    const isCurrent = () => turn === this.orbitTurn && !this.closed && view.start !== null;
    for (const panel of panels) panel.orbit = [start];
    try {
      const orbits = await fetchOrbits(view, start, view.shownSolvers);
      if (!isCurrent()) return null;
      for (const [k, orbit] of orbits.entries())
        panels[k].orbit = placesOf(view.axes, start, orbit);
      this.draw();
      return orbits;
    } catch (error) {
      if (isCurrent()) throw error;
      return null;
    }
  }
}
