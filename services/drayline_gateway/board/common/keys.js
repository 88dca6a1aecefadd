import { Dialog, html, useEffect } from "./ui.js";

const KEYS = [
  ["o", "Go to the list of orders; then the arrow keys move, and Enter opens or edits"],
  ["t", "Go to the timeline; then the arrow keys move, and Enter opens"],
  ["g", "Give the order to a driver: ↑ ↓ choose the driver, ← → the place in the route, and Enter moves it"],
  ["a", "Go to what needs attention"],
  ["/", "Find a container, a customer, a reference, an order or a driver; Enter opens it"],
  ["n", "Add an order"],
  ["c", "Compare the next-best plans"],
  ["z", "Undo the last override"],
  ["m", "Make the map larger or smaller"],
  ["w", "Make the list of orders wider or narrower"],
  ["+ −", "Zoom the timeline"],
  ["u", "Upload a day"],
  ["Esc", "Close, or clear the search"],
];

/** Single keys, except while typing or in a dialog. */
export function useKeys(handlers) {
  useEffect(() => {
    function onKey(event) {
      const isTyping = event.key !== "Escape" && event.target.matches("input:not([type=range]), select, textarea");
      if (isTyping || event.ctrlKey || event.metaKey || event.altKey || document.querySelector("dialog[open]")) return;
      if (Object.hasOwn(handlers, event.key) && handlers[event.key]) {
        event.preventDefault();
        handlers[event.key]();
      }
    }
    addEventListener("keydown", onKey);
    return () => removeEventListener("keydown", onKey);
  });
}

export function KeyHelp({ onClose }) {
  return html`<${Dialog} title="Keys" onClose=${onClose}>
    <table>${KEYS.map(([key, does]) => html`<tr><th><kbd>${key}</kbd></th><td class="words">${does}</td></tr>`)}</table>
  <//>`;
}
