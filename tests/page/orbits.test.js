/** @import { Orbit } from "../../basins/service/page/answers.js" */
import assert from "node:assert/strict";
import { test } from "node:test";
import { Axis } from "../../basins/service/page/axis.js";
import { placesOf, residualCurves } from "../../basins/service/page/orbits.js";
import { assertClose, range } from "./samples.js";

/** @type {Orbit} */
const ORBIT = {
  solver: "newton",
  status: "real",
  iterations: 3,
  label: "1",
  iterates: [
    { x: { z: [0, 0] }, residual: 300 },
    { x: { z: [2, 3] }, residual: 0.01 },
    { x: { z: null }, residual: null },
    { x: { z: [1, 0] }, residual: 0 },
  ],
};
const RE = new Axis(range("z_re", 0, 4, 5, { entry: "z", part: "re" }));

test("an orbit is placed by its parts, and leaves out iterates that are not finite", () => {
  const im = new Axis(range("z_im", 0, 8, 5, { entry: "z", part: "im" }));
  assert.deepEqual(placesOf([RE, im], [0.5, 0.5], ORBIT), [
    [0.5, 0.5],
    [2.5, 2],
    [1.5, 0.5],
  ]);
});

test("an orbit does not move along a parameter", () => {
  const p = new Axis(range("p", 0, 1, 9, { role: "parameter" }));
  assert.deepEqual(placesOf([p, RE], [7, 0.5], ORBIT), [
    [7, 0.5],
    [7, 2.5],
    [7, 1.5],
  ]);
});

test("the plot of residuals spans whole decades, and has a place for 0", () => {
  const { logs, low, high, steps } = residualCurves([ORBIT]);
  assert.deepEqual([low, high, steps], [-17, 3, 3]);
  assertClose([logs[0][1], logs[0][3]], [-2, -17]);
  assert.ok(Number.isNaN(logs[0][2]));
});

test("a plot without any residual still has a height and a width", () => {
  const { low, high, steps } = residualCurves([{ ...ORBIT, iterates: [ORBIT.iterates[2]] }]);
  assert.deepEqual([low, high, steps], [0, 1, 1]);
});
