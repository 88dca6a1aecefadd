import { html, useLayoutEffect, useRef, useState } from "../common/ui.js";

function Editor({ label, value, hint, onSave, onEnd }) {
  const input = useRef(null);
  const [fault, setFault] = useState("");
  const isSettling = useRef(false);
  // Before the page is painted, or the first keys typed would be taken for shortcuts.
  useLayoutEffect(() => {
    input.current.focus();
    input.current.select();
  }, []);
  async function save() {
    if (isSettling.current) return;
    isSettling.current = true;
    const typed = input.current.value.trim();
    const error = typed !== value && (await onSave(typed));
    if (!error) return onEnd();
    isSettling.current = false; // what was typed stays, to be put right
    setFault(error.message);
  }
  function onKeyDown(event) {
    if (!["Enter", "Escape"].includes(event.key)) return;
    event.preventDefault();
    event.stopPropagation();
    if (event.key === "Enter") return save();
    isSettling.current = true;
    onEnd();
  }
  return html`<input ref=${input} aria-label=${label} aria-invalid=${Boolean(fault)} title=${fault || hint} placeholder=${hint}
    defaultValue=${value} autocomplete="off" onKeyDown=${onKeyDown} onBlur=${save} />`;
}

/** A cell that becomes a field when pressed. Enter or leaving it saves, and Escape does not. `onSave` gives any error. */
export function Editable({ label, value, hint, otherwise, onSave }) {
  const [first, setFirst] = useState(null); // as it was when pressed, so that someone else's edit is not typed over
  const cell = useRef(null);
  function onEnd() {
    const hadFocus = cell.current?.contains(document.activeElement);
    setFirst(null);
    if (hadFocus) setTimeout(() => cell.current?.querySelector("button")?.focus());
  }
  const shown = value || html`<span class="faint">${otherwise}</span>`;
  if (!onSave) return shown;
  return html`<span ref=${cell}>${first === null
    ? html`<button class="editable" tabindex="-1" aria-label=${`${label}: ${value || `none ${otherwise}`}`} title=${value} onClick=${() => setFirst(value ?? "")}>${shown}</button>`
    : html`<${Editor} value=${first} ...${{ label, hint, onSave, onEnd }} />`}</span>`;
}
