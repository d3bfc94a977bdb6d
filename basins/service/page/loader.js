// The loader fetches the panels' cells, one request at a time and for the view as it is by then.
// Each panel first gets a base, which covers much and comes quickly, and then the window's detail.
/** @import { Layout, Scales, Span, Sweep } from "./answers.js" */
/** @import { Maps } from "./maps.js" */
/** @import { Panel } from "./panel.js" */
/** @import { Frame } from "./view.js" */
import { mayPass, post, Refusal } from "./api.js";
import { Cells, histogram } from "./cells.js";
import { pause } from "./dom.js";

const MOST_PIXELS = { plane: 640, strip: 2048 };
const RETRY_MILLISECONDS = 1000;
const SLIDER_REST_MILLISECONDS = 200;
// Cells cost very different times, so a map is refined in steps. The first is meant to be short,
// each has at least so many times the cells of the last, and they end once one is long.
const SHORT_SECONDS = 1.5;
const GROWTH = 3;
const LONG_SECONDS = 5;
// A glance is not compiled, and its time includes the first look at the problem.
const GLANCE_SLOWNESS = 4;
// A view that is so deep, and so much greyer than the whole, gets so many times the iterations.
const DEEP = 4;
const GREYER = 0.1;
const BOOST = 4;

/** @type {Scales} */
export const NO_SCALES = { iterations: null, gains: null };

/** @typedef {Frame & { live: boolean, glance?: boolean }} Wish */
/** @typedef {{ base: Cells | null, detail: Cells | null }} Layers */

export class Loader {
  /** @type {Sweep | null} */
  sweep = null;
  running = false;
  /** The view has changed since the loading began. */
  stale = false;
  /** The store has grown since the loading began. */
  hasGrown = false;
  closed = false;
  /** The scales that were last fetched are kept with the histograms that they are for. */
  fetched = { histograms: "", scales: NO_SCALES };
  /**
   * Each detail is a step towards the request with the key `goal`, and may be the final one.
   * @type {WeakMap<Cells, { goal: string, isFinal: boolean }>}
   */
  steps = new WeakMap();

  /** @param {Maps} maps It has the view and the panels, and is told what comes of each request. */
  constructor(maps) {
    this.maps = maps;
    this.view = maps.view;
  }

  get usesStore() {
    const { sweep, view } = this;
    if (!sweep || !view.isOfTheSweep) return false;
    // A difference needs the roots, which are told apart only at the end.
    return sweep.state === "done" || (sweep.progress > 0 && !view.difference);
  }

  /**
   * A store that has grown is read again, but only after the details, which would else never come.
   * @param {Sweep} sweep
   */
  follow(sweep) {
    this.sweep = sweep;
    this.hasGrown = true;
    if (!this.running) this.load();
  }

  async load() {
    this.stale = true;
    if (this.running) return;
    this.running = true;
    this.maps.setBusy(true);
    while ((this.stale || this.hasGrown) && !this.closed) {
      this.stale = false;
      this.hasGrown = false;
      try {
        await this.loadBases();
        await this.loadDetails();
      } catch (error) {
        if (!(error instanceof Refusal)) throw error;
        if (mayPass(error)) {
          await pause(RETRY_MILLISECONDS);
          this.stale = true;
        } else if (!this.stale && !this.closed) {
          this.maps.failed(error);
        }
      }
    }
    this.running = false;
    if (!this.closed) this.maps.setBusy(false);
  }

  /** @param {Panel} panel */
  pixelsOf(panel) {
    const most = this.view.isPlane ? MOST_PIXELS.plane : MOST_PIXELS.strip;
    return panel.size.map((length) => Math.min(Math.round(length * devicePixelRatio), most));
  }

  get glanceCells() {
    const { layout, isMoving } = this.view;
    return isMoving ? layout.glance_cells_across_parameters : layout.glance_cells;
  }

  /**
   * A difference solves each cell twice.
   * @param {Panel} panel
   */
  cellsAllowed(panel) {
    return panel.against === null ? this.view.allowedCells : this.view.allowedCells / 2;
  }

  /**
   * @param {Panel} panel
   * @param {Span[]} spans
   * @returns {Wish}
   */
  fromStore(panel, spans) {
    const frame = this.view.frame(this.pixelsOf(panel), Infinity, spans);
    return { ...frame, max_iterations: this.view.layout.max_iterations, live: false };
  }

  /**
   * @param {Panel} panel
   * @param {number} cells
   * @returns {Wish}
   */
  afresh(panel, cells) {
    return { ...this.view.frame(this.pixelsOf(panel), cells), live: true };
  }

  /**
   * The base is the store's whole map, or else a glance at the window.
   * @param {Panel} panel
   * @returns {Wish}
   */
  wantedBase(panel) {
    const { view } = this;
    if (this.usesStore) return this.fromStore(panel, view.wholeSpans);
    // A slider waits for all panels at once, so they share one glance.
    const sharers = view.isBehind ? Math.max(this.maps.panels.length, 2) : 1;
    const cells = Math.min(this.glanceCells / sharers, this.cellsAllowed(panel));
    return { ...this.afresh(panel, cells), glance: true };
  }

  /**
   * A window into the store is solved afresh once the store is too coarse, or does not hold it.
   * @param {Panel} panel
   * @returns {Wish | null} It is null if the base shows all there is.
   */
  wantedDetail(panel) {
    const { view } = this;
    const fresh = this.afresh(panel, this.cellsAllowed(panel));
    if (!this.usesStore || view.isOutside) return fresh;
    const isAffordable = this.cellsAllowed(panel) >= 1;
    const hasOtherLimit = view.limit !== view.layout.max_iterations;
    if (hasOtherLimit && (isAffordable || view.iterations)) return fresh;
    if (!view.isZoomed) return null;
    const isFiner = fresh.spans.some(
      (span, k) => view.axes[k].continuous && span.last - span.first < 0.9 * span.pixels,
    );
    return isFiner && isAffordable ? fresh : this.fromStore(panel, view.spans);
  }

  /**
   * Wishes with the same key are fetched only once. A glance serves for any window of its slice.
   * @param {Wish} wish
   */
  keyOf(wish) {
    const { subject, ...rest } = wish;
    const storeState = [this.sweep?.state === "done", wish.live || this.sweep?.progress];
    return JSON.stringify([
      subject.parameters,
      subject.point,
      wish.glance ? rest.fixed : rest,
      storeState,
    ]);
  }

  /**
   * @param {Panel} panel
   * @param {Wish} wish
   * @param {Layout} layout
   */
  async fetchCells({ solver, against }, wish, layout) {
    const key = this.keyOf(wish);
    const began = performance.now();
    const answer = await post("live/window", { ...wish, solver, against });
    return new Cells(answer, layout, {
      key,
      live: wish.live,
      held: JSON.stringify(wish.fixed),
      limit: wish.max_iterations,
      seconds: (performance.now() - began) / 1000,
    });
  }

  /**
   * Asks the server for the scales that these windows share.
   * @param {Cells[]} windows
   */
  async fetchScales(windows) {
    const wanted = {
      iterations: histogram(windows.filter((cells) => !cells.difference)),
      gains: histogram(windows.filter((cells) => cells.difference)),
    };
    const histograms = JSON.stringify(wanted);
    if (histograms !== this.fetched.histograms) {
      this.fetched = { histograms, scales: await post("live/scales", wanted) };
    }
    return this.fetched.scales;
  }

  /**
   * Gives some panels other layers. It waits for the scales that then hold, so that no cell is ever
   * painted in the shades of other cells.
   * @param {[Panel, Layers][]} changes
   * @returns {Promise<boolean>} It is false if the panels have gone meanwhile.
   */
  async install(changes) {
    const { maps } = this;
    const { panels } = maps;
    if (this.closed || !changes.every(([panel]) => panels.includes(panel))) return false;
    const changed = new Map(changes);
    const tops = panels.flatMap((panel) => {
      const { base, detail } = changed.get(panel) ?? panel;
      return detail ?? base ?? [];
    });
    const scales = await this.fetchScales(tops);
    if (this.closed || panels !== maps.panels) return false;
    for (const [panel, { base, detail }] of changes) {
      panel.base = base;
      panel.detail = detail;
    }
    maps.scales = scales;
    return true;
  }

  /** After a slider has moved, all panels and the legend change together, lest two problems mix. */
  async loadBases() {
    const { view, maps } = this;
    const { subject, isBehind } = view;
    const layout = isBehind ? await post("live/layout", { subject }) : view.layout;
    if (this.closed || (isBehind && maps.reshaped(layout, subject))) return;
    const { panels } = maps;
    const wishes = panels.map((panel) => ({ ...this.wantedBase(panel), subject }));
    // The sliders may have been reset meanwhile, and the store does not hold the former values.
    const isOfOtherValues = view.isBehind && Object.keys(subject.parameters).length > 0;
    if (isOfOtherValues && wishes.some((wish) => !wish.live)) return;
    const held = JSON.stringify(view.held);
    const isNew = isBehind || panels.some(({ base }) => base && base.origin.held !== held);
    /** @type {[Panel, Layers][]} */
    const together = [];
    for (const [k, panel] of panels.entries()) {
      if (this.closed || panels !== maps.panels) return;
      if (!isNew && panel.base?.origin.key === this.keyOf(wishes[k])) continue;
      if (!panel.base) panel.note.textContent = wishes[k].live ? "solving…" : "";
      const base = await this.fetchCells(panel, wishes[k], layout);
      if (isNew) together.push([panel, { base, detail: null }]);
      else if (await this.install([[panel, { base, detail: panel.detail }]])) maps.arrived();
    }
    if (!isNew || !(await this.install(together))) return;
    if (isBehind) view.layOut(layout, subject);
    maps.arrived();
    // Compiling for a value that the slider only passes would hold up the next one.
    if (!this.stale) await pause(SLIDER_REST_MILLISECONDS);
  }

  /**
   * Returns how many cells can be solved in a short time, to judge by the panel's own layers.
   * @param {Layers} layers
   */
  quickCells({ base, detail }) {
    if (detail?.origin.live) return (detail.count / detail.origin.seconds) * SHORT_SECONDS;
    if (base?.origin.live)
      return ((base.count * GLANCE_SLOWNESS) / base.origin.seconds) * SHORT_SECONDS;
    return this.glanceCells * GLANCE_SLOWNESS * GROWTH;
  }

  /**
   * Takes one step, and returns whether the panel now has all the detail that it will get.
   * @param {Panel} panel
   */
  async refine(panel) {
    const { base, detail: last } = panel;
    const wish = this.wantedDetail(panel);
    if (!wish) {
      if (last) await this.install([[panel, { base, detail: null }]]);
      return true;
    }
    const goal = this.keyOf(wish);
    const lastStep = last && this.steps.get(last);
    const isBegun = lastStep?.goal === goal;
    if (isBegun && lastStep.isFinal) return true;
    const before = isBegun ? last : base;
    const cells = Math.max(this.quickCells(panel), before?.origin.live ? GROWTH * before.count : 1);
    const allCells = wish.spans.reduce((product, span) => product * span.pixels, 1);
    const isWhole = !wish.live || 2 * cells >= allCells;
    panel.note.textContent = wish.live ? "solving…" : "";
    const step = isWhole ? wish : this.afresh(panel, cells);
    const detail = await this.fetchCells(panel, step, this.view.layout);
    // The first step may have had to compile, so its time says little.
    const isFinal = isWhole || (isBegun && detail.origin.seconds > LONG_SECONDS);
    this.steps.set(detail, { goal, isFinal });
    await this.install([[panel, { base, detail }]]);
    return isFinal;
  }

  /** The panels take turns, each with one step, until all have their final detail. */
  async loadDetails() {
    const { view, maps } = this;
    const waiting = [...maps.panels];
    for (const panel of waiting) {
      if (this.stale || this.closed) return;
      if (await this.refine(panel)) {
        panel.note.textContent = panel.detail?.origin.live && this.sweep ? "solved afresh" : "";
      } else {
        waiting.push(panel);
      }
      maps.arrived();
    }
    const mayBoost = !this.stale && view.boost === 1 && !view.iterations && view.depth > DEEP;
    if (mayBoost && maps.panels.some((panel) => this.turnedGrey(panel))) {
      view.boost = BOOST;
      this.stale = true;
    }
  }

  /** @param {Layers} layers */
  turnedGrey({ base, detail }) {
    if (!base || !detail) return false;
    // A glance may be of this very window, and then tells nothing of the whole.
    const isOfTheWhole = base.extent.every(
      ([first, last], k) => last - first >= this.view.axes[k].size,
    );
    return detail.greyShare > GREYER + (isOfTheWhole ? base.greyShare : 0);
  }
}
