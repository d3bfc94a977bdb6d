// This module shows the tables, figures and downloads of a finished sweep.
/** @import { Child } from "./dom.js" */
/** @import { View } from "./view.js" */
import { blobUrl, get, messageOf, request } from "./api.js";
import { byIdAs, make, table } from "./dom.js";
import { download, picture } from "./saving.js";

/** These files of a finished sweep each have a text, an ending for their name, and a path. */
const FILES = [
  ["Report (HTML)", ".html", "report"],
  ["Statistics (JSON)", "-analysis.json", "analysis"],
  ["Statistics (CSV)", ".csv", "analysis?format=csv"],
  ["Cells (CSV)", "-cells.csv", "cells.csv"],
  ["Cells (NetCDF)", "-cells.nc", "cells.nc"],
  ["Cells (MATLAB)", "-cells.mat", "cells.mat"],
  ["Config (JSON)", ".json", "config"],
  ["Store (ZIP)", ".zarr.zip", "store.zip"],
];

/** @param {string} path */
async function tables(path) {
  return (await get(`${path}?format=tables`)).flatMap((each) => [
    make("h4", {}, each.title),
    each.rows.length ? table(each) : make("p", {}, "None."),
    ...each.notes.map((note) => make("p", { className: "hint" }, note)),
  ]);
}

/**
 * @param {string} base
 * @param {string[]} views
 */
function images(base, views) {
  return Promise.all(
    views.map(async (view) => {
      const src = await blobUrl(await request(`${base}/${view}.png`));
      return make("img", { alt: `The ${view} view`, src });
    }),
  );
}

/**
 * @param {string} base
 * @param {boolean} isNetwork
 */
async function feasibility(base, isNetwork) {
  const parts = await tables(`${base}/feasibility`);
  return [
    ...(await images(base, [
      "feasibility",
      "count",
      "bifurcation",
      ...(isNetwork ? ["voltage"] : []),
    ])),
    ...parts,
  ];
}

/**
 * @param {string} base
 * @param {() => void} proved
 */
async function proof(base, proved) {
  const parts = await tables(`${base}/proof`);
  proved();
  return [...(await images(base, ["proof"])), ...parts];
}

/** @param {[value: string, text: string][]} options */
function menu(options) {
  return make("select", {}, ...options.map(([value, text]) => make("option", { value }, text)));
}

/** Returns the controls that fit a figure to a journal, and a function that reads them. */
function figureChoices() {
  const width = menu([
    ["", "as needed"],
    ["column", "one column"],
    ["page", "two columns"],
  ]);
  const size = menu([["", "usual"]]);
  for (const value of ["6", "7", "8", "9", "10", "12"]) {
    size.append(make("option", { value }, `${value} pt`));
  }
  const grey = make("input", { type: "checkbox", checked: false });
  const heading = make("input", { type: "checkbox", checked: true });
  const element = make(
    "div",
    { className: "group" },
    make("label", {}, "Width ", width),
    make("label", {}, "Font size ", size),
    make("label", {}, grey, " safe in grey"),
    make("label", {}, heading, " heading"),
  );
  const look = () => {
    const query = new URLSearchParams();
    if (width.value) {
      query.set("width", width.value);
      query.set("dpi", "320");
    }
    if (size.value) query.set("font_size", size.value);
    if (grey.checked) query.set("palette", "grey-safe");
    if (!heading.checked) query.set("heading", "false");
    return query;
  };
  return { element, look };
}

/**
 * @param {string} base
 * @param {View} view
 * @param {boolean} isDone
 */
function downloads(base, view, isDone) {
  const { element: choices, look } = figureChoices();
  const buttons = make("div", { className: "group" });
  const notice = make("p", { role: "status" });
  /** @type {(text: string, ending: string, fetchFile: () => Promise<Response>) => void} */
  const offer = (text, ending, fetchFile) => {
    const onclick = () => download(view.layout.name + ending, fetchFile, notice);
    buttons.append(make("button", { type: "button", onclick }, text));
  };
  for (const suffix of ["png", "svg", "pdf"]) {
    offer(`Map (${suffix.toUpperCase()})`, `.${suffix}`, () =>
      picture(view, suffix, isDone, look()),
    );
  }
  if (!isDone) return [choices, buttons, notice];
  for (const [text, ending, path] of FILES) offer(text, ending, () => request(`${base}/${path}`));
  const url = new URL(`api/${base}/store`, location.href);
  return [choices, buttons, notice, make("code", {}, `xarray.open_zarr("${url}")`)];
}

/**
 * Each part is worked out when it is first opened. An unfinished store offers only pictures.
 * @param {View} view
 * @param {boolean} isDone
 * @param {() => void} changed It is called when a part is opened or closed.
 */
export function showResults(view, isDone, changed) {
  const base = `sweeps/${view.source.sweep}`;
  /** @type {Record<string, () => Promise<void>>} */
  const reloads = {};
  /** @type {Record<string, () => Child[] | Promise<Child[]>>} */
  const parts = {
    samples: () => images(base, ["roots", "samples"]),
    stability: () => images(base, ["stability"]),
    comparison: () => tables(`${base}/comparison`),
    statistics: () => tables(`${base}/analysis`),
    feasibility: () => feasibility(base, view.layout.is_network),
    // Feasibility then tells what is proved from what was only not found.
    proof: () => proof(base, () => reloads.feasibility()),
    downloads: () => downloads(base, view, isDone),
  };
  /** @type {Partial<Record<string, boolean>>} */
  const applies = {
    samples: view.isSampled,
    stability: view.layout.is_critical && view.dimensions.length > 1,
    feasibility: view.dimensions.some((axis) => axis.role === "parameter" && axis.size > 1),
  };
  for (const [id, load] of Object.entries(parts)) {
    const details = byIdAs(id, HTMLDetailsElement);
    const content = make("div");
    details.hidden = id !== "downloads" && !(isDone && (applies[id] ?? true));
    let asked = false;
    const update = async () => {
      if (details.hidden) return;
      if (details.open) view.open.add(id);
      else view.open.delete(id);
      changed();
      if (!details.open || asked) return;
      asked = true;
      content.replaceChildren("Working…");
      try {
        content.replaceChildren(...(await load()));
      } catch (error) {
        asked = false;
        content.replaceChildren(make("p", { className: "error" }, messageOf(error)));
      }
    };
    reloads[id] = () => {
      asked = false;
      return update();
    };
    details.lastElementChild?.replaceWith(content);
    details.open = view.open.has(id) && !details.hidden;
    details.ontoggle = update;
    update();
  }
}
