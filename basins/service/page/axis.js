// An axis is a dimension of the sweep. Its places are counted in cells: cell i reaches from i to
// i + 1, and has its value at i + 0.5.
/** @import { Complex, Dimension, Span } from "./answers.js" */
import { ascending, clamp, spell } from "./numbers.js";

// A window keeps so many numbers of double precision across it, a few for each pixel.
const FEWEST_NUMBERS = 2048;
// A window stays within so many widths of the config's range.
const FURTHEST = 1e9;
// Values and their logarithms stay well short of an overflow.
const LARGEST_VALUE = 1e300;
const LARGEST_LOG = 650;
// A tick's text takes about so many pixels for each digit, and needs a gap beside it.
const DIGIT_PIXELS = 7;
const GAP_PIXELS = 16;

/** @typedef {[place: number, text: string]} Tick */

export class Axis {
  /** @param {Dimension} dimension */
  constructor(dimension) {
    this.name = dimension.name;
    this.role = dimension.role;
    this.entry = dimension.entry;
    this.part = dimension.part;
    this.spacing = dimension.spacing;
    this.size = dimension.size;
    this.continuous = dimension.continuous;
    this.endless = dimension.endless;
    this.units = dimension.units;
    this.given = dimension.given;
    const [first, last = first] = this.given.map(([re]) => re);
    this.sign = Math.sign(first);
    this.origin = this.warp(first);
    this.step = (this.warp(last) - this.origin) / Math.max(this.size - 1, 1);
  }

  /**
   * Takes a value to the scale on which the cells are evenly spaced.
   * @param {number} value
   */
  warp(value) {
    return this.spacing === "log" ? Math.log(value * this.sign) : value;
  }

  /** @param {number} warped */
  unwarp(warped) {
    return this.spacing === "log" ? Math.exp(warped) * this.sign : warped;
  }

  get label() {
    if (this.spacing === "sobol") return "number of the sample";
    if (this.spacing === "critical") return "number of the critical point";
    const part = { whole: "", re: "Re ", im: "Im " }[this.part];
    const units = this.units ? ` (${this.units})` : "";
    const role = this.role === "start" ? ", start" : "";
    return `${part}${this.entry}${units}${role}`;
  }

  /**
   * A window may reach these places.
   * @returns {Span}
   */
  get bounds() {
    if (!this.endless) return [0, this.size];
    const most = this.spacing === "log" ? LARGEST_LOG : LARGEST_VALUE;
    const [low, high] = ascending([-most, most].map((end) => (end - this.origin) / this.step));
    const furthest = FURTHEST * this.size;
    return [clamp(low, -furthest, 0), clamp(high, this.size, furthest)];
  }

  /**
   * Returns the least width of a window around a place. In a narrower one, either the places or
   * their values would run out of digits.
   * @param {number} place
   */
  narrowest(place) {
    if (!this.continuous) return 1;
    const offset = Math.max(Math.abs(this.origin), this.spacing === "log" ? 1 : 0);
    const magnitude = Math.max(Math.abs(place), offset / Math.abs(this.step), this.size / 2);
    return Math.min(FEWEST_NUMBERS * Number.EPSILON * magnitude, this.size);
  }

  /**
   * @param {number} place
   * @returns {Complex}
   */
  value(place) {
    const index = clamp(Math.floor(place), 0, this.size - 1);
    if (this.spacing === "list") return this.given[index];
    if (this.spacing === "sobol" || this.spacing === "critical") return [index, 0];
    const [first, last] = this.given;
    const steps = this.continuous ? place - 0.5 : index;
    if (steps === this.size - 1) return last;
    const im = first[1] + (steps * (last[1] - first[1])) / Math.max(this.size - 1, 1);
    return [this.unwarp(steps * this.step + this.origin), im];
  }

  /** @param {number} value */
  place(value) {
    return (this.warp(value) - this.origin) / this.step + 0.5;
  }

  /**
   * Returns enough digits to tell the pixels of a window apart.
   * @param {Span} span
   */
  digits(span) {
    if (!this.continuous) return this.spacing === "sobol" ? 10 : 6;
    const [a, b] = span.map((place) => this.value(place)[0]);
    const shared = Math.log10(Math.max(Math.abs(a), Math.abs(b)) / Math.abs(b - a));
    return 4 + Math.max(Math.ceil(shared), 0);
  }

  /**
   * Returns about as many ticks as fit into so many pixels.
   * @param {Span} span
   * @param {number} room
   * @returns {Tick[]}
   */
  ticks(span, room) {
    const digits = this.digits(span);
    const characters = this.given.some(([, im]) => im) ? 3 * digits : digits;
    const count = Math.max(Math.floor(room / (GAP_PIXELS + DIGIT_PIXELS * characters)), 1);
    if (!this.continuous) {
      return cellCentres(span, count).map((place) => [place, spell(this.value(place), digits - 1)]);
    }
    const [low, high] = ascending(span.map((place) => this.value(place)[0]));
    const [least, most] = ascending([low, high].map((value) => Math.log10(Math.abs(value))));
    if (this.spacing === "log" && most - least > 2) {
      const stride = Math.ceil((most - least) / (count + 1));
      const values = multiples(stride, least, most, count + 2).map((p) => this.sign * 10 ** p);
      return values.map((value) => [this.place(value), spell([value, 0])]);
    }
    const values = multiples(roundGap((high - low) / (count + 1)), low, high, count + 2);
    return values.map((value) => [this.place(value), spell([value, 0], digits)]);
  }
}

/**
 * Returns the middles of up to so many cells that are spread evenly over a span.
 * @param {Span} span
 * @param {number} count
 */
function cellCentres([first, last], count) {
  const places = Array.from(
    { length: count },
    (_, k) => first + ((k + 0.5) * (last - first)) / count,
  );
  return [...new Set(places.map((place) => Math.floor(place) + 0.5))];
}

/**
 * Rounds up to 1, 2 or 5 times a power of ten, and forgives a rounding error.
 * @param {number} rough
 */
function roundGap(rough) {
  const power = 10 ** Math.floor(Math.log10(rough));
  return power * ([1, 2, 5].find((factor) => factor * power >= rough * 0.999) ?? 10);
}

/**
 * Returns up to so many multiples of a gap between two numbers.
 * @param {number} gap
 * @param {number} low
 * @param {number} high
 * @param {number} most
 */
function multiples(gap, low, high, most) {
  const values = Array.from({ length: most }, (_, k) => (Math.ceil(low / gap) + k) * gap);
  return values.filter((value) => value <= high);
}
