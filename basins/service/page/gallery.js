// The gallery shows the examples that come with the server.
import { blobUrl, get, mayPass, request } from "./api.js";
import { byId, make, pause } from "./dom.js";

const NO_PICTURE = "data:image/svg+xml,<svg xmlns='http://www.w3.org/2000/svg'/>";
const PAUSE_MILLISECONDS = 200;
const CALM_MILLISECONDS = 700;

/** @type {Map<string, string> | null} */
let known = null;
/**
 * These images are in view and have no picture yet.
 * @type {Set<HTMLImageElement>}
 */
const waiting = new Set();
let isFetching = false;

/** Each picture is solved when it comes into view, but gives way to the map that is being shown. */
async function fetchPictures() {
  if (isFetching) return;
  isFetching = true;
  // A picture that came at once was solved before, and so very likely is the next.
  let wasQuick = true;
  let lastBusy = -Infinity;
  while (waiting.size) {
    const [image] = waiting;
    const began = performance.now();
    if (document.querySelector("[aria-busy=true]")) lastBusy = began;
    try {
      if (wasQuick || began - lastBusy > CALM_MILLISECONDS) {
        const name = encodeURIComponent(image.dataset.name ?? "");
        image.src = await blobUrl(await request(`examples/${name}.png`));
        waiting.delete(image);
        wasQuick = performance.now() - began < PAUSE_MILLISECONDS;
        continue;
      }
    } catch (error) {
      if (!mayPass(error)) waiting.delete(image);
    }
    await pause(PAUSE_MILLISECONDS);
  }
  isFetching = false;
}

const sightings = new IntersectionObserver((entries) => {
  for (const { target, isIntersecting } of entries) {
    if (!(target instanceof HTMLImageElement)) continue;
    if (isIntersecting && target.src === NO_PICTURE) waiting.add(target);
    else waiting.delete(target);
  }
  setTimeout(fetchPictures, PAUSE_MILLISECONDS);
});

/**
 * Returns the comment that opens a config, without the commands that it suggests.
 * @param {string} text
 */
function commentOf(text) {
  const lines = /^(?:#.*\n)*/.exec(text)?.[0] ?? "";
  return lines
    .replace(/^# ?(Try: .*)?/gm, "")
    .replaceAll("\n", " ")
    .trim();
}

/** @param {[name: string, text: string]} example */
function card([name, text]) {
  const comment = commentOf(text);
  const image = make("img", { alt: "", src: NO_PICTURE });
  image.dataset.name = name;
  sightings.observe(image);
  const link = make("a", { href: `#example=${encodeURIComponent(name)}`, title: comment });
  link.onclick = () => spread(false);
  link.append(image, make("b", {}, name), make("p", {}, comment));
  return make("li", {}, link);
}

/** @param {boolean} isSpread */
function spread(isSpread) {
  byId("examples").classList.toggle("spread", isSpread);
  byId("spread").textContent = isSpread ? "Show fewer" : "Show all";
  byId("spread").ariaExpanded = String(isSpread);
}

/** Returns the text of each example by its name, and fills the gallery the first time. */
export async function examples() {
  if (known) return known;
  const texts = Object.entries(await get("examples"));
  // Another call may have filled it meanwhile.
  if (!known) byId("examples").replaceChildren(...texts.map(card));
  known = new Map();
  for (const [name, text] of texts) {
    // On the command line a sweep is named after its file.
    known.set(name, /^name:/m.test(text) ? text : `name: ${name}\n${text}`);
  }
  return known;
}

/**
 * Marks the example that is open, and scrolls the gallery to it.
 * @param {string | null} name
 */
export function markExample(name) {
  const gallery = byId("examples");
  for (const link of gallery.querySelectorAll("a")) {
    const isShown = link.querySelector("img")?.dataset.name === name;
    link.ariaCurrent = String(isShown);
    const { left, right } = link.getBoundingClientRect();
    const strip = gallery.getBoundingClientRect();
    if (isShown && (left < strip.left || right > strip.right)) {
      gallery.scrollLeft += left - strip.left - strip.width / 3;
    }
  }
}

byId("spread").addEventListener("click", () => spread(byId("spread").ariaExpanded !== "true"));
