// This module keeps the list of the server's sweeps.
/** @import { Sweep } from "./answers.js" */
import { get, messageOf, request, send } from "./api.js";
import { byId, make } from "./dom.js";

/** @param {Sweep} sweep */
export function isActive({ state }) {
  return state === "queued" || state === "running";
}

/** @param {Sweep} sweep */
function timeLeft({ seconds_left: seconds, waiting_for: lacking }) {
  if (lacking) return `no ${lacking}`;
  if (seconds === null) return "";
  if (seconds < 90) return `${Math.ceil(seconds)} s left`;
  if (seconds < 90 * 60) return `${Math.round(seconds / 60)} min left`;
  return `${(seconds / 3600).toFixed(1)} h left`;
}

/** @param {Sweep} sweep */
export function stateText(sweep) {
  const parts =
    sweep.state === "running"
      ? [sweep.stage ?? "running", `${Math.floor(100 * sweep.progress)}%`]
      : [sweep.state, sweep.position ? `place ${sweep.position}` : ""];
  return [...parts, timeLeft(sweep)].filter((part) => part !== "").join(", ");
}

class Row {
  /**
   * @param {Sweep} sweep
   * @param {() => void} changed It is called after a button has acted on the sweep.
   */
  constructor(sweep, changed) {
    const { id, name } = sweep;
    this.sweep = sweep;
    this.link = make("a", { href: `#sweep=${id}`, title: sweep.submitted }, name);
    this.state = make("span", { className: "state" });
    this.resume = make("button", { type: "button", ariaLabel: `Resume ${name}` }, "Resume");
    this.end = make("button", { type: "button" });
    this.item = make("li", {}, make("div", {}, this.link, this.state), this.resume, this.end);
    /** @param {() => Promise<unknown>} action */
    const act = async (action) => {
      try {
        await action();
      } catch (error) {
        alert(messageOf(error));
      }
      changed();
    };
    this.resume.onclick = () => act(() => send(`sweeps/${id}/resume`, ""));
    this.end.onclick = () => act(() => this.cancelOrDelete());
  }

  async cancelOrDelete() {
    const { id, name } = this.sweep;
    if (isActive(this.sweep)) {
      await send(`sweeps/${id}/cancel`, "");
    } else if (confirm(`Delete ${name} and its store?`)) {
      await request(`sweeps/${id}`, { method: "DELETE" });
    }
  }

  /**
   * @param {Sweep} sweep
   * @param {boolean} isShown
   */
  update(sweep, isShown) {
    this.sweep = sweep;
    this.state.textContent = stateText(sweep);
    this.resume.hidden = sweep.state !== "failed" && sweep.state !== "cancelled";
    this.end.textContent = isActive(sweep) ? "Cancel" : "Delete";
    this.end.ariaLabel = `${this.end.textContent} ${sweep.name}`;
    this.link.ariaCurrent = String(isShown);
  }
}

/** @type {Map<string, Row>} */
const rows = new Map();

/**
 * Fetches the sweeps and shows them. Rows change in place, so that the keyboard's focus stays.
 * @param {string | null} shownId
 * @param {() => void} changed
 */
export async function listSweeps(shownId, changed) {
  const sweeps = await get("sweeps");
  for (const [id, row] of rows) {
    if (!sweeps.some((sweep) => sweep.id === id)) {
      row.item.remove();
      rows.delete(id);
    }
  }
  byId("no-sweeps").hidden = sweeps.length > 0;
  for (const sweep of sweeps.toReversed()) {
    let row = rows.get(sweep.id);
    if (!row) {
      row = new Row(sweep, changed);
      rows.set(sweep.id, row);
      byId("sweeps").prepend(row.item);
    }
    row.update(sweep, sweep.id === shownId);
  }
  return sweeps;
}
