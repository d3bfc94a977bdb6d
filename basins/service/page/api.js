// This module sends requests, and shows the notices for a server that is gone or wants its token.
/** @import { Got, Posted } from "./answers.js" */
import { byId, byIdAs } from "./dom.js";

/** A request failed. The status is 0 if the server did not answer at all. */
export class Refusal extends Error {
  /**
   * @param {number} status
   * @param {{ detail: string, line?: number | null }} answer
   */
  constructor(status, { detail, line = null }) {
    super(detail);
    this.status = status;
    this.line = line;
  }
}

/**
 * @param {unknown} error
 * @param {number[]} statuses
 * @returns {error is Refusal}
 */
export function isRefusal(error, ...statuses) {
  return error instanceof Refusal && statuses.includes(error.status);
}

/**
 * A server that is away or busy may well answer later.
 * @param {unknown} error
 * @returns {boolean}
 */
export function mayPass(error) {
  return isRefusal(error, 0, 409, 429, 502, 503, 504);
}

/** @param {unknown} error */
export function messageOf(error) {
  return error instanceof Error ? error.message : String(error);
}

/**
 * @param {string} path
 * @param {{ method?: string, headers?: Record<string, string>, body?: string }} options
 */
export async function request(path, options = {}) {
  const token = sessionStorage.getItem("token");
  const headers = { ...options.headers };
  if (token) headers.Authorization = `Bearer ${token}`;
  /** @type {Response} */
  let response;
  try {
    response = await fetch(`api/${path}`, { ...options, headers });
  } catch {
    byId("offline").hidden = false;
    throw new Refusal(0, { detail: "The server does not answer." });
  }
  // A proxy answers for a server that is away.
  byId("offline").hidden = ![502, 504].includes(response.status);
  byId("login").hidden = response.status !== 401;
  if (response.ok) return response;
  const fallback = { detail: `The server answered ${response.status}.` };
  const refusal = new Refusal(response.status, await response.json().catch(() => fallback));
  if (response.status === 401) byId("login-hint").textContent = token ? refusal.message : "";
  throw refusal;
}

/**
 * @template {keyof Got} Path
 * @param {Path} path
 * @returns {Promise<Got[Path]>}
 */
export async function get(path) {
  return (await request(path)).json();
}

/**
 * Posts a text as YAML, and anything else as JSON.
 * @param {string} path
 * @param {string | object} body
 */
export function send(path, body) {
  const isText = typeof body === "string";
  const headers = { "Content-Type": isText ? "application/yaml" : "application/json" };
  return request(path, { method: "POST", headers, body: isText ? body : JSON.stringify(body) });
}

/**
 * @template {keyof Posted} Path
 * @param {Path} path
 * @param {string | object} body
 * @returns {Promise<Posted[Path]>}
 */
export async function post(path, body) {
  return (await send(path, body)).json();
}

/** @param {Response} response */
export async function blobUrl(response) {
  return URL.createObjectURL(await response.blob());
}

export function startLogin() {
  byId("login").addEventListener("submit", (event) => {
    event.preventDefault();
    const typed = byIdAs("token", HTMLInputElement).value;
    sessionStorage.setItem("token", typed.replace(/[^!-~]/g, ""));
    location.reload();
  });
}
