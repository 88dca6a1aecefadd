// Whatever is put into an `html` template becomes a text node, so a name is never read as markup.
import htm from "../vendor/htm.js";
import { useEffect, useRef, useState } from "../vendor/hooks.js";
import { h } from "../vendor/preact.js";

export { render } from "../vendor/preact.js";
export { useEffect, useLayoutEffect, useMemo, useRef, useState } from "../vendor/hooks.js";
export const html = htm.bind(h);

/** Once the page has been drawn. */
export const focus = (selector) => setTimeout(() => /** @type {HTMLElement} */ (document.querySelector(selector))?.focus());

export const classes = (...names) => names.filter(Boolean).join(" ");

/** @typedef {{busy?: boolean, value?: any, error?: import("./api.js").Refusal}} Outcome Of a request. */

/** One request at a time. An answer that comes after a newer request is dropped. */
export function useRequest() {
  const [state, setState] = useState(/** @type {Outcome} */ ({}));
  const newest = useRef(0);
  async function run(work) {
    const number = ++newest.current;
    setState({ busy: true });
    const outcome = await work().then((value) => ({ value }), (error) => ({ error }));
    if (number === newest.current) setState(outcome);
    return outcome;
  }
  function reset() {
    newest.current += 1;
    setState({});
  }
  return { ...state, run, reset };
}

/** Calls `work` now, and again `ms` after each call has ended. */
export function useRepeat(work, ms, inputs) {
  useEffect(() => {
    let timer, isOver;
    (async function again() {
      await work(() => isOver);
      if (!isOver) timer = setTimeout(again, ms);
    })();
    return () => {
      isOver = true;
      clearTimeout(timer);
    };
  }, inputs);
}

/** The browser's own modal, which holds the focus and gives it back on closing. */
export function Dialog({ title, wide, onClose, children }) {
  const node = useRef(null);
  useEffect(() => {
    const opener = /** @type {HTMLElement} */ (document.activeElement);
    node.current.showModal();
    node.current.querySelector("input:not([readonly]), select, .primary")?.focus();
    return () => setTimeout(() => document.activeElement === document.body && opener.focus());
  }, []);
  return html`<dialog ref=${node} class=${classes(wide && "wide")} aria-label=${title} onClose=${onClose}>
    <header><h2>${title}</h2><button type="button" aria-label="Close" onClick=${onClose}>✕</button></header>
    ${children}
  </dialog>`;
}

export function Field({ label, hint, children, ...input }) {
  return html`<label class="field">
    <span>${label}</span>${children ?? html`<input ...${input} />`}${hint && html`<small>${hint}</small>`}
  </label>`;
}

/** `data.order.stops[1].windows` is "stop 2, windows". The fields of files are left as they are. */
function fieldWords(field) {
  if (!field.startsWith("data.")) return field;
  const path = field.replace(/^data\.((order|driver|changes)\.)?/, "");
  return path.replace(/stops[[.](\d+)\]?/, (_, index) => `stop ${Number(index) + 1}`).replaceAll(".", ", ").replaceAll("_", " ");
}

export function ErrorList({ error }) {
  const node = useRef(null);
  useEffect(() => void node.current?.scrollIntoView({ block: "nearest" }), [error?.message]);
  if (!error) return null;
  const lines = error.faults?.map(({ field, cause }) => (field && field !== "q" ? `${fieldWords(field)}: ${cause}` : cause)) ?? [];
  return html`<div role="alert" class="errors" ref=${node} tabindex="0">
    <ul>${(lines.length ? lines : [error.message]).map((line) => html`<li>${line}</li>`)}</ul>
  </div>`;
}

/** Keeps the browser from leaving the page, and gives the form's fields. */
export const submitting = (handle) => (event) => {
  event.preventDefault();
  handle(new FormData(event.currentTarget));
};

/** Shows the first few, and the rest on request. */
export function Some({ items, most = 4, children: show }) {
  const [isWhole, setWhole] = useState(false);
  return html`<ul class="list">
    ${(isWhole ? items : items.slice(0, most)).map((item) => html`<li>${show(item)}</li>`)}
    ${items.length > most && html`<li><button class="link" onClick=${() => setWhole(!isWhole)}>
      ${isWhole ? "Show fewer" : `Show all ${items.length}`}
    </button></li>`}
  </ul>`;
}
