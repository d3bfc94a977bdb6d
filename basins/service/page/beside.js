// This map shows the basins at the point that was picked in a parameter plane.
/** @import { Layout } from "./answers.js" */
/** @import { Place } from "./view.js" */
import { messageOf, post } from "./api.js";
import { byId, make } from "./dom.js";
import { Maps } from "./maps.js";
import { View } from "./view.js";

/**
 * Describes the new map as a URL would. It has the plane's solver, slice and iteration limit.
 * @param {View} plane
 * @param {Place} start
 * @param {Layout} layout It is that of the new map.
 * @param {number} solver
 */
function settingsFrom(plane, start, layout, solver) {
  const places = new Map(plane.fixed);
  for (const [k, axis] of plane.axes.entries()) places.set(axis.name, start[k]);
  const fixed = layout.dimensions.map(({ name }) => places.get(name) ?? 0);
  const saved = new URLSearchParams({ solvers: String(solver), fixed: String(fixed) });
  if (plane.limit !== layout.max_iterations) saved.set("iterations", String(plane.limit));
  return saved;
}

export class Beside {
  /** @type {Maps | null} */
  maps = null;
  /** An answer is shown only if this count has not changed since it was asked for. */
  turn = 0;

  /**
   * Each new point keeps the window of the last, so that the two can be compared.
   * @param {Maps} plane
   * @param {() => void} closed It is called when the user closes the map.
   */
  async show(plane, closed) {
    const { view } = plane;
    const before = this.maps?.view;
    this.close();
    const start = view.isParameterPlane ? view.start : null;
    byId("beside").hidden = !start;
    byId("stage").classList.toggle("split", start !== null);
    if (!start) return;
    const { turn } = this;
    const parameters = view.valuesAt(start).filter(([axis]) => axis.role === "parameter");
    const point = Object.fromEntries(parameters.map(([axis, value]) => [axis.name, value]));
    const subject = { ...view.subject, point };
    const title = `Basins at ${plane.placeText(start, "parameter")}`;
    byId("beside-panels").ariaBusy = "true";
    try {
      const layout = await post("live/layout", { subject });
      if (turn !== this.turn) return;
      const label = view.layout.solvers[view.picked ?? view.shownSolvers[0]];
      const solver = Math.max(layout.solvers.indexOf(label), 0);
      const saved = settingsFrom(view, start, layout, solver);
      saved.set("window", before?.entries.window ?? "");
      this.maps = new Maps(new View(subject, layout, saved), "beside-");
      this.maps.arrange();
      const by = layout.solvers.length > 1 ? ` by ${layout.titles[solver]} ` : " ";
      const button = make("button", { type: "button", className: "link hint" }, "close");
      button.onclick = closed;
      this.maps.panels[0].title.replaceChildren(title, by, button);
    } catch (error) {
      if (turn !== this.turn) return;
      byId("beside-panels").ariaBusy = "false";
      byId("beside-advice").textContent = messageOf(error);
    }
  }

  /** On a narrow screen the map is below the plane, and this scrolls to it. */
  reveal() {
    const { top } = byId("beside").getBoundingClientRect();
    if (top > innerHeight / 2 && top > byId("plane").getBoundingClientRect().top) {
      scrollBy({ top: top - innerHeight / 2, behavior: "smooth" });
    }
  }

  close() {
    this.turn++;
    this.maps?.close();
    byId("beside-advice").replaceChildren();
  }
}
