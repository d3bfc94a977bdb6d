// This module saves the view as a picture, or as a sweep of its own.
/** @import { View } from "./view.js" */
import { blobUrl, messageOf, post, request, send } from "./api.js";
import { make } from "./dom.js";
import { ALL_DIGITS, changesOf, spell } from "./numbers.js";

const PLANE_POINTS = 512;
// The server takes no more along one axis.
const MOST_POINTS = 2048;

/** @param {View} view */
function usualPoints(view) {
  return view.isPlane ? PLANE_POINTS : MOST_POINTS;
}

/**
 * Asks for the view as a figure, which is drawn from the store if that holds it.
 * @param {View} view
 * @param {string} suffix
 * @param {boolean} isDone
 * @param {URLSearchParams} look These arguments fit the figure to a journal.
 */
export function picture(view, suffix, isDone, look = new URLSearchParams()) {
  const file = `${view.difference ? "difference" : "map"}.${suffix}`;
  const solvers = view.shownSolvers;
  const isStored = isDone && view.isOfTheSweep && !view.isSampled;
  if (isStored && !view.isZoomed && view.limit === view.layout.max_iterations) {
    const query = new URLSearchParams(look);
    for (const index of solvers) query.append("select", `solver=${index}`);
    for (const axis of view.others) {
      query.append("select", `${axis.name}=${spell(view.heldValue(axis), ALL_DIGITS)}`);
    }
    return request(`sweeps/${view.source.sweep}/${file}?${query}`);
  }
  // The server solves from every critical point, though it shows only one.
  const critical = view.others.find((axis) => axis.spacing === "critical");
  const copies = solvers.length * (critical?.size ?? 1);
  const frame = view.frame([usualPoints(view), usualPoints(view)], view.allowedCells / copies);
  return send(`live/${file}?${look}`, { ...frame, solvers });
}

/**
 * Shows a text while an action lasts, and then its error if it has one.
 * @param {HTMLElement} notice
 * @param {string} text
 * @param {() => Promise<void>} action
 */
export async function telling(notice, text, action) {
  notice.textContent = text;
  notice.className = "hint";
  try {
    await action();
    notice.textContent = "";
  } catch (error) {
    notice.textContent = messageOf(error);
    notice.className = "error";
  }
}

/**
 * @param {string} name
 * @param {() => Promise<Response>} fetchFile
 * @param {HTMLElement} notice
 */
export function download(name, fetchFile, notice) {
  return telling(notice, "Preparing…", async () => {
    make("a", { href: await blobUrl(await fetchFile()), download: name }).click();
  });
}

/**
 * Adds the changed parameters to the sweep's name. A sweep that was itself saved from a view has
 * such parts in its name already, and they are replaced.
 * @param {View} view
 * @param {boolean} isView The name then ends in "view".
 */
export function nameOf(view, isView) {
  const [first, ...former] = view.layout.name.split(", ");
  const kept = former.filter((part) => !view.parameters.has(part.split(" = ")[0]));
  const parts = new Set([...kept, ...changesOf(view.parameters)]);
  if (isView) parts.add("view");
  return [first, ...parts].join(", ");
}

/**
 * Returns the points along each axis of the sweep that is made of a view. An axis that was left
 * alone keeps those of the config.
 * @param {View} view
 */
export function pointsToSave(view) {
  return view.axes.map((axis, k) => {
    const [first, last] = view.spans[k];
    const isWhole = first === 0 && last === axis.size && !view.sampled.includes(axis);
    return Math.min(isWhole ? axis.size : Math.max(axis.size, usualPoints(view)), MOST_POINTS);
  });
}

/** @param {View} view */
export async function saveAsSweep(view) {
  const { subject, ...frame } = view.frame(pointsToSave(view));
  const name = nameOf(view, view.isZoomed || !view.parameters.size);
  const config = await send("live/config", { subject, frame, name });
  return post("sweeps", await config.text());
}

/** @param {View} view */
export async function configWithSliders(view) {
  return (await send("live/config", { subject: view.subject, name: nameOf(view, false) })).text();
}
