import assert from "node:assert/strict";
import { test } from "node:test";
import { nameOf, pointsToSave } from "../../basins/service/page/saving.js";
import { savedParameters, View } from "../../basins/service/page/view.js";
import { assertClose, layoutOf, list, range, viewOf } from "./samples.js";

/** @param {View} view */
const namesOf = (view) => view.axes.map((axis) => axis.name);

test("shares and places are inverses", () => {
  const view = viewOf("window=10,20,-4,4");
  assert.deepEqual(view.placeAt([0.25, 1]), [12.5, 4]);
  assert.deepEqual(view.sharesOf([12.5, 4]), [0.25, 1]);
  assert.deepEqual(viewOf("", { dimensions: [range("x", 0, 1, 8)] }).sharesOf([2]), [0.25, 0.5]);
});

test("a zoom keeps the point under the cursor, and a pan keeps the size", () => {
  const view = viewOf();
  view.zoom(4, [0.25, 1]);
  assert.deepEqual(view.spans, [
    [12, 28],
    [48, 64],
  ]);
  view.pan([-1, 0.5]);
  assert.deepEqual(view.spans, [
    [-4, 12],
    [56, 72],
  ]);
  assert.ok(view.isOutside);
});

test("zooming in and out again ends exactly on the stored cells", () => {
  const view = viewOf();
  for (const factor of [1.7, 3.1, 1 / 1.7, 1 / 3.1]) view.zoom(factor, [0.3, 0.9]);
  assert.equal(view.isZoomed, false);
});

test("both axes stop together at the deepest and the widest zoom", () => {
  const view = viewOf("", { dimensions: [range("x", -2, 2, 64), range("y", 1000, 1004, 64)] });
  const widths = () => view.spans.map(([first, last]) => last - first);
  view.zoom(1e30, [0.5, 0.5]);
  assert.equal(view.end, "deepest");
  assertClose([widths()[0] / widths()[1]], [1], 1e-4);
  view.zoom(1e-40, [0.5, 0.5]);
  assert.equal(view.end, "widest");
  assertClose(widths(), [128e9, 128e9]);
});

test("a window on a list stays within it, and holds at least one cell", () => {
  const view = viewOf("", { dimensions: [list("p", [1, 2, 3, 4])] });
  view.zoom(100, [0.5, 0.5]);
  assert.deepEqual(view.spans, [[1.5, 2.5]]);
  view.pan([9, 0]);
  assert.deepEqual(view.spans, [[3, 4]]);
});

test("the iteration limit grows by 40% with every fourfold zoom after the first", () => {
  const limits = [1, 4, 16, 64, 1 / 16].map((factor) => {
    const view = viewOf();
    view.zoom(factor, [0.5, 0.5]);
    return view.limit;
  });
  assert.deepEqual(limits, [50, 50, 70, 90, 70]);
  assert.equal(viewOf("window=0,1,0,1", { orbit_steps: 60 }).limit, 60);
});

test("more iterations allow fewer cells", () => {
  const allowed = [10, 50, 200].map((limit) => viewOf(`iterations=${limit}`).allowedCells);
  assert.deepEqual(allowed, [40_000, 40_000, 10_000]);
});

test("a frame shares its cells between the axes, and a short one keeps its own", () => {
  /** @type {(view: View, cells: number) => number[]} */
  const pixels = (view, cells) => view.frame([600, 600], cells).spans.map((span) => span.pixels);
  assert.deepEqual(pixels(viewOf(), Infinity), [600, 600]);
  assert.deepEqual(pixels(viewOf(), 10_000), [100, 100]);
  assert.deepEqual(pixels(viewOf(), 0), [1, 1]);
  const mixed = viewOf("", { dimensions: [range("x", 0, 1, 9), list("p", [1, 2, 3, 4])] });
  assert.deepEqual(pixels(mixed, 1000), [250, 4]);
});

test("a map runs along the longest dimensions, with an imaginary part upwards", () => {
  const dimensions = [
    range("p", 0, 8, 9, { role: "parameter" }),
    range("z_im", 0, 1, 9, { entry: "z", part: "im" }),
    range("z_re", 0, 1, 9, { entry: "z", part: "re" }),
  ];
  const view = viewOf("", { dimensions });
  assert.deepEqual(namesOf(view), ["z_re", "z_im"]);
  assert.deepEqual(
    view.valuesAt([8.5, 0.5]).map(([, [re]]) => re),
    [4, 0, 1],
  );
  assert.deepEqual(namesOf(viewOf("axes=z_re,p", { dimensions })), ["z_re", "p"]);
  assert.deepEqual(namesOf(viewOf("axes=p,nothing", { dimensions })), ["z_re", "z_im"]);
});

test("a view comes back from its URL", () => {
  const entries = {
    axes: "y,x",
    solvers: "1",
    window: "0.1,0.30000000000000004,-5,70",
    orbit: "1,0.2,3",
    picked: "1",
    set: "p:1.5,q:0:-2",
    iterations: "77",
    difference: "0,1",
    open: "proof",
  };
  const saved = new URLSearchParams(entries);
  assert.deepEqual(new View({}, layoutOf(), saved, savedParameters(saved)).entries, entries);
});

test("the URL keeps a pick of the first solver while another is shown before it", () => {
  const view = viewOf("difference=1,0&orbit=1,2,3");
  view.picked = 0;
  assert.equal(viewOf(String(new URLSearchParams(view.entries))).picked, 0);
});

test("nonsense in a URL is passed over", () => {
  const view = viewOf("window=1,a,2,3&solvers=9&difference=1,1&iterations=-3&orbit=1,1e99,0");
  assert.deepEqual(view.entries, { axes: "x,y", solvers: "0,1" });
  assert.equal(savedParameters(new URLSearchParams("set=p,q:x,r:1:Infinity")).size, 0);
});

test("solvers are followed by their labels into another layout", () => {
  const view = viewOf("solvers=1");
  view.layOut(layoutOf({ solvers: ["halley", "king", "newton"] }), view.subject);
  assert.deepEqual(view.solvers, [0]);
});

test("a saved view gets more points only along axes that were moved, and a name", () => {
  assert.deepEqual(pointsToSave(viewOf("window=0,64,3,9")), [64, 512]);
  assert.deepEqual(pointsToSave(viewOf("", { dimensions: [range("x", 0, 1, 9000)] })), [2048]);
  const view = viewOf("", { name: "cube, p = 1, q = 2" });
  view.parameters.set("p", [3, 1]);
  assert.equal(nameOf(view, true), "cube, q = 2, p = 3+1i, view");
});
