// A draft is a text that was typed and not yet run. Only running it, or deleting it, takes it away.
import { byId, make } from "./dom.js";

const PREFIX = "basins-draft:";
/**
 * Drafts that the browser would not store last only as long as the page.
 * @type {Map<string, string>}
 */
const unsaved = new Map();

/**
 * Uses the browser's storage, and returns null if that is full or forbidden.
 * @template Result
 * @param {(storage: Storage) => Result} action
 */
function stored(action) {
  try {
    return action(localStorage);
  } catch {
    return null;
  }
}

/** @param {string} id */
export function draft(id) {
  return unsaved.get(id) ?? stored((storage) => storage.getItem(PREFIX + id));
}

/** An id begins with the time, in base 36. */
export function newDraftId() {
  return `${Date.now().toString(36)}-${Math.random().toString(36).slice(2, 6)}`;
}

/**
 * @param {string} id
 * @param {string} text
 */
export function keepDraft(id, text) {
  unsaved.set(id, text);
  stored((storage) => {
    storage.setItem(PREFIX + id, text);
    unsaved.delete(id);
  });
}

/** @param {string} id */
export function dropDraft(id) {
  unsaved.delete(id);
  stored((storage) => storage.removeItem(PREFIX + id));
}

/**
 * A draft that has no name goes by its first line that is no comment.
 * @param {string} text
 */
function nameOf(text) {
  const named = /^name:[ \t]*(.+)/m.exec(text);
  if (named) return named[1];
  return text.split("\n").find((line) => /^[^#]*\w/.test(line)) ?? "empty";
}

/**
 * @param {string} id
 * @param {string | null} shownId
 * @param {(id: string) => void} deleted
 */
function row(id, shownId, deleted) {
  const name = nameOf(draft(id) ?? "");
  const begun = new Date(Number.parseInt(id, 36)).toLocaleString([], {
    month: "short",
    day: "numeric",
    hour: "2-digit",
    minute: "2-digit",
  });
  const link = make("a", { href: `#draft=${id}`, ariaCurrent: String(id === shownId) }, name);
  const button = make(
    "button",
    { type: "button", ariaLabel: `Delete the draft ${name}` },
    "Delete",
  );
  button.addEventListener("click", () => {
    if (!confirm(`Delete the draft ${name}?`)) return;
    dropDraft(id);
    deleted(id);
  });
  return make("li", {}, make("div", {}, link, make("span", { className: "state" }, begun)), button);
}

/**
 * @param {string | null} shownId
 * @param {(id: string) => void} deleted
 */
export function listDrafts(shownId, deleted) {
  const keys = (stored(Object.keys) ?? []).filter((key) => key.startsWith(PREFIX));
  const saved = keys.map((key) => key.slice(PREFIX.length));
  const ids = [...new Set([...saved, ...unsaved.keys()])].sort().reverse();
  byId("kept").hidden = !ids.length;
  byId("drafts").replaceChildren(...ids.map((id) => row(id, shownId, deleted)));
}

addEventListener("beforeunload", (event) => {
  if (unsaved.size) event.preventDefault();
});
