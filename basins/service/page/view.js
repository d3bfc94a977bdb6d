// A view says what is being looked at. It is kept in the URL, and knows nothing of the document.
/** @import { Complex, Layout, Span } from "./answers.js" */
import { Axis } from "./axis.js";
import { clamp } from "./numbers.js";

/**
 * A place on a map has a number for each axis, which is counted in the cells of that axis.
 * @typedef {number[]} Place
 */

/**
 * Shares run from 0 to 1 across the window, and from 0 to 1 upwards.
 * @typedef {number[]} Shares
 */

/**
 * A source is a sweep's id or a config's text. It may change some of its fixed parameters, and may
 * hold its swept ones at a point.
 * @typedef {object} Source
 * @property {string} [sweep]
 * @property {string} [config]
 * @property {Record<string, Complex>} [parameters]
 * @property {Record<string, Complex>} [point]
 */

/** @typedef {Source & { parameters: Record<string, Complex> }} Subject */

/**
 * A frame is a rectangle of a map, as the server takes it.
 * @typedef {object} Frame
 * @property {Subject} subject
 * @property {{ dimension: string, first: number, last: number, pixels: number }[]} spans
 * @property {Record<string, number>} fixed
 * @property {number} max_iterations
 */

const SOLVERS_AT_FIRST = 6;
const MOST_ITERATIONS = 65535;
// A screen shows about so many cells of an axis, however many the config has.
const SCREEN_CELLS = 1024;
// The server's limit on a view is meant for at least so many iterations a cell.
const USUAL_ITERATIONS = 50;

/**
 * Layouts of the same shape can share their panels and controls.
 * @param {Layout} layout
 */
export function shapeOf({ solvers, dimensions, sampled }) {
  return JSON.stringify([
    solvers,
    [...dimensions, ...sampled].map(({ name, size }) => [name, size]),
  ]);
}

/**
 * Reads the sliders' values from the URL, where each is "name:re" or "name:re:im".
 * @param {URLSearchParams} saved
 */
export function savedParameters(saved) {
  /** @type {Map<string, Complex>} */
  const parameters = new Map();
  for (const text of listIn(saved, "set")) {
    const [name, re, im = "0"] = text.split(":");
    /** @type {Complex} */
    const value = [Number(re), Number(im)];
    if (value.every(Number.isFinite)) parameters.set(name, value);
  }
  return parameters;
}

/**
 * @param {URLSearchParams} saved
 * @param {string} key
 */
function listIn(saved, key) {
  return saved.get(key)?.split(",") ?? [];
}

/**
 * @param {URLSearchParams} saved
 * @param {string} key
 */
function numbersIn(saved, key) {
  return listIn(saved, key).map(Number).filter(Number.isFinite);
}

/**
 * Returns the axes of a map: those that are named if they will do, and else the two longest.
 * @param {Axis[]} varying
 * @param {string[]} names
 */
function chosenAxes(varying, names) {
  // Among axes of one size, starts come before parameters.
  /** @param {Axis} axis */
  const rank = (axis) => (axis.role === "start" ? 0 : 1);
  const ranked = varying.toSorted((a, b) => b.size - a.size || rank(a) - rank(b));
  const longest = varying.filter((axis) => ranked.slice(0, 2).includes(axis));
  const named = [...new Set(names)].map((name) => varying.find((axis) => axis.name === name));
  if (named.length === longest.length && named.every((axis) => axis !== undefined)) return named;
  // A complex plane has its imaginary part upwards.
  const isOnItsSide = longest[0]?.part === "im" && longest[0].entry === longest[1]?.entry;
  return isOnItsSide ? longest.toReversed() : longest;
}

export class View {
  /** @type {Axis[]} */
  dimensions = [];
  /**
   * A sampled range is held at a sample's value, unless the map runs along it.
   * @type {Axis[]}
   */
  sampled = [];
  /**
   * The map runs along these, across and then upwards. There may be fewer than two.
   * @type {Axis[]}
   */
  axes = [];
  /**
   * The window covers these places of the axes.
   * @type {Span[]}
   */
  spans = [];
  /**
   * Each dimension is held at this index while the map does not run along it.
   * @type {Map<string, number>}
   */
  fixed = new Map();
  /** @type {number[]} */
  solvers = [];
  /**
   * These two solvers are compared, and shown in place of the others.
   * @type {number[] | null}
   */
  difference = null;
  /** @type {Place | null} */
  cursor = null;
  /**
   * The orbits begin here.
   * @type {Place | null}
   */
  start = null;
  /**
   * The start was picked in the panel of this solver.
   * @type {number | null}
   */
  picked = null;
  /**
   * The last zoom was stopped at this end.
   * @type {"deepest" | "widest" | null}
   */
  end = null;
  /** The automatic iteration limit is multiplied by this, for a window that turned out grey. */
  boost = 1;

  /**
   * @param {Source} source
   * @param {Layout} layout It is that of the source with these parameters.
   * @param {URLSearchParams} saved
   * @param {Map<string, Complex>} parameters These are the values of the sliders that were moved.
   */
  constructor(source, layout, saved, parameters = new Map()) {
    this.source = source;
    this.parameters = parameters;
    this.layout = layout;
    /** @type {Subject} The layout and the maps are of this subject. */
    this.shown = this.subject;
    this.layOut(layout, this.shown, saved);
    /** These parts of the results are open. */
    this.open = new Set(listIn(saved, "open"));
    if (!saved.has("open")) {
      if (this.isSampled) this.open.add("samples");
      else if (layout.is_critical) this.open.add("stability");
    }
    const limit = Math.round(Number(saved.get("iterations")));
    /** The user chose this iteration limit. Without one, it follows the zoom. */
    this.iterations = limit >= 1 ? Math.min(limit, MOST_ITERATIONS) : null;
  }

  /**
   * Takes over the layout of other parameters, and keeps as much of the view as still makes sense.
   * @param {Layout} layout
   * @param {Subject} subject
   */
  layOut(layout, subject, saved = new URLSearchParams(this.entries)) {
    const formerSolvers = this.layout.solvers;
    this.layout = layout;
    this.shown = subject;
    this.sampled = layout.sampled.map((range) => new Axis(range));
    this.dimensions = layout.dimensions.map((dimension) => new Axis(dimension));
    this.show(chosenAxes(this.varying, listIn(saved, "axes")));
    this.restorePlaces(saved);
    this.restoreSolvers(saved, formerSolvers);
  }

  /**
   * Reads the window, the slice and the start of the orbits.
   * @param {URLSearchParams} saved
   */
  restorePlaces(saved) {
    const ends = numbersIn(saved, "window");
    if (ends.length === 2 * this.axes.length) {
      for (const k of this.axes.keys()) this.setSpan(k, ends[2 * k], ends[2 * k + 1]);
    }
    const indices = numbersIn(saved, "fixed");
    this.fixed = new Map();
    for (const [k, axis] of this.dimensions.entries()) {
      const usual = axis.spacing === "sobol" ? (this.layout.quickest_sample ?? 0) : axis.size / 2;
      this.fixed.set(axis.name, clamp(Math.floor(indices[k] ?? usual), 0, axis.size - 1));
    }
    const start = numbersIn(saved, "orbit").slice(1);
    const isInside = this.axes.every(
      ({ bounds }, k) => start[k] >= bounds[0] && start[k] <= bounds[1],
    );
    this.start = saved.has("orbit") && isInside ? start : null;
  }

  /**
   * @param {URLSearchParams} saved
   * @param {string[]} former The saved indices are into these labels.
   */
  restoreSolvers(saved, former) {
    const labels = this.layout.solvers;
    /** @param {string} key */
    const solversIn = (key) =>
      numbersIn(saved, key)
        .map((index) => labels.indexOf(former[index]))
        .filter((index) => index >= 0);
    const solvers = [...new Set(solversIn("solvers"))];
    // If all were shown, then those that are new are shown too.
    const keepsAll = this.solvers.length === former.length && String(former) !== String(labels);
    this.solvers =
      solvers.length && !keepsAll ? solvers : [...labels.keys()].slice(0, SOLVERS_AT_FIRST);
    const pair = solversIn("difference");
    this.difference = pair.length === 2 && pair[0] !== pair[1] ? pair : null;
    this.picked = solversIn("picked")[0] ?? null;
  }

  /**
   * The URL holds the view as these entries.
   * @returns {Record<string, string>}
   */
  get entries() {
    /** @type {Record<string, string>} */
    const entries = {
      axes: this.axes.map((axis) => axis.name).join(),
      solvers: this.solvers.join(),
    };
    if (this.isZoomed) entries.window = this.spans.flat().join();
    if (this.others.length) entries.fixed = [...this.fixed.values()].join();
    // The leading 1 keeps the entry from being empty on a map without axes.
    if (this.start) entries.orbit = [1, ...this.start].join();
    if (this.start && this.picked !== null) entries.picked = String(this.picked);
    if (this.parameters.size) {
      const texts = [...this.parameters].map(([name, [re, im]]) =>
        im ? `${name}:${re}:${im}` : `${name}:${re}`,
      );
      entries.set = texts.join();
    }
    if (this.iterations) entries.iterations = String(this.iterations);
    if (this.difference) entries.difference = this.difference.join();
    if (this.open.size) entries.open = [...this.open].join();
    return entries;
  }

  /**
   * This is what the user asks for. `shown` follows it once the maps have caught up.
   * @returns {Subject}
   */
  get subject() {
    const parameters = { ...this.source.parameters, ...Object.fromEntries(this.parameters) };
    return { ...this.source, parameters };
  }

  get isBehind() {
    const [wanted, shown] = [this.subject, this.shown].map(({ parameters, point }) =>
      JSON.stringify([parameters, point]),
    );
    return wanted !== shown;
  }

  /** The map does not run along these dimensions. */
  get others() {
    return this.dimensions.filter((axis) => !this.axes.includes(axis));
  }

  /** The other dimensions have these indices, by name. */
  get held() {
    return Object.fromEntries(this.others.map((axis) => [axis.name, this.heldIndex(axis)]));
  }

  /** @param {Axis} axis */
  heldIndex(axis) {
    return this.fixed.get(axis.name) ?? 0;
  }

  /** @param {Axis} axis */
  heldValue(axis) {
    return axis.value(this.heldIndex(axis) + 0.5);
  }

  /** A map can run along any of these. */
  get varying() {
    return [...this.dimensions, ...this.sampled].filter(
      (axis) => axis.size > 1 && axis.spacing !== "sobol",
    );
  }

  /** @returns {Span[]} */
  get wholeSpans() {
    return this.axes.map((axis) => [0, axis.size]);
  }

  get isPlane() {
    return this.axes.length === 2;
  }

  get isSampled() {
    return this.sampled.length > 0;
  }

  /** This says whether the roots differ from cell to cell. */
  get isMoving() {
    return this.axes.some((axis) => axis.role === "parameter");
  }

  get isParameterPlane() {
    return (
      this.isMoving && this.axes.every((axis) => axis.role === "parameter" || !axis.continuous)
    );
  }

  get isZoomed() {
    return this.spans.some(([first, last], k) => first !== 0 || last !== this.axes[k].size);
  }

  get isOutside() {
    return this.spans.some(([first, last], k) => first < 0 || last > this.axes[k].size);
  }

  get shownSolvers() {
    return this.difference ?? this.solvers;
  }

  /** The window is so many doublings from the scale of the first screen, inwards or outwards. */
  get depth() {
    const depths = this.spans.map(([first, last], k) => {
      const { size, continuous } = this.axes[k];
      if (!continuous) return 0;
      const inwards = Math.log2(Math.min(size, SCREEN_CELLS) / (last - first));
      const outwards = Math.log2((last - first) / size);
      return Math.max(inwards, outwards);
    });
    return Math.max(0, ...depths);
  }

  get mostIterations() {
    return Math.max(Math.min(this.layout.orbit_steps, MOST_ITERATIONS), this.layout.max_iterations);
  }

  /**
   * This is the iteration limit. It grows with the depth, since starts that are close together part
   * only after some steps, and far ones need some to come back.
   */
  get limit() {
    if (this.iterations) return this.iterations;
    const steps = Math.max(Math.floor(this.depth / 2 + 1e-9) - 1, 0);
    const automatic = Math.round(this.layout.max_iterations * (1 + 0.4 * steps) * this.boost);
    return Math.min(automatic, this.mostIterations);
  }

  /** This says whether the store, if there is one, holds this slice. */
  get isOfTheSweep() {
    if (!this.source.sweep || this.source.point || this.parameters.size) return false;
    return !this.axes.some((axis) => this.sampled.includes(axis));
  }

  /** The server solves at most so many cells for one request. */
  get allowedCells() {
    const { layout } = this;
    const cells = this.isMoving ? layout.live_cells_across_parameters : layout.live_cells;
    const iterations = Math.max(layout.max_iterations, USUAL_ITERATIONS);
    return Math.floor(cells * Math.min(iterations / this.limit, 1));
  }

  /**
   * Returns a frame with at most these pixels along each axis, and at most so many cells in all.
   * @param {number[]} pixels
   * @returns {Frame}
   */
  frame(pixels, cells = Infinity, spans = this.spans) {
    const counts = spans.map(([first, last], k) =>
      this.axes[k].continuous
        ? pixels[k]
        : Math.min(pixels[k], Math.ceil(last) - Math.floor(first)),
    );
    // A short axis keeps its cells, and leaves the rest to the other.
    const shortestFirst = [...counts.keys()].sort((a, b) => counts[a] - counts[b]);
    let left = cells;
    for (const [turn, k] of shortestFirst.entries()) {
      const fairShare = left ** (1 / (counts.length - turn));
      counts[k] = Math.max(Math.floor(Math.min(counts[k], fairShare)), 1);
      left /= counts[k];
    }
    return {
      subject: this.subject,
      spans: spans.map(([first, last], k) => ({
        dimension: this.axes[k].name,
        first,
        last,
        pixels: counts[k],
      })),
      fixed: this.held,
      max_iterations: this.limit,
    };
  }

  /** @param {Axis[]} axes */
  show(axes) {
    this.axes = axes;
    this.start = null;
    this.cursor = null;
    this.reset();
  }

  reset() {
    this.spans = this.wholeSpans;
    this.end = null;
    this.boost = 1;
  }

  /**
   * Moves the window along one axis, as far as the axis allows.
   * @param {number} k
   * @param {number} first
   * @param {number} last
   */
  setSpan(k, first, last) {
    const axis = this.axes[k];
    const [low, high] = axis.bounds;
    const width = clamp(last - first, axis.narrowest(first) / 2, high - low);
    const from = clamp(first, low, high - width);
    if (Math.abs(from) + Math.abs(width - axis.size) < 1e-9 * axis.size) {
      // Zooming in and out again should end on the stored cells, whatever the rounding.
      this.spans[k] = [0, axis.size];
    } else if (from === first && width === last - first) {
      this.spans[k] = [first, last];
    } else {
      this.spans[k] = [from, Math.min(from + width, high)];
    }
  }

  /**
   * @param {Shares} shares
   * @returns {Place}
   */
  placeAt(shares) {
    return this.spans.map(([first, last], k) => first + shares[k] * (last - first));
  }

  /**
   * Where the map has no axis, the place is in the middle.
   * @param {Place} place
   * @returns {Shares}
   */
  sharesOf(place) {
    const [across = 0.5, up = 0.5] = this.spans.map(
      ([first, last], k) => (place[k] - first) / (last - first),
    );
    return [across, up];
  }

  /**
   * Zooms in by a factor, around a point that stays where it is. Axes without ends stop together,
   * so that the map keeps its proportions.
   * @param {number} wanted
   * @param {Shares} shares
   */
  zoom(wanted, shares) {
    const place = this.placeAt(shares);
    const widths = this.spans.map(([first, last]) => last - first);
    let least = 0;
    let most = Infinity;
    let isWidest = true;
    for (const [k, axis] of this.axes.entries()) {
      const [low, high] = axis.bounds;
      if (axis.endless) least = Math.max(least, widths[k] / (high - low));
      if (axis.continuous) most = Math.min(most, widths[k] / axis.narrowest(place[k]));
      if (widths[k] < high - low) isWidest = false;
    }
    const factor = clamp(wanted, Math.min(least, 1), Math.max(most, 1));
    if (factor < wanted) this.end = "deepest";
    else if (factor > wanted || (wanted < 1 && isWidest)) this.end = "widest";
    else this.end = null;
    this.boost = 1;
    for (const [k, at] of place.entries()) {
      const width = this.axes[k].continuous ? widths[k] / factor : Math.max(widths[k] / factor, 1);
      this.setSpan(k, at - shares[k] * width, at + (1 - shares[k]) * width);
    }
  }

  /** @param {Shares} shares The window moves by so much of its width and height. */
  pan(shares) {
    this.boost = 1;
    for (const [k, [first, last]] of this.spans.entries()) {
      const way = shares[k] * (last - first);
      this.setSpan(k, first + way, last + way);
    }
  }

  /**
   * Returns the value of every dimension at a place, and of each sampled range that is an axis.
   * @param {Place} place
   * @returns {[Axis, Complex][]}
   */
  valuesAt(place) {
    const crossed = this.sampled.filter((axis) => this.axes.includes(axis));
    return [...this.dimensions, ...crossed].map((axis) => {
      const k = this.axes.indexOf(axis);
      return [axis, k < 0 ? this.heldValue(axis) : axis.value(place[k])];
    });
  }
}
