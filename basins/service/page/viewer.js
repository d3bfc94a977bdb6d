// The viewer keeps all that the page shows of one sweep or config in step with the view.
/** @import { Sweep } from "./answers.js" */
/** @import { View } from "./view.js" */
import { messageOf } from "./api.js";
import { Beside } from "./beside.js";
import { controls, showLimit } from "./controls.js";
import { byId, debounced, make } from "./dom.js";
import { Maps } from "./maps.js";
import { changesOf } from "./numbers.js";
import { convergencePlot } from "./orbits.js";
import { showResults } from "./results.js";
import { configWithSliders, download, picture, saveAsSweep, telling } from "./saving.js";
import { Sliders } from "./sliders.js";

/**
 * @typedef {object} Hooks
 * @property {(entries: Record<string, string>) => void} remember It puts the view into the URL.
 * @property {(sweep: Sweep) => void} submitted It is given a sweep that was made of the view.
 * @property {(text: string | null) => void} edit It goes to the editor, perhaps with another text.
 */

export class Viewer {
  beside = new Beside();
  /**
   * The orbits are of the problem with this key.
   * @type {string | null}
   */
  orbitKey = null;

  /**
   * @param {View} view
   * @param {Sweep | null} sweep It is null for a text that has not been run.
   * @param {Hooks} hooks
   */
  constructor(view, sweep, { remember, submitted, edit }) {
    this.view = view;
    this.sweep = sweep;
    this.saveSoon = debounced(() => {
      if (!this.maps.closed) remember(view.entries);
    }, 100);
    this.orbitsSoon = debounced(() => this.showOrbits(), 400);
    this.maps = new Maps(view, "", {
      changed: () => this.changed(),
      picked: () => {
        this.showOrbits();
        this.beside.reveal();
      },
      reshaped: () => this.showControls(),
    });
    this.maps.loader.sweep = sweep;
    this.sliders = new Sliders(view, byId("sliders"), () => this.maps.reload());

    const notice = byId("acting");
    notice.textContent = "";
    const save = async () => submitted(await saveAsSweep(view));
    const adopt = async () => {
      const hasSlid = view.parameters.size > 0 && !byId("slid").hidden;
      const text = hasSlid ? await configWithSliders(view) : null;
      if (!this.maps.closed) edit(text);
    };
    const fetchPicture = () => picture(view, "png", this.isDone);
    byId("save").onclick = () => telling(notice, "Queueing…", save);
    byId("edit").onclick = () => telling(notice, "", adopt);
    byId("adopt").onclick = () => telling(notice, "", adopt);
    byId("picture").onclick = () => download(`${view.layout.name}.png`, fetchPicture, notice);
    this.arrange();
    showResults(view, this.isDone, this.saveSoon);
  }

  get isDone() {
    return this.sweep?.state === "done";
  }

  close() {
    this.maps.close();
    this.beside.close();
    byId("slid").hidden = true;
  }

  /** @param {Sweep} sweep It is the viewer's own sweep, as it is now. */
  follow(sweep) {
    const before = this.sweep;
    this.sweep = sweep;
    if (before?.state === sweep.state && before.progress === sweep.progress) return;
    if (this.isDone) showResults(this.view, true, this.saveSoon);
    this.maps.loader.follow(sweep);
  }

  /** @param {string | null} focusId The control with this id gets the focus back. */
  showControls(focusId = null) {
    const wasOpen = document.querySelector("#solvers[open]") !== null;
    const elements = controls(this.view, {
      moved: () => this.maps.moved(),
      sliced: () => this.maps.reload(),
      rearranged: (id) => this.arrange(id),
    });
    byId("controls").replaceChildren(...elements);
    if (!focusId) return;
    if (wasOpen) document.getElementById("solvers")?.setAttribute("open", "");
    document.getElementById(focusId)?.focus();
  }

  /** @param {string | null} focusId */
  arrange(focusId = null) {
    this.showControls(focusId);
    this.maps.arrange();
    this.showOrbits();
  }

  get resultsNote() {
    if (this.view.parameters.size) {
      return "Save this view as a sweep to get the statistics of these parameters.";
    }
    if (this.sweep) return "";
    return "This map is solved as you look, and nothing is stored. Run the sweep to get its statistics, proof and store.";
  }

  changed() {
    const { view } = this;
    showLimit(view);
    this.sliders.show();
    this.saveSoon();
    byId("notes").textContent = view.layout.notes.join(" ");
    const isOther = view.parameters.size > 0;
    byId("slid").hidden = !isOther || byId("stage").classList.contains("outdated");
    byId("slid-values").textContent = `The maps are for ${changesOf(view.parameters).join(", ")}.`;
    byId("results").classList.toggle("of-another", isOther);
    byId("results-note").textContent = this.resultsNote;
    byId("orbits").hidden = !view.start || this.maps.error !== null;
    // Orbits are of one problem, and go as soon as it is another.
    if (view.start && this.orbitKey !== this.problemKey) {
      this.orbitKey = this.problemKey;
      this.maps.clearOrbits();
      this.beside.close();
      byId("convergence").replaceChildren("Solving…");
      this.orbitsSoon();
    }
  }

  get problemKey() {
    const { view } = this;
    return JSON.stringify([[...view.parameters], view.isBehind, view.held, view.limit]);
  }

  async showOrbits() {
    const { view, maps } = this;
    if (maps.closed) return;
    this.orbitKey = this.problemKey;
    byId("orbits").hidden = !view.start;
    this.saveSoon();
    if (view.start && view.isBehind) return;
    this.beside.show(maps, () => {
      view.start = null;
      maps.clearOrbits();
      this.showOrbits();
    });
    if (!view.start) return;
    const place = maps.placeText(view.start);
    byId("orbit-title").textContent = place ? `Orbits from ${place}` : "Orbits";
    byId("convergence").replaceChildren("Solving…");
    try {
      const orbits = await maps.traceOrbits();
      if (orbits) byId("convergence").replaceChildren(...convergencePlot(orbits, view.layout));
    } catch (error) {
      byId("convergence").replaceChildren(make("p", { className: "error" }, messageOf(error)));
    }
  }
}
