// This module shows the tables, figures and downloads of a finished sweep.
/** @import { Child } from "./dom.js" */
/** @import { View } from "./view.js" */
import { blobUrl, get, messageOf, request } from "./api.js";
import { byId, byIdAs, make, table } from "./dom.js";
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

/**
 * A table without a header stands for a paragraph of notes.
 * @param {string} path
 */
async function tables(path) {
  return (await get(`${path}?format=tables`)).flatMap((each) => {
    if (!each.header.length) return each.notes.map((note) => make("p", {}, note));
    return [
      make("h4", {}, each.title),
      each.rows.length ? table(each) : make("p", {}, "None."),
      ...each.notes.map((note) => make("p", { className: "hint" }, note)),
    ];
  });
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
 * Fills a panel when it is first opened, and returns a function that fills it again.
 * @param {HTMLDetailsElement} details
 * @param {View} view
 * @param {() => Child[] | Promise<Child[]>} load
 * @param {() => void} changed
 */
function fillWhenOpened(details, view, load, changed) {
  const content = make("div");
  let asked = false;
  const update = async () => {
    if (!details.isConnected) return;
    if (details.open) view.open.add(details.id);
    else view.open.delete(details.id);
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
  details.lastElementChild?.replaceWith(content);
  details.open = view.open.has(details.id);
  details.ontoggle = update;
  update();
  return () => {
    asked = false;
    update();
  };
}

/**
 * Shows a panel for each study that applies. Without a finished store there are only downloads.
 * @param {View} view
 * @param {boolean} isDone
 * @param {() => void} changed It is called when a panel is opened or closed.
 */
export function showResults(view, isDone, changed) {
  const base = `sweeps/${view.source.sweep}`;
  /** @type {(() => void)[]} These refill the panels that tell of what a long study has saved. */
  const readers = [];
  byId("studies").replaceChildren();
  for (const study of isDone ? view.layout.studies : []) {
    const load = async () => {
      const parts = await tables(`${base}/${study.route}`);
      if (study.is_long) for (const refill of readers) refill();
      return [...(await images(base, study.views)), ...parts];
    };
    const details = make(
      "details",
      { id: study.name },
      make("summary", {}, study.title),
      make("div"),
    );
    byId("studies").append(details);
    const refill = fillWhenOpened(details, view, load, changed);
    if (study.saves && !study.is_long) readers.push(refill);
  }
  const files = byIdAs("downloads", HTMLDetailsElement);
  fillWhenOpened(files, view, () => downloads(base, view, isDone), changed);
}
