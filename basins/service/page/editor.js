// The editor holds the text of whatever is open, and has it checked as it is typed.
/** @import { Sweep } from "./answers.js" */
import { mayPass, messageOf, post, Refusal } from "./api.js";
import { byId, byIdAs, debounced, make } from "./dom.js";

const text = byIdAs("yaml", HTMLTextAreaElement);
/** @type {number | null} */
let faultyLine = null;

function drawGutter() {
  const lines = document.createDocumentFragment();
  for (const [index, content] of text.value.split("\n").entries()) {
    const line = make("div", { className: index + 1 === faultyLine ? "faulty" : "" }, content);
    line.dataset.line = String(index + 1);
    lines.append(line);
  }
  byId("gutter").replaceChildren(lines);
  byId("gutter").scrollTop = text.scrollTop;
}

/**
 * The server calls the text "config", as if it were a file. This takes that out of a message.
 * @param {string} message
 */
export function explained(message) {
  return message.replace(/^config:(\d+):/, "Line $1:").replace(/^config: /, "");
}

/**
 * @param {string} message
 * @param {unknown} error
 */
function tell(message, error = null) {
  faultyLine = error instanceof Refusal ? error.line : null;
  byId("verdict").textContent = explained(message);
  byId("verdict").className = error ? "error" : "";
  text.ariaInvalid = error ? "true" : "false";
  drawGutter();
}

async function check() {
  const sent = text.value;
  if (!sent) {
    tell("");
    return;
  }
  try {
    const { cells, solvers } = await post("check", sent);
    const counted = `${solvers.length} solver${solvers.length > 1 ? "s" : ""}`;
    if (sent === text.value) tell(`${counted}, ${cells.toLocaleString("en")} cells`);
  } catch (error) {
    if (sent === text.value) tell(messageOf(error), error);
    if (mayPass(error)) setTimeout(checkSoon, 2000);
  }
}

const checkSoon = debounced(check, 300);

/** @param {string} config */
export function showText(config) {
  if (config === text.value) return;
  text.value = config;
  text.scrollTop = 0;
  tell("");
  check();
}

export function focusEditor() {
  text.scrollIntoView({ block: "center" });
  text.focus();
}

/**
 * @param {object} hooks
 * @param {(text: string) => void} hooks.typed
 * @param {(sweep: Sweep, text: string) => void} hooks.submitted
 */
export function startEditor({ typed, submitted }) {
  const form = byIdAs("editor", HTMLFormElement);
  text.addEventListener("input", () => {
    typed(text.value);
    drawGutter();
    checkSoon();
  });
  text.addEventListener("scroll", () => {
    byId("gutter").scrollTop = text.scrollTop;
  });
  text.addEventListener("keydown", (event) => {
    if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) form.requestSubmit();
  });
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    const sent = text.value;
    try {
      submitted(await post("sweeps", sent), sent);
    } catch (error) {
      tell(messageOf(error), error);
    }
  });
  // The user may have typed while the scripts were still on their way.
  if (text.value) text.dispatchEvent(new Event("input"));
}
