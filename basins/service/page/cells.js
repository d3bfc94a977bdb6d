// This module decodes and counts a window's cells, and finds the cell at a place.
/** @import { Layout, WindowAnswer } from "./answers.js" */
/** @import { Place } from "./view.js" */

// These are values of a cell's status.
export const PENDING = 0;
export const REAL = 1;
export const COMPLEX = 2;
// These are the kinds of difference between the first solver and the second.
export const NEITHER = 0;
export const ONLY_SECOND = 1;
export const ONLY_FIRST = 2;
export const APART = 3;
export const SAME_ROOT = 4;

/**
 * @typedef {object} Cell
 * @property {Place} centre
 * @property {number} status
 * @property {number} iterations
 * @property {number} period It is 0 unless the cell ends on an attractor that is no root.
 * @property {number} root It is -1 if no root is known.
 * @property {string | undefined} name
 * @property {{ kind: number, saved: number } | null} difference
 */

/**
 * This says how a window came about.
 * @typedef {object} Origin
 * @property {boolean} live It was solved afresh, and not read from a store.
 * @property {string} key Requests with the same key have the same answer.
 * @property {string} held These are the indices of the other dimensions, as JSON.
 * @property {number} limit This is the iteration limit.
 * @property {number} seconds The request took so long.
 */

/** @param {number} status */
export function isConverged(status) {
  return status === REAL || status === COMPLEX;
}

function bytesOf(base64 = "") {
  const characters = atob(base64);
  const bytes = new Uint8Array(characters.length);
  for (let k = 0; k < bytes.length; k++) bytes[k] = characters.charCodeAt(k);
  return bytes;
}

/**
 * Adds up the windows' tallies, so that each window weighs the same however many cells it has.
 * @param {Cells[]} windows
 * @returns {number[]} At index k is the weight of the value k.
 */
export function histogram(windows) {
  /** @type {number[]} */
  const weights = [];
  for (const { tally, count } of windows) {
    for (const [value, cells] of tally) {
      while (weights.length <= value) weights.push(0);
      weights[value] += cells / count;
    }
  }
  return weights;
}

export class Cells {
  /**
   * @param {WindowAnswer} answer
   * @param {Layout} layout
   * @param {Origin} origin
   */
  constructor(answer, layout, origin) {
    this.layout = layout;
    this.origin = origin;
    this.extent = answer.extent;
    this.width = answer.width;
    this.height = answer.height;
    this.count = answer.width * answer.height;

    // These arrays have an entry for each cell.
    this.status = bytesOf(answer.status);
    this.iterations = new Uint16Array(bytesOf(answer.iterations).buffer);
    this.root = new Int32Array(bytesOf(answer.root).buffer);
    // All long cycles share the last kind of attractor.
    this.period = bytesOf(answer.period).map((own) => Math.min(own, layout.attractors.length));
    this.difference = answer.difference && {
      kind: bytesOf(answer.difference.kind),
      saved: new Int32Array(bytesOf(answer.difference.saved).buffer),
    };

    // These describe the roots that the cells reach.
    this.colours = bytesOf(answer.colours);
    this.outside = bytesOf(answer.outside);
    this.names = answer.names ?? [];
    this.legend = answer.legend;
    this.marks = answer.marks ?? [];
    this.unlabelled = answer.unlabelled;
    this.hasOthers = answer.has_others ?? false;
    this.hasOutside = this.outside.includes(1);

    this.periods = new Set(this.period);
    /** So many cells have each status. Those on attractors are not counted. */
    this.counts = layout.statuses.map(() => 0);
    /** @type {Map<number, number>} So many cells have each size of the value that is shaded. */
    this.tally = new Map();
    for (let cell = 0; cell < this.count; cell++) {
      if (!this.period[cell]) this.counts[this.status[cell]]++;
      const size = this.shadedSize(cell);
      if (size !== null) this.tally.set(size, (this.tally.get(size) ?? 0) + 1);
    }
  }

  /**
   * A map is shaded by its iterations, and a difference by those that are saved or lost.
   * @param {number} cell
   */
  shadedSize(cell) {
    const { difference } = this;
    if (!difference) return isConverged(this.status[cell]) ? this.iterations[cell] : null;
    return difference.kind[cell] === SAME_ROOT ? Math.abs(difference.saved[cell]) : null;
  }

  /** This share of the cells ran out of iterations. */
  get greyShare() {
    const status = this.layout.statuses.findIndex(({ name }) => name === "max_iterations");
    return this.counts[status] / this.count;
  }

  /**
   * @param {Place} place
   * @returns {Cell | null}
   */
  at(place) {
    const counts = [this.width, this.height];
    const indices = this.extent.map(([first, last], k) =>
      Math.floor(((place[k] - first) / (last - first)) * counts[k]),
    );
    if (!indices.every((index, k) => index >= 0 && index < counts[k])) return null;
    const [column = 0, row = 0] = indices;
    const cell = row * this.width + column;
    // The centre is the server's to the last bit, since a neighbouring start may have another fate.
    const centre = this.extent.map(([first, last], k) => {
      const middle = first + ((indices[k] + 0.5) * (last - first)) / counts[k];
      return this.origin.live ? middle : Math.floor(middle) + 0.5;
    });
    const { difference } = this;
    return {
      centre,
      status: this.status[cell],
      iterations: this.iterations[cell],
      period: this.period[cell],
      root: this.root[cell],
      name: this.names[this.root[cell]],
      difference: difference
        ? { kind: difference.kind[cell], saved: difference.saved[cell] }
        : null,
    };
  }
}
