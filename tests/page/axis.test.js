import assert from "node:assert/strict";
import { test } from "node:test";
import { Axis } from "../../basins/service/page/axis.js";
import { spell } from "../../basins/service/page/numbers.js";
import { assertClose, list, range } from "./samples.js";

/** @param {[number, string][]} ticks */
const textsOf = (ticks) => ticks.map(([, text]) => text);

test("numbers are written briefly, and without parts that are 0", () => {
  assert.equal(spell([Math.PI, 0]), "3.14159");
  assert.equal(spell([0, -2]), "-2i");
  assert.equal(spell([1, 0.5]), "1+0.5i");
  assert.equal(spell([-1, -0.5]), "-1-0.5i");
  assert.equal(spell([-0, 0]), "0");
  assert.equal(spell([1000, 0]), "1000");
  assert.equal(spell([2e6, 3e-6]), "2e6+3e-6i");
});

test("17 digits are read back exactly", () => {
  for (const value of [0.1 + 0.2, 1 / 3, 5e-324, Number.MAX_VALUE]) {
    assert.equal(Number(spell([value, 0], 17)), value);
  }
});

test("a linear axis has its values in the middles of its cells, and goes on past its ends", () => {
  const axis = new Axis(range("x", -1, 3, 5));
  const places = [0.5, 1.5, 2, 4.5, -9.5];
  const values = [-1, 0, 0.5, 3, -11];
  assertClose(
    places.map((place) => axis.value(place)[0]),
    values,
  );
  assertClose(
    values.map((value) => axis.place(value)),
    places,
  );
});

test("the last cell has exactly the config's value", () => {
  assert.deepEqual(new Axis(range("x", 0.1, 1000, 8, { spacing: "log" })).value(7.5), [1000, 0]);
});

test("a logarithmic axis is a geometric series of either sign", () => {
  for (const sign of [1, -1]) {
    const axis = new Axis(range("x", sign, sign * 1000, 4, { spacing: "log" }));
    assertClose(
      [1, 2.5].map((place) => axis.value(place)[0]),
      [sign * Math.sqrt(10), sign * 100],
    );
    assertClose([axis.place(sign * 0.01)], [-1.5]);
  }
});

test("an axis with nothing between its cells has one value in each", () => {
  const axis = new Axis(list("p", [7, 2, 5]));
  assert.deepEqual(
    [-4, 0.99, 1, 2.5, 3].map((place) => axis.value(place)[0]),
    [7, 7, 2, 5, 5],
  );
  const slanted = range("z", 0, 0, 5, {
    continuous: false,
    given: [
      [0, 1],
      [4, 9],
    ],
  });
  assert.deepEqual(new Axis(slanted).value(1.9), [1, 3]);
  assert.deepEqual(new Axis({ ...list("s", [0]), spacing: "sobol", size: 9 }).value(6.2), [6, 0]);
});

test("the bounds keep values finite", () => {
  assert.deepEqual(new Axis(range("x", 0, 1, 9, { endless: false })).bounds, [0, 9]);
  assert.deepEqual(new Axis(range("x", 0, 1, 9)).bounds, [-9e9, 9e9]);
  for (const axis of [range("x", 1e299, -1e299, 9), range("x", 1e9, 1, 9, { spacing: "log" })].map(
    (own) => new Axis(own),
  )) {
    for (const place of axis.bounds) {
      const size = Math.abs(axis.value(place)[0]);
      assert.ok(size > 0 && size < Infinity);
    }
  }
});

test("each of 640 pixels of the narrowest window has a value of its own", () => {
  for (const dimension of [
    range("x", -2, 2, 64),
    range("x", 1e6, 1e6 + 1, 64),
    range("x", 1, 1.01, 64, { spacing: "log" }),
  ]) {
    const axis = new Axis(dimension);
    for (const place of [0, 31.7, 1e6]) {
      const step = axis.narrowest(place) / 640;
      const values = Array.from({ length: 640 }, (_, k) => axis.value(place + k * step)[0]);
      assert.equal(new Set(values).size, 640);
    }
  }
});

test("each tenfold zoom needs one more digit", () => {
  const axis = new Axis(range("x", 0.5, 9.5, 10));
  assert.deepEqual(
    [1, 0.1, 1e-6].map((width) => axis.digits([3, 3 + width])),
    [5, 6, 11],
  );
});

test("ticks are round numbers at their own places", () => {
  const axis = new Axis(range("x", -2, 2, 5));
  assert.deepEqual(axis.ticks([0, 5], 200), [
    [0.5, "-2"],
    [1.5, "-1"],
    [2.5, "0"],
    [3.5, "1"],
    [4.5, "2"],
  ]);
  assert.deepEqual(textsOf(axis.ticks([0, 5], 100)), ["-2", "0", "2"]);
  assert.deepEqual(textsOf(axis.ticks([2.55, 2.85], 200)), ["0.1", "0.2", "0.3"]);
  assert.deepEqual(new Axis(range("x", 2, -2, 5)).ticks([0, 5], 100)[0], [4.5, "-2"]);
});

test("ticks stay distinct and in the window at any depth", () => {
  const axis = new Axis(range("x", -2, 2, 64));
  for (let width = 64; width > axis.narrowest(41.3); width /= 3) {
    const ticks = axis.ticks([41.3, 41.3 + width], 600);
    assert.ok(ticks.length > 0);
    assert.equal(new Set(textsOf(ticks)).size, ticks.length);
    for (const [place] of ticks) assert.ok(Math.abs((place - 41.3) / width - 0.5) < 0.501);
  }
});

test("many decades are ticked at powers of ten, and lists at their cells", () => {
  const decades = new Axis(range("x", -1, -1000, 4, { spacing: "log" })).ticks([0, 4], 400);
  assert.deepEqual(textsOf(decades), ["-1", "-10", "-100", "-1000"]);
  assertClose(
    decades.map(([place]) => place),
    [0.5, 1.5, 2.5, 3.5],
  );
  assert.deepEqual(new Axis(list("p", [7, 2])).ticks([0, 2], 400), [
    [0.5, "7"],
    [1.5, "2"],
  ]);
});
