import assert from "node:assert/strict";
import { test } from "node:test";
import { wheelZoom } from "../../basins/service/page/gestures.js";
import { rangeAround } from "../../basins/service/page/sliders.js";

test("a slider reaches from a tenth of its value to twice it", () => {
  assert.deepEqual(rangeAround(1, false), { min: 0.1, max: 2, step: 0.01 });
  assert.deepEqual(rangeAround(-300, false), { min: -600, max: -30, step: 1 });
  assert.deepEqual(rangeAround(0, false), { min: -1, max: 1, step: 0.01 });
});

test("a slider for a count has whole steps", () => {
  assert.deepEqual(rangeAround(3, true), { min: 1, max: 8, step: 1 });
  assert.deepEqual(rangeAround(-4, true), { min: -8, max: 1, step: 1 });
});

test("a slider that is widened keeps its former range", () => {
  assert.deepEqual(rangeAround(-5, false, [0.1, 2]), { min: -10, max: 2, step: 0.1 });
});

test("a slider of any size has from 90 to 900 steps, and holds its value but not 0", () => {
  for (let value = 1e-30; value < 1e30; value *= 1.7) {
    const { min, max, step } = rangeAround(value, false);
    const steps = (max - min) / step;
    assert.ok(steps >= 90 && steps <= 901, `${value} has ${steps} steps`);
    assert.ok(min > 0 && min < value && value < max);
  }
});

test("240 pixels of the wheel double the zoom, as do 8 lines or a pinch of 60", () => {
  assert.equal(wheelZoom({ deltaY: -240, deltaMode: 0, ctrlKey: false }), 2);
  assert.equal(wheelZoom({ deltaY: 8, deltaMode: 1, ctrlKey: false }), 0.5);
  assert.equal(wheelZoom({ deltaY: -30, deltaMode: 0, ctrlKey: true }), 2 ** 0.5);
  assert.equal(wheelZoom({ deltaY: -240, deltaMode: 0, ctrlKey: true }), 2);
});
