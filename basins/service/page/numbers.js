// These functions limit numbers and write them as text.
/** @import { Complex } from "./answers.js" */

// With so many digits, a number is read back exactly.
export const ALL_DIGITS = 17;

/**
 * @param {number} value
 * @param {number} low
 * @param {number} high
 */
export function clamp(value, low, high) {
  return Math.min(Math.max(value, low), high);
}

/** @param {number[]} values */
export function ascending(values) {
  return values.toSorted((a, b) => a - b);
}

/**
 * @param {number} value
 * @param {number} digits
 */
function spellReal(value, digits) {
  const rounded = Number(value.toPrecision(Math.min(digits, ALL_DIGITS)));
  const plain = String(rounded);
  const exponential = rounded.toExponential().replace("e+", "e");
  return digits < ALL_DIGITS && exponential.length + 2 < plain.length ? exponential : plain;
}

/**
 * Writes a number with at most so many significant digits, and leaves out a part that is 0.
 * @param {Complex} value
 */
export function spell([re, im], digits = 6) {
  if (!im) return spellReal(re, digits);
  const imaginary = `${spellReal(im, digits)}i`;
  if (!re) return imaginary;
  return `${spellReal(re, digits)}${im < 0 ? "" : "+"}${imaginary}`;
}

/**
 * Writes each parameter as "name = value".
 * @param {Iterable<[string, Complex]>} parameters
 */
export function changesOf(parameters) {
  return [...parameters].map(([name, value]) => `${name} = ${spell(value, 12)}`);
}
