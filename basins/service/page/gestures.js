// This module lets the mouse, fingers and the keyboard move a panel's view.
/** @import { Panel } from "./panel.js" */
/** @import { Shares } from "./view.js" */
import { clamp } from "./numbers.js";

/** @type {Partial<Record<string, number[]>>} */
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowDown: [0, -1], ArrowUp: [0, 1] };
/** @type {Partial<Record<string, number>>} */
const ZOOMS = { "+": 2, "=": 2, "-": 0.5, _: 0.5 };
// A press is still a click if it moves by fewer pixels than this.
const MOUSE_SLACK = 4;
const FINGER_SLACK = 12;
// A turn of the wheel by so many pixels doubles or halves the window.
const DOUBLING_PIXELS = 240;
const LINE_PIXELS = 30;

/**
 * @typedef {object} Hooks
 * @property {() => void} moved The window is another.
 * @property {() => void} pointed The cursor is elsewhere.
 * @property {() => void} picked The user wants the orbit from the cursor.
 */

/** @param {Shares} shares */
function isInside(shares) {
  return shares.every((share) => share >= 0 && share < 1);
}

/**
 * Returns the factor by which a turn of the wheel zooms in.
 * @param {Pick<WheelEvent, "deltaY" | "deltaMode" | "ctrlKey">} event
 */
export function wheelZoom({ deltaY, deltaMode, ctrlKey }) {
  const pixels = deltaMode === 0 ? deltaY : deltaY * LINE_PIXELS;
  // A pinch on a touchpad comes as small turns of the wheel, with Ctrl.
  const speed = ctrlKey && Math.abs(deltaY) < 50 ? 4 : 1;
  return 2 ** ((-pixels * speed) / DOUBLING_PIXELS);
}

/**
 * @param {PointerEvent} one
 * @param {PointerEvent} other
 */
function distance(one, other) {
  return Math.hypot(one.clientX - other.clientX, one.clientY - other.clientY);
}

/**
 * @param {Panel} panel
 * @param {Hooks} hooks
 */
export function attachGestures(panel, { moved, pointed, picked }) {
  const { canvas, view } = panel;
  /** @param {Shares | null} shares */
  const point = (shares) => {
    view.cursor = shares && isInside(shares) ? view.placeAt(shares) : null;
    pointed();
  };
  /** @type {Map<number, PointerEvent>} */
  const pressed = new Map();
  /**
   * This is the press that may yet become a click.
   * @type {PointerEvent | null}
   */
  let click = null;

  // The middle of the fingers drags the map, and the way between two of them scales it.
  const grip = () => {
    const [one, other = one] = pressed.values();
    const clientX = (one.clientX + other.clientX) / 2;
    const clientY = (one.clientY + other.clientY) / 2;
    return { shares: panel.sharesAt({ clientX, clientY }), spread: distance(one, other) };
  };
  canvas.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    click = pressed.size ? null : event;
    pressed.set(event.pointerId, event);
    canvas.setPointerCapture(event.pointerId);
  });
  canvas.addEventListener("pointermove", (event) => {
    if (!pressed.has(event.pointerId)) {
      point(panel.sharesAt(event));
      return;
    }
    const slack = event.pointerType === "touch" ? FINGER_SLACK : MOUSE_SLACK;
    if (click && distance(event, click) < slack) return;
    click = null;
    const before = grip();
    pressed.set(event.pointerId, event);
    const after = grip();
    view.pan(before.shares.map((share, k) => share - after.shares[k]));
    if (before.spread && after.spread) view.zoom(after.spread / before.spread, after.shares);
    moved();
  });
  canvas.addEventListener("pointerup", (event) => {
    if (pressed.delete(event.pointerId) && click) {
      point(panel.sharesAt(event));
      picked();
    }
    click = null;
  });
  canvas.addEventListener("pointercancel", (event) => pressed.delete(event.pointerId));
  canvas.addEventListener("pointerleave", (event) => {
    // A finger that is lifted leaves its readout behind.
    if (event.pointerType !== "touch") point(null);
  });

  /** @param {TouchEvent} event */
  const touched = (event) => {
    // One finger may scroll the page, but two are the map's.
    if (event.targetTouches.length > 1 && event.cancelable) event.preventDefault();
  };
  /** @param {WheelEvent} event */
  const turned = (event) => {
    const shares = panel.sharesAt(event);
    if (!isInside(shares)) return;
    event.preventDefault();
    view.zoom(wheelZoom(event), shares);
    moved();
  };
  canvas.addEventListener("touchmove", touched, { passive: false });
  canvas.addEventListener("wheel", turned, { passive: false });

  canvas.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const known = view.cursor && view.sharesOf(view.cursor);
    const shares = known && isInside(known) ? known : [0.5, 0.5];
    const arrow = ARROWS[event.key];
    const zoom = ZOOMS[event.key];
    if (arrow && !event.shiftKey) {
      point(shares.map((share, k) => clamp(share + arrow[k] / 50, 0, 0.999)));
    } else if (event.key === "Enter") {
      point(shares);
      picked();
    } else {
      if (arrow) view.pan(arrow.map((sign) => sign / 10));
      else if (zoom) view.zoom(zoom, shares);
      else if (event.key === "0") view.reset();
      else return;
      moved();
    }
    event.preventDefault();
  });
}
