// A panel draws one solver's map, or the difference of two, with axes, roots, cursor and orbit.
/** @import { Mark, Scale, Span } from "./answers.js" */
/** @import { Cells } from "./cells.js" */
/** @import { Key } from "./legend.js" */
/** @import { Place, Shares, View } from "./view.js" */
import { isConverged } from "./cells.js";
import { make } from "./dom.js";
import { clamp } from "./numbers.js";
import { offscreen, pictureOf, tileCanvas } from "./painting.js";

/** @typedef {CanvasRenderingContext2D} Pen */
/** @typedef {[x: number, y: number]} Pixel */

const MARGIN = { left: 34, right: 6, top: 4, bottom: 34 };
const STRIP_HEIGHT = 110;
// Whatever is drawn over the cells has both of these, so that it shows on any ground.
const LIGHT = "#fff";
const DARK = "#111";

/**
 * Returns the part of a layer that a window shows, along one axis. Only that part is drawn, since
 * the whole layer may be a billion windows wide.
 * @param {Span} extent The layer covers these places.
 * @param {number} cells The layer has so many cells.
 * @param {Span} span The window covers these places.
 * @param {number} pixels The window has so many pixels.
 * @returns {{ source: Span, target: Span } | null} The first is in cells, and the second in pixels.
 */
export function overlap(extent, cells, span, pixels) {
  const first = Math.max(extent[0], span[0]);
  const last = Math.min(extent[1], span[1]);
  if (first >= last) return null;
  /** @type {(whole: Span, length: number) => Span} */
  const within = ([low, high], length) => [
    ((first - low) / (high - low)) * length,
    ((last - low) / (high - low)) * length,
  ];
  return { source: within(extent, cells), target: within(span, pixels) };
}

/**
 * @param {Pen} pen
 * @param {string} colour
 * @param {number} width
 */
function stroke(pen, colour, width) {
  pen.strokeStyle = colour;
  pen.lineWidth = width;
  pen.lineJoin = "round";
  pen.stroke();
}

/** @param {Pen} pen */
function outline(pen) {
  stroke(pen, LIGHT, 3);
  stroke(pen, DARK, 1.2);
}

/**
 * @param {Pen} pen
 * @param {Pixel} pixel
 * @param {number} radius
 * @param {string} colour
 */
function drawDot(pen, [x, y], radius, colour) {
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  outline(pen);
  pen.fillStyle = colour;
  pen.fill();
}

/**
 * @param {Pen} pen
 * @param {Pixel} pixel
 */
function drawCursor(pen, [x, y]) {
  pen.beginPath();
  for (const [dx, dy] of [
    [1, 0],
    [0, 1],
    [-1, 0],
    [0, -1],
  ]) {
    pen.moveTo(x + 3 * dx, y + 3 * dy);
    pen.lineTo(x + 9 * dx, y + 9 * dy);
  }
  outline(pen);
}

export class Panel {
  /**
   * The base covers much and comes quickly.
   * @type {Cells | null}
   */
  base = null;
  /**
   * The detail is of the window, pixel by pixel.
   * @type {Cells | null}
   */
  detail = null;
  /** @type {Place[] | null} */
  orbit = null;

  /**
   * @param {View} view
   * @param {number} solver
   * @param {number | null} against If it is given, the panel shows the difference from it.
   */
  constructor(view, solver, against = null) {
    this.view = view;
    this.solver = solver;
    this.against = against;
    const { titles } = view.layout;
    const ariaLabel = `Map of ${titles[solver]}${against === null ? "" : ` against ${titles[against]}`}`;
    this.canvas = make("canvas", { tabIndex: 0, role: "application", ariaLabel });
    this.title = make("b", {}, against === null ? titles[solver] : "The difference");
    this.note = make("span", { className: "note" });
    this.outcome = make("p", { className: "outcome" });
    const caption = make("figcaption", {}, this.title, this.note);
    this.element = make("figure", {}, caption, this.canvas, this.outcome);
  }

  /** The map has this width and height, without the margins. */
  get size() {
    const width = Math.max(this.element.clientWidth - MARGIN.left - MARGIN.right, 50);
    return [width, this.view.isPlane ? width : STRIP_HEIGHT];
  }

  /**
   * @param {{ clientX: number, clientY: number }} event
   * @returns {Shares}
   */
  sharesAt({ clientX, clientY }) {
    const { left, top } = this.canvas.getBoundingClientRect();
    const [width, height] = this.size;
    return [(clientX - left - MARGIN.left) / width, 1 - (clientY - top - MARGIN.top) / height];
  }

  get layers() {
    return [this.base, this.detail].filter((cells) => cells !== null);
  }

  /**
   * A picture stays until the next one arrives, but tells nothing of another slice or limit.
   * @param {Place} place
   */
  cellAt(place) {
    const { view } = this;
    if (view.isBehind) return null;
    const held = JSON.stringify(view.held);
    const current = this.layers.filter(
      ({ origin }) => origin.held === held && origin.limit === view.limit,
    );
    return current.map((cells) => cells.at(place)).findLast((cell) => cell !== null) ?? null;
  }

  /**
   * @param {Place} place
   * @returns {Pixel}
   */
  pixelOf(place) {
    const [across, up] = this.view.sharesOf(place);
    const [width, height] = this.size;
    return [across * width, (1 - up) * height];
  }

  /** @param {Key} key */
  draw(key) {
    const { view, canvas } = this;
    const [width, height] = this.size;
    const ratio = devicePixelRatio;
    const outerWidth = width + MARGIN.left + MARGIN.right;
    const outerHeight = height + MARGIN.top + MARGIN.bottom;
    canvas.width = Math.round(outerWidth * ratio);
    canvas.height = Math.round(outerHeight * ratio);
    canvas.style.width = `${outerWidth}px`;
    canvas.style.height = `${outerHeight}px`;
    const pen = canvas.getContext("2d");
    if (!pen) return;
    pen.setTransform(ratio, 0, 0, ratio, MARGIN.left * ratio, MARGIN.top * ratio);
    this.drawAxes(pen);
    pen.beginPath();
    pen.rect(0, 0, width, height);
    pen.clip();
    const scale = this.against === null ? key.scales.iterations : key.scales.gains;
    for (const cells of this.layers) this.drawCells(pen, cells, scale, key.stripesComplex);
    if (view.axes.length === 1 && this.against === null && scale) this.drawCounts(pen, scale);
    if (view.isOutside) this.drawHome(pen);
    for (const mark of key.marks.toReversed()) this.drawRoot(pen, mark);
    if (this.orbit) this.drawOrbit(pen, this.orbit);
    if (view.cursor) drawCursor(pen, this.pixelOf(view.cursor));
  }

  /**
   * @param {Pen} pen
   * @param {Cells} cells
   * @param {Scale | null} scale
   * @param {boolean} stripesComplex
   */
  drawCells(pen, cells, scale, stripesComplex) {
    const [width, height] = this.size;
    const { spans, layout } = this.view;
    // Where a map has no axis, its one cell fills the panel.
    const across = overlap(cells.extent[0] ?? [0, 1], cells.width, spans[0] ?? [0, 1], width);
    const up = overlap(cells.extent[1] ?? [0, 1], cells.height, spans[1] ?? [0, 1], height);
    if (!across || !up) return;
    /** @type {(onto: CanvasDrawImage & CanvasImageSmoothing, image: OffscreenCanvas) => void} */
    const copy = (onto, image) => {
      onto.imageSmoothingEnabled = false;
      // A source is never let shrink to nothing, however deep the zoom.
      onto.drawImage(
        image,
        across.source[0],
        cells.height - up.source[1],
        Math.max(across.source[1] - across.source[0], 1e-3),
        Math.max(up.source[1] - up.source[0], 1e-3),
        across.target[0],
        height - up.target[1],
        across.target[1] - across.target[0],
        up.target[1] - up.target[0],
      );
    };
    const { image, masks } = pictureOf(cells, scale);
    copy(pen, image);
    const patterns = [
      { mask: stripesComplex ? masks.stripes : null, tile: layout.patterns.stripes },
      { mask: masks.bars, tile: layout.patterns.bars },
    ];
    for (const { mask, tile } of patterns) {
      if (!mask) continue;
      const layer = offscreen(width, height);
      copy(layer, mask);
      layer.globalCompositeOperation = "source-in";
      layer.fillStyle = layer.createPattern(tileCanvas(tile), "repeat") ?? "transparent";
      layer.fillRect(0, 0, width, height);
      pen.drawImage(layer.canvas, 0, 0);
    }
  }

  /**
   * A strip has room for a curve of the iterations, over the range of the colour bar.
   * @param {Pen} pen
   * @param {Scale} scale
   */
  drawCounts(pen, { low, high }) {
    const cells = this.layers.at(-1);
    if (!cells) return;
    const [[first, last]] = cells.extent;
    const [, height] = this.size;
    /** @param {number} cell */
    const leftOf = (cell) => this.pixelOf([first + (cell * (last - first)) / cells.width])[0];
    pen.beginPath();
    for (const [cell, status] of cells.status.entries()) {
      if (!isConverged(status)) continue;
      const y = height * (0.9 - (0.8 * (cells.iterations[cell] - low)) / (high - low));
      if (cell > 0 && isConverged(cells.status[cell - 1])) pen.lineTo(leftOf(cell), y);
      else pen.moveTo(leftOf(cell), y);
      pen.lineTo(leftOf(cell + 1), y);
    }
    pen.strokeStyle = "rgb(0 0 0 / 65%)";
    pen.lineWidth = 1;
    pen.stroke();
  }

  /**
   * Draws a dashed frame around the config's own window.
   * @param {Pen} pen
   */
  drawHome(pen) {
    const { size, view } = this;
    // Edges that are far away are brought to just outside the panel.
    /** @param {Place} place */
    const near = (place) => this.pixelOf(place).map((at, k) => clamp(at, -5, size[k] + 5));
    const [left, bottom] = near([0, 0]);
    const [right, top] = near(view.axes.map((axis) => axis.size));
    const y = view.isPlane ? top : -5;
    const height = view.isPlane ? bottom - top : size[1] + 10;
    pen.lineWidth = 1;
    pen.strokeStyle = LIGHT;
    pen.strokeRect(left, y, right - left, height);
    pen.strokeStyle = DARK;
    pen.setLineDash([4, 4]);
    pen.strokeRect(left, y, right - left, height);
    pen.setLineDash([]);
  }

  /**
   * A root is a ring, or a diamond if only its real part can be shown. Across a parameter the roots
   * lie on curves and are specks, as are those without a colour of their own.
   * @param {Pen} pen
   * @param {Mark} mark
   */
  drawRoot(pen, { at, colour, real_part_only }) {
    const [x, y] = this.pixelOf(this.view.axes.map((axis, k) => axis.place(at[k])));
    const isNear = Math.abs(x) < 1e4 && Math.abs(y) < 1e4;
    if (!isNear) return;
    if (this.view.isMoving || !colour) {
      pen.fillStyle = DARK;
      pen.fillRect(x - 1, y - 1, 2, 2);
      return;
    }
    pen.beginPath();
    if (real_part_only) {
      pen.moveTo(x + 6, y);
      pen.lineTo(x, y + 6);
      pen.lineTo(x - 6, y);
      pen.lineTo(x, y - 6);
    } else {
      pen.arc(x, y, 5, 0, 2 * Math.PI);
    }
    pen.closePath();
    stroke(pen, DARK, 5.5);
    stroke(pen, LIGHT, 3);
    pen.fillStyle = colour;
    pen.fill();
  }

  /** @param {Pen} pen */
  drawAxes(pen) {
    const [width, height] = this.size;
    pen.font = "11px system-ui, sans-serif";
    pen.textAlign = "center";
    pen.fillStyle = "#444";
    pen.strokeStyle = "#888";
    pen.strokeRect(-0.5, -0.5, width + 1, height + 1);
    for (const [k, axis] of this.view.axes.entries()) {
      const [first, last] = this.view.spans[k];
      const isUpright = k === 1;
      const length = isUpright ? height : width;
      const offsets = isUpright
        ? { tick: -4, text: -7, label: -22 }
        : { tick: 0, text: 15, label: 30 };
      pen.save();
      pen.translate(0, height);
      if (isUpright) pen.rotate(-Math.PI / 2);
      for (const [place, text] of axis.ticks([first, last], length)) {
        const at = ((place - first) / (last - first)) * length;
        const half = pen.measureText(text).width / 2;
        pen.fillRect(at - 0.5, offsets.tick, 1, 4);
        pen.fillText(text, clamp(at, half - 4, length - half + 4), offsets.text);
      }
      pen.fillText(axis.label, length / 2, offsets.label, length);
      pen.restore();
    }
  }

  /**
   * @param {Pen} pen
   * @param {Place[]} orbit
   */
  drawOrbit(pen, orbit) {
    /** @type {Pixel[]} */
    const pixels = orbit.map((place) => {
      const [x, y] = this.pixelOf(place);
      return [clamp(x, -1e6, 1e6), clamp(y, -1e6, 1e6)];
    });
    pen.beginPath();
    for (const [x, y] of pixels) pen.lineTo(x, y);
    outline(pen);
    for (const pixel of pixels.slice(1, -1)) drawDot(pen, pixel, 2, DARK);
    drawDot(pen, pixels[pixels.length - 1], 3, DARK);
    drawDot(pen, pixels[0], 4.5, LIGHT);
  }
}
