// These functions make small answers such as the server gives, for the tests of the page.
/** @import { Dimension, Layout, WindowAnswer } from "../../basins/service/page/answers.js" */
import assert from "node:assert/strict";
import { Cells } from "../../basins/service/page/cells.js";
import { View } from "../../basins/service/page/view.js";

/**
 * Asserts that two lists agree to a relative tolerance, or an absolute one below 1.
 * @param {number[]} found
 * @param {number[]} expected
 */
export function assertClose(found, expected, tolerance = 1e-12) {
  assert.equal(found.length, expected.length);
  for (const [k, value] of expected.entries()) {
    const isClose = Math.abs(found[k] - value) <= tolerance * Math.max(Math.abs(value), 1);
    assert.ok(isClose, `${found} is not ${expected}`);
  }
}

/**
 * @param {string} name
 * @param {number} from
 * @param {number} to
 * @param {number} size
 * @param {Partial<Dimension>} changes
 * @returns {Dimension}
 */
export function range(name, from, to, size, changes = {}) {
  return {
    name,
    entry: name,
    role: "start",
    part: "whole",
    spacing: "linear",
    size,
    continuous: true,
    endless: true,
    units: null,
    given: [
      [from, 0],
      [to, 0],
    ],
    ...changes,
  };
}

/**
 * @param {string} name
 * @param {number[]} values
 */
export function list(name, values) {
  return range(name, 0, 0, values.length, {
    spacing: "list",
    continuous: false,
    endless: false,
    given: values.map((value) => [value, 0]),
  });
}

/**
 * The colours are made up, so that the tests can tell which table a pixel came from.
 * @param {Partial<Layout>} changes
 * @returns {Layout}
 */
export function layoutOf(changes = {}) {
  return {
    name: "sample",
    solvers: ["newton", "halley"],
    titles: ["Newton", "Halley"],
    caption: "x, y",
    dimensions: [range("x", -2, 2, 64), range("y", -2, 2, 64)],
    sampled: [],
    parameters: [],
    max_iterations: 50,
    orbit_steps: 10_000,
    live_cells: 40_000,
    live_cells_across_parameters: 10_000,
    glance_cells: 400,
    glance_cells_across_parameters: 100,
    quickest_sample: null,
    studies: [],
    is_critical: false,
    notes: [],
    statuses: [
      { name: "pending", text: "not computed", colour: "#FFFFFF" },
      { name: "real", text: "real root", colour: null },
      { name: "complex", text: "complex root", colour: null },
      { name: "max_iterations", text: "out of iterations", colour: "#030303" },
      { name: "cycle", text: "cycle", colour: "#040404" },
    ],
    attractors: [
      { text: "fixed point", colour: "#A00001" },
      { text: "longer cycles", colour: "#A00002" },
    ],
    shades: {
      "#102030": ["#100000", "#110000", "#120000"],
      "#aabbcc": ["#200000", "#210000", "#220000"],
    },
    gains: ["#300000", "#310000", "#320000"],
    differences: ["#400000", "#410000", "#420000", "#430000"],
    lines: ["#500000"],
    patterns: { stripes: [[0]], bars: [[0]], ground: "#600000" },
    ...changes,
  };
}

/** @param {Partial<Layout>} changes */
export function viewOf(hash = "", changes = {}) {
  return new View({ sweep: "id" }, layoutOf(changes), new URLSearchParams(hash));
}

/**
 * Writes whole numbers of so many bytes each, little-endian, in base64.
 * @param {number[]} values
 */
export function encoded(values, bytes = 1) {
  const buffer = Buffer.alloc(bytes * values.length);
  for (const [k, value] of values.entries()) {
    if (value < 0) buffer.writeIntLE(value, bytes * k, bytes);
    else buffer.writeUIntLE(value, bytes * k, bytes);
  }
  return buffer.toString("base64");
}

/**
 * Returns two rows of three cells. The lower one converges, and the upper one does not.
 * @param {Partial<WindowAnswer>} changes
 */
export function cellsOf(changes = {}, live = true) {
  /** @type {WindowAnswer} */
  const answer = {
    extent: [
      [10, 16],
      [0, 8],
    ],
    width: 3,
    height: 2,
    status: encoded([1, 2, 1, 3, 4, 0]),
    iterations: encoded([5, 300, 5, 65535, 9, 0], 2),
    period: encoded([0, 0, 0, 0, 7, 0]),
    root: encoded([0, 1, 0, -1, -1, -1], 4),
    colours: encoded([0x10, 0x20, 0x30, 0xaa, 0xbb, 0xcc]),
    names: ["1", "2i"],
    unlabelled: "#AABBCC",
    legend: [],
    ...changes,
  };
  return new Cells(answer, layoutOf(), { live, key: "", held: "{}", limit: 50, seconds: 2 });
}
