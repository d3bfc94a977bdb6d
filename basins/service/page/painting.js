// This module turns cells into pixels. Every colour is looked up in a table from the server.
/** @import { Scale, Tile } from "./answers.js" */
/** @import { Cells } from "./cells.js" */
import { COMPLEX, isConverged, PENDING, SAME_ROOT } from "./cells.js";
import { clamp } from "./numbers.js";

/**
 * A painter gives a cell its pixel, as the four bytes of an image on a little-endian machine.
 * @typedef {(cell: number) => number} Painter
 */

const CLEAR = 0;
const OPAQUE = 0xff000000;

/** @param {ArrayLike<number>} bytes These are red, green and blue. */
function pixelOfBytes(bytes) {
  return OPAQUE + (bytes[2] << 16) + (bytes[1] << 8) + bytes[0];
}

/** @param {string} hex It is written as #rrggbb. */
function pixelOf(hex) {
  return pixelOfBytes([1, 3, 5].map((at) => Number.parseInt(hex.slice(at, at + 2), 16)));
}

/**
 * Looks up a value's entry of a ramp. Without a scale, that is the one in the middle.
 * @template Colour
 * @param {number} value
 * @param {Scale | null} scale
 * @param {Colour[]} ramp
 */
export function shadeOf(value, scale, ramp) {
  if (!scale) return ramp[Math.floor(ramp.length / 2)];
  return ramp[scale.steps[clamp(value, scale.low, scale.high) - scale.low]];
}

/**
 * @param {Cells} cells
 * @param {Scale | null} scale
 * @returns {Painter}
 */
function rootPainter(cells, scale) {
  const { statuses, attractors, shades } = cells.layout;
  const failures = statuses.map(({ colour }) => (colour ? pixelOf(colour) : CLEAR));
  const cycles = attractors.map(({ colour }) => pixelOf(colour));
  const ramps = new Map(
    Object.entries(shades).map(([hex, ramp]) => [pixelOf(hex), ramp.map(pixelOf)]),
  );
  const rampOfRoot = Array.from({ length: cells.colours.length / 3 }, (_, root) =>
    ramps.get(pixelOfBytes(cells.colours.subarray(3 * root, 3 * root + 3))),
  );
  const unlabelled = shades[cells.unlabelled.toLowerCase()].map(pixelOf);
  return (cell) => {
    const status = cells.status[cell];
    if (isConverged(status)) {
      return shadeOf(cells.iterations[cell], scale, rampOfRoot[cells.root[cell]] ?? unlabelled);
    }
    if (status === PENDING) return CLEAR;
    return cells.period[cell] ? cycles[cells.period[cell] - 1] : failures[status];
  };
}

/**
 * @param {Cells} cells
 * @param {Scale | null} scale
 * @returns {Painter}
 */
export function painterOf(cells, scale) {
  if (!cells.difference) return rootPainter(cells, scale);
  const { kind, saved } = cells.difference;
  const kinds = cells.layout.differences.map(pixelOf);
  const gains = cells.layout.gains.map(pixelOf);
  return (cell) =>
    kind[cell] === SAME_ROOT ? shadeOf(saved[cell], scale, gains) : kinds[kind[cell]];
}

/**
 * Returns the bytes of an image. Its rows run from the top, and those of the cells from the bottom.
 * @param {Cells} cells
 * @param {Painter} painter
 */
export function imageBytes({ width, height }, painter) {
  const pixels = new Uint32Array(width * height);
  for (let row = 0; row < height; row++) {
    for (let column = 0; column < width; column++) {
      pixels[(height - 1 - row) * width + column] = painter(row * width + column);
    }
  }
  return new Uint8ClampedArray(pixels.buffer);
}

/**
 * Returns the pen of a new canvas that is not on the page.
 * @param {number} width
 * @param {number} height
 */
export function offscreen(width, height) {
  const pen = new OffscreenCanvas(width, height).getContext("2d");
  if (!pen) throw new Error("The browser cannot draw on a canvas.");
  return pen;
}

/**
 * @param {Cells} cells
 * @param {Painter} painter
 */
function canvasOf(cells, painter) {
  const pen = offscreen(cells.width, cells.height);
  pen.putImageData(new ImageData(imageBytes(cells, painter), cells.width), 0, 0);
  return pen.canvas;
}

/** @param {Tile} tile */
export function tileCanvas(tile) {
  const pen = offscreen(tile[0].length, tile.length);
  for (const [y, row] of tile.entries()) {
    for (const [x, opacity] of row.entries()) {
      pen.fillStyle = `rgb(255 255 255 / ${opacity})`;
      pen.fillRect(x, y, 1, 1);
    }
  }
  return pen.canvas;
}

/**
 * A mask is opaque where its pattern belongs, and null if that is nowhere.
 * @typedef {{ stripes: OffscreenCanvas | null, bars: OffscreenCanvas | null }} Masks
 * @typedef {{ scale: Scale | null, image: OffscreenCanvas, masks: Masks }} Picture
 */

/**
 * @param {Cells} cells
 * @returns {Masks}
 */
function masksOf(cells) {
  /** @type {Masks} */
  const masks = { stripes: null, bars: null };
  if (cells.difference) return masks;
  if (cells.counts[COMPLEX]) {
    masks.stripes = canvasOf(cells, (cell) => (cells.status[cell] === COMPLEX ? OPAQUE : CLEAR));
  }
  if (cells.hasOutside) {
    masks.bars = canvasOf(cells, (cell) => (cells.outside[cells.root[cell]] ? OPAQUE : CLEAR));
  }
  return masks;
}

/** @type {WeakMap<Cells, Picture>} */
const pictures = new WeakMap();

/**
 * Returns the cells' picture, which is painted again only when the scale is another.
 * @param {Cells} cells
 * @param {Scale | null} scale
 */
export function pictureOf(cells, scale) {
  const known = pictures.get(cells);
  if (known && known.scale === scale) return known;
  const image = canvasOf(cells, painterOf(cells, scale));
  const picture = { scale, image, masks: known?.masks ?? masksOf(cells) };
  pictures.set(cells, picture);
  return picture;
}
