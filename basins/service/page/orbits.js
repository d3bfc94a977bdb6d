// This module fetches one start's orbits, places them on the map, and plots their convergence.
/** @import { Layout, Orbit } from "./answers.js" */
/** @import { Axis } from "./axis.js" */
/** @import { Place, View } from "./view.js" */
import { post } from "./api.js";
import { make, makeSvg, swatch } from "./dom.js";
import { ALL_DIGITS, spell } from "./numbers.js";

const PLOT = { width: 420, height: 220, left: 46, right: 12, top: 10, bottom: 34 };
// A residual of 0 has no logarithm, and is drawn just below the rounding errors.
const LEAST_RESIDUAL = 1e-17;

/**
 * @param {View} view
 * @param {Place} place
 * @param {number[]} solvers
 */
export async function fetchOrbits(view, place, solvers) {
  /** @type {Record<string, string | number>} */
  const at = {};
  for (const [axis, [re, im]] of view.valuesAt(place)) {
    at[axis.name] = im ? spell([re, im], ALL_DIGITS) : re;
  }
  const asked = { subject: view.subject, at, max_iterations: view.limit };
  // Each request has as many solvers as the server's limit allows.
  const count = Math.max(Math.floor(view.layout.orbit_steps / view.limit), 1);
  /** @type {Orbit[]} */
  const orbits = [];
  for (let first = 0; first < solvers.length; first += count) {
    const some = solvers.slice(first, first + count);
    const answer = await post("live/orbits", { ...asked, solvers: some });
    orbits.push(...answer.solvers);
  }
  return orbits;
}

/**
 * Returns an orbit's places on a map. Along a parameter, or along a start that is no single
 * unknown, the orbit stays where it began.
 * @param {Axis[]} axes
 * @param {Place} start
 * @param {Orbit} orbit
 * @returns {Place[]}
 */
export function placesOf(axes, start, orbit) {
  const places = orbit.iterates.slice(1).map(({ x }) =>
    axes.map((axis, k) => {
      if (!axis.continuous || axis.role !== "start" || !(axis.entry in x)) return start[k];
      const [re, im] = x[axis.entry] ?? [NaN, NaN];
      return axis.place(axis.part === "im" ? im : re);
    }),
  );
  return [start, ...places.filter((place) => place.every(Number.isFinite))];
}

/**
 * @param {string} outcome
 * @param {number} iterations
 * @param {string | null | undefined} root It is the name of the root, if one was reached.
 */
export function outcomeText(outcome, iterations, root) {
  if (!root) return `${outcome}, at iteration ${iterations}`;
  return `${outcome} ${root}, ${iterations} iteration${iterations === 1 ? "" : "s"}`;
}

/**
 * @param {Orbit} orbit
 * @param {Layout} layout
 */
export function orbitText({ status, iterations, label }, { statuses }) {
  const outcome = statuses.find(({ name }) => name === status)?.text ?? status;
  return outcomeText(outcome, iterations, label);
}

/**
 * Returns the logarithms of each orbit's residuals, the decades that take them in, and the most
 * steps of any orbit. An undefined residual becomes NaN.
 * @param {Orbit[]} orbits
 */
export function residualCurves(orbits) {
  const logs = orbits.map((orbit) =>
    orbit.iterates.map(({ residual }) => Math.log10(Math.max(residual ?? NaN, LEAST_RESIDUAL))),
  );
  const known = logs.flat().filter(Number.isFinite);
  const low = Math.floor(known.reduce((a, b) => Math.min(a, b), 0));
  const high = Math.ceil(known.reduce((a, b) => Math.max(a, b), low + 1));
  return { logs, low, high, steps: Math.max(...logs.map((own) => own.length - 1), 1) };
}

/**
 * @param {number} x
 * @param {number} y
 * @param {"middle" | "end"} anchor
 * @param {string} words
 */
function label(x, y, anchor, words) {
  return makeSvg("text", { x, y, "text-anchor": anchor }, words);
}

/**
 * Returns the plot and its legend.
 * @param {Orbit[]} orbits
 * @param {Layout} layout
 */
export function convergencePlot(orbits, layout) {
  const { logs, low, high, steps } = residualCurves(orbits);
  /** @param {number} step */
  const x = (step) => PLOT.left + (step / steps) * (PLOT.width - PLOT.left - PLOT.right);
  /** @param {number} log */
  const y = (log) =>
    PLOT.top + ((high - log) / (high - low)) * (PLOT.height - PLOT.top - PLOT.bottom);

  const svg = makeSvg("svg", {
    viewBox: `0 0 ${PLOT.width} ${PLOT.height}`,
    role: "img",
    "aria-label": "The residual at each iteration",
  });
  for (let log = high; log >= low; log -= Math.ceil((high - low) / 6)) {
    svg.append(
      makeSvg("line", { x1: x(0), x2: x(steps), y1: y(log), y2: y(log), stroke: "#e4e4e4" }),
      label(PLOT.left - 5, y(log) + 4, "end", `1e${log}`),
    );
  }
  for (let step = 0; step <= steps; step += Math.ceil(steps / 10)) {
    svg.append(label(x(step), y(low) + 15, "middle", String(step)));
  }
  svg.append(label(x(steps / 2), PLOT.height - 3, "middle", "largest residual, by iteration"));
  const legend = make("ul");
  for (const [index, orbit] of orbits.entries()) {
    const stroke = layout.lines[index % layout.lines.length];
    const corners = logs[index].map((log, step) => [x(step), y(log)]);
    const points = corners.filter((corner) => corner.every(Number.isFinite)).join(" ");
    svg.append(makeSvg("polyline", { points, fill: "none", stroke, "stroke-width": 1.6 }));
    const title = make("b", {}, layout.titles[layout.solvers.indexOf(orbit.solver)]);
    legend.append(make("li", {}, swatch(stroke), title, `: ${orbitText(orbit, layout)}`));
  }
  return [svg, legend];
}
