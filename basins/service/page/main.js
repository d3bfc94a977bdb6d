// This script keeps the page in step with the URL and with the server.
// The URL names a sweep, a draft or an example. The editor and the maps always show that one.
/** @import { Complex, Sweep } from "./answers.js" */
/** @import { Source } from "./view.js" */
import { isRefusal, mayPass, post, Refusal, request, startLogin } from "./api.js";
import { byId, byIdAs, debounced } from "./dom.js";
import { draft, dropDraft, keepDraft, listDrafts, newDraftId } from "./drafts.js";
import { explained, focusEditor, showText, startEditor } from "./editor.js";
import { examples, markExample } from "./gallery.js";
import { isActive, listSweeps, stateText } from "./sweeps.js";
import { savedParameters, View } from "./view.js";
import { Viewer } from "./viewer.js";

/** @typedef {{ kind: "sweep" | "draft" | "example", id: string, text: string }} Opened */

const BUSY_MILLISECONDS = 500;
const IDLE_MILLISECONDS = 2000;
const TYPING_MILLISECONDS = 600;
/** @type {Opened["kind"][]} */
const KINDS = ["sweep", "draft", "example"];

/** @type {Viewer | null} */
let viewer = null;
/**
 * This is what the editor holds.
 * @type {Opened | null}
 */
let opened = null;
/** This says whether the maps are of that text yet. */
let isDrawn = false;
/** @type {ReturnType<typeof setTimeout> | undefined} */
let timer;
/** A refresh gives up once this count has changed. */
let turn = 0;

function inUrl() {
  return new URLSearchParams(location.hash.slice(1));
}

/** @param {Record<string, string>} entries */
function hashOf(entries) {
  return `#${new URLSearchParams(entries)}`.replaceAll("%2C", ",").replaceAll("%3A", ":");
}

function closeViewer() {
  viewer?.close();
  viewer = null;
  byId("sweep").hidden = true;
}

function showDrafts() {
  listDrafts(opened?.kind === "draft" ? opened.id : null, (id) => {
    if (id === opened?.id) location.hash = "";
    else showDrafts();
  });
}

/**
 * @param {Sweep} sweep
 * @param {string | null} text It is given if the sweep was made of the editor's text.
 */
function submitted(sweep, text = null) {
  // The sweep keeps the text from now on.
  if (opened?.kind === "draft" && draft(opened.id) === text) dropDraft(opened.id);
  location.hash = `sweep=${sweep.id}`;
}

const previewSoon = debounced(refresh, TYPING_MILLISECONDS);

/** @param {string} text */
function typed(text) {
  // Another tab may have gone on with the same draft, and then both versions are kept.
  if (opened?.kind !== "draft" || draft(opened.id) !== opened.text) {
    opened = { kind: "draft", id: newDraftId(), text };
    history.pushState(null, "", hashOf({ draft: opened.id }));
    markExample(null);
  }
  opened.text = text;
  keepDraft(opened.id, text);
  showDrafts();
  isDrawn = false;
  byId("stage").classList.add("outdated");
  byId("slid").hidden = true;
  turn++;
  clearTimeout(timer);
  previewSoon();
}

/**
 * Another text becomes a draft of its own, beside any that it was made from.
 * @param {string | null} text
 */
function edit(text) {
  if (text !== null) {
    opened = null;
    showText(text);
    typed(text);
  }
  focusEditor();
}

/**
 * Returns what the URL names, or null if there is no such thing.
 * @param {URLSearchParams} saved
 * @param {Sweep[]} sweeps
 * @param {Map<string, string>} known These are the examples.
 * @returns {Promise<Opened | null>}
 */
async function named(saved, sweeps, known) {
  const kind = KINDS.find((each) => saved.has(each)) ?? "example";
  const [firstExample] = known.keys();
  const id = saved.get(kind) ?? firstExample;
  if (kind !== "sweep") {
    const text = kind === "draft" ? draft(id) : known.get(id);
    return typeof text === "string" ? { kind, id, text } : null;
  }
  if (!sweeps.some((sweep) => sweep.id === id)) return null;
  return { kind, id, text: await (await request(`sweeps/${id}/config?format=yaml`)).text() };
}

/**
 * @param {Source} source
 * @param {URLSearchParams} saved
 */
async function viewOf(source, saved) {
  const values = savedParameters(saved);
  /** @param {Record<string, Complex>} parameters */
  const layoutOf = (parameters) => post("live/layout", { subject: { ...source, parameters } });
  try {
    return new View(source, await layoutOf(Object.fromEntries(values)), saved, values);
  } catch (error) {
    // The URL may hold values that do not suit the config.
    if (!values.size || !isRefusal(error, 422)) throw error;
    return new View(source, await layoutOf({}), saved);
  }
}

/**
 * @param {Opened} wanted
 * @param {Sweep | null} sweep
 * @param {() => boolean} isCurrent
 */
async function draw({ kind, id, text }, sweep, isCurrent) {
  const saved = inUrl();
  const hashAtFirst = location.hash;
  if (viewer) {
    // What is typed counts, and not the sliders or the zoom of an earlier text.
    for (const key of ["set", "window", "orbit", "iterations"]) saved.delete(key);
  }
  /** @type {View} */
  let view;
  try {
    view = await viewOf(sweep ? { sweep: id } : { config: text }, saved);
  } catch (error) {
    if (!isRefusal(error, 422)) throw error;
    if (!isCurrent()) return;
    isDrawn = true;
    byId("notice").textContent = viewer
      ? "The maps are of the last text that could be read."
      : explained(error.message);
    return;
  }
  if (!isCurrent()) return;
  closeViewer();
  isDrawn = true;
  byId("notice").textContent = "";
  byId("sweep").hidden = false;
  byId("stage").classList.remove("outdated");
  byId("title").textContent = view.layout.name;
  document.title = `${view.layout.name} · basins`;
  /** @param {Record<string, string>} entries */
  const remember = (entries) => {
    // The URL changes a moment before the page is told of it.
    const isNamed = KINDS.some((each) => inUrl().has(each));
    const isInUrl = isNamed ? inUrl().get(kind) === id : hashAtFirst === location.hash;
    if (opened?.id === id && isInUrl)
      history.replaceState(null, "", hashOf({ [kind]: id, ...entries }));
  };
  viewer = new Viewer(view, sweep, { remember, submitted, edit });
  if (sweep && document.activeElement !== byId("yaml")) byId("title").focus();
}

/** @param {Sweep | null} sweep */
function showState(sweep) {
  const state = byId("state");
  if (!sweep) state.textContent = `${opened?.kind === "draft" ? "draft" : "example"}, solved live`;
  else if (sweep.error) state.textContent = `${stateText(sweep)}: ${sweep.error}`;
  else state.textContent = stateText(sweep);
  state.className = sweep?.error ? "error" : "";
  const progress = byIdAs("progress", HTMLProgressElement);
  progress.hidden = !(sweep && isActive(sweep));
  progress.value = sweep?.progress ?? 0;
  if (sweep) viewer?.follow(sweep);
}

/** @param {Opened | null} found */
function open(found) {
  closeViewer();
  opened = found;
  isDrawn = false;
  const missing = inUrl().has("draft")
    ? "That draft is not in this browser."
    : "That sweep is not on this server.";
  byId("notice").textContent = found ? "" : missing;
  byIdAs("gallery", HTMLDetailsElement).open = !found || found.kind === "example";
  markExample(found?.kind === "example" ? found.id : null);
  showText(found?.text ?? "");
  showDrafts();
}

/**
 * @param {Sweep[]} sweeps
 * @param {() => boolean} isCurrent
 */
async function show(sweeps, isCurrent) {
  /** @param {Opened} own */
  const sweepOf = ({ kind, id }) =>
    sweeps.find((sweep) => kind === "sweep" && sweep.id === id) ?? null;
  const known = await examples();
  // The sweep that is open may have been deleted.
  if (!opened || (opened.kind === "sweep" && !sweepOf(opened))) {
    const found = await named(inUrl(), sweeps, known);
    if (!isCurrent()) return;
    open(found);
  }
  if (!opened || !isCurrent()) return;
  const sweep = sweepOf(opened);
  if (!isDrawn) await draw(opened, sweep, isCurrent);
  if (isCurrent()) showState(sweep);
}

async function refresh() {
  clearTimeout(timer);
  turn++;
  const own = turn;
  const isCurrent = () => own === turn;
  let pause = IDLE_MILLISECONDS;
  try {
    const sweeps = await listSweeps(inUrl().get("sweep"), refresh);
    if (isCurrent()) await show(sweeps, isCurrent);
    if (sweeps.some(isActive)) pause = BUSY_MILLISECONDS;
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    // A notice already tells of a server that is gone or wants its token.
    if (!mayPass(error) && error.status !== 401) byId("notice").textContent = error.message;
  } finally {
    if (isCurrent()) timer = setTimeout(refresh, pause);
  }
}

addEventListener("hashchange", () => {
  closeViewer();
  opened = null;
  refresh();
});
addEventListener("storage", showDrafts);
startLogin();
showDrafts();
refresh();
startEditor({ typed, submitted });
