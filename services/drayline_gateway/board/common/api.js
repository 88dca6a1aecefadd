const TOKEN = "drayline-token";

export class Refusal extends Error {
  /** `status` is 0 when the gateway could not be reached at all. */
  constructor(status, detail, faults = [], problem = {}) {
    super(detail);
    this.status = status;
    this.faults = faults;
    /** @type {Record<string, any>} */
    this.problem = problem;
  }
}

export function keepToken(token) {
  if (token) localStorage.setItem(TOKEN, token);
  else localStorage.removeItem(TOKEN);
}

export const hasToken = () => localStorage.getItem(TOKEN) !== null;

/** A link may carry a token after `#token=`, where no server logs it. */
export function takeTokenFromLink() {
  const token = new URLSearchParams(location.hash.slice(1)).get("token");
  if (token) {
    keepToken(token);
    history.replaceState(null, "", location.pathname + location.search);
  }
}

/**
 * @param {string} path
 * @param {RequestInit & {json?: object}} [init]
 */
async function request(path, { json, ...options } = {}) {
  const headers = hasToken() ? { Authorization: `Bearer ${encodeURI(localStorage.getItem(TOKEN))}` } : {};
  if (json) Object.assign(headers, { "Content-Type": "application/json" });
  const response = await fetch(path, { headers, body: json && JSON.stringify(json), ...options }).catch(() => {
    throw new Refusal(0, "Drayline cannot be reached. Check the connection, then try again.");
  });
  if (response.ok) return response;
  const problem = await response.json().catch(() => ({}));
  throw new Refusal(response.status, problem.detail ?? `Drayline answered ${response.status}.`, problem.errors, problem);
}

export const call = async (path, options) => (await request(path, options)).json();
/** For a request whose answer is of no interest. */
export const prefetch = (path) => void request(path).catch(() => {});
export const post = (path, json) => call(path, { method: "POST", json });

/** `subject` is REGION/DATE. */
export function dayPath(subject) {
  const [region, date] = subject.split("/").map(encodeURIComponent);
  return `v1/regions/${region}/days/${date}`;
}

/** A plain link could not carry the token. */
export async function download(path, name) {
  const href = URL.createObjectURL(await (await request(path)).blob());
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60e3);
}

/** Yields "open", then the name of each server-sent event, or "alive". EventSource could not carry the token. */
export async function* eventNames(path, signal) {
  const reader = (await request(path, { signal })).body.pipeThrough(new TextDecoderStream()).getReader();
  yield "open";
  let unfinished = "";
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    const frames = (unfinished + chunk.value).split("\n\n");
    unfinished = frames.pop();
    for (const frame of frames) yield /^event: (\w+)$/m.exec(frame.slice(0, 200))?.[1] ?? "alive";
  }
}

/** `crypto.randomUUID` is missing on a page served without TLS. */
export const freshId = () =>
  [...crypto.getRandomValues(new Uint32Array(4))].map((part) => part.toString(16).padStart(8, "0")).join("");
