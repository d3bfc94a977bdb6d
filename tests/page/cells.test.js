/** @import { Scale } from "../../basins/service/page/answers.js" */
/** @import { Cells } from "../../basins/service/page/cells.js" */
import assert from "node:assert/strict";
import { test } from "node:test";
import { histogram } from "../../basins/service/page/cells.js";
import { stopsOf } from "../../basins/service/page/legend.js";
import { imageBytes, painterOf } from "../../basins/service/page/painting.js";
import { overlap } from "../../basins/service/page/panel.js";
import { assertClose, cellsOf, encoded } from "./samples.js";

const DIFFERENCE = { kind: encoded([4, 4, 4, 0, 1, 3]), saved: encoded([-1, 0, 1, 7, 7, 7], 4) };

/**
 * Returns the pixels from the top left, each as red, green, blue and opacity in hexadecimal.
 * @param {Cells} cells
 * @param {Scale | null} scale
 */
function painted(cells, scale) {
  return Buffer.from(imageBytes(cells, painterOf(cells, scale)))
    .toString("hex")
    .replace(/.{8}\B/g, "$& ");
}

test("arrays are decoded with their widths and signs", () => {
  const cells = cellsOf();
  assert.deepEqual([...cells.iterations], [5, 300, 5, 65535, 9, 0]);
  assert.deepEqual([...cells.root], [0, 1, 0, -1, -1, -1]);
  assert.deepEqual([...cells.period], [0, 0, 0, 0, 2, 0]);
});

test("statuses are counted without the cells on attractors", () => {
  assert.deepEqual(cellsOf().counts, [1, 2, 1, 1, 0]);
  assert.equal(cellsOf().greyShare, 1 / 6);
});

test("a place finds its cell, whose centre in a store is that of a stored cell", () => {
  assert.deepEqual(cellsOf().at([13.9, 3.9]), {
    centre: [13, 2],
    status: 2,
    iterations: 300,
    period: 0,
    root: 1,
    name: "2i",
    difference: null,
  });
  assert.equal(cellsOf().at([10, 4])?.iterations, 65535);
  assert.deepEqual(cellsOf({}, false).at([13.9, 3.9])?.centre, [13.5, 2.5]);
  for (const place of [
    [9.99, 1],
    [16, 1],
    [11, 8],
    [NaN, 1],
  ])
    assert.equal(cellsOf().at(place), null);
});

test("windows weigh the same in a histogram, however many cells they have", () => {
  const single = cellsOf({ width: 1, height: 1, iterations: encoded([2], 2) });
  const expected = Array(301)
    .fill(0)
    .with(2, 1)
    .with(5, 2 / 6)
    .with(300, 1 / 6);
  assertClose(histogram([cellsOf(), single]), expected);
  assertClose(histogram([cellsOf({ difference: DIFFERENCE })]), [1 / 6, 2 / 6]);
  assert.deepEqual(histogram([]), []);
});

test("a map is painted from the server's tables, with its first row at the bottom", () => {
  const scale = { low: 4, high: 6, steps: [0, 0, 2] };
  assert.equal(painted(cellsOf(), scale), "030303ff a00002ff 00000000 100000ff 220000ff 100000ff");
  assert.equal(painted(cellsOf(), null), "030303ff a00002ff 00000000 110000ff 210000ff 110000ff");
});

test("the roots of an unfinished store share one ramp", () => {
  const cells = cellsOf({ colours: undefined, root: encoded(Array(6).fill(-1), 4) });
  assert.match(painted(cells, null), /210000ff 210000ff 210000ff$/);
});

test("a difference is painted by its kind, and by the gain where the root is the same", () => {
  const cells = cellsOf({ difference: DIFFERENCE });
  const scale = { low: -1, high: 1, steps: [0, 1, 2] };
  assert.equal(painted(cells, scale), "400000ff 410000ff 430000ff 300000ff 310000ff 320000ff");
  assert.match(painted(cells, null), /310000ff 310000ff 310000ff$/);
});

test("a colour bar shows evenly spaced counts", () => {
  assert.deepEqual(stopsOf(["a", "b", "c"], { low: 3, high: 7, steps: [0, 1, 2, 2, 2] }), [
    "a",
    "c",
    "c",
  ]);
});

test("only the visible part of a layer is drawn", () => {
  assert.deepEqual(overlap([0, 64], 32, [16, 32], 400), { source: [8, 16], target: [0, 400] });
  assert.deepEqual(overlap([0, 64], 32, [-64, 192], 400), { source: [0, 32], target: [100, 200] });
  assert.equal(overlap([0, 64], 32, [64, 70], 400), null);
});
