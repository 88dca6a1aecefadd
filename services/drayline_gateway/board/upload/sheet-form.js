// Choosing spreadsheets, answering the importer's questions, and seeing what sending them will do.
import { call, download } from "../common/api.js";
import { Dialog, ErrorList, Field, html, submitting, useRef, useRequest, useState } from "../common/ui.js";
import { Questions, Readings } from "./mapping.js";

const NONE = [];

function Choice({ label, name, options }) {
  return html`<${Field} label=${label}><select name=${name}>
    <option value="">Tell from the file</option>
    ${Object.entries(options).map(([value, says]) => html`<option value=${value}>${says}</option>`)}
  </select><//>`;
}

/** The faults that are not put as questions. */
function unasked(error, entries) {
  const isAsked = ({ cause }) => cause.includes("; answer under [") || entries.some((entry) => entry.question === cause);
  const faults = error?.faults.filter((fault) => !isAsked(fault) && !(fault.field === "region" && entries.length));
  return error && (faults.length || !entries.some((entry) => entry.question)) ? { message: error.message, faults } : null;
}

/** The form is posted to `readPath` on each change. `send` is given the last answer, and the form that it was for. */
export function SheetForm({ title, confirm, hint, accept, templates, readPath, summary: Summary, send, onClose, children }) {
  const [reading, sending, form] = [useRequest(), useRequest(), useRef(null)];
  const answers = useRef(new Map()).current;
  const [entries, setEntries] = useState([]);
  function filledIn() {
    const body = new FormData(form.current);
    body.set("mapping", JSON.stringify(Object.fromEntries([...answers].map(([section, own]) => [section, Object.fromEntries(own)]))));
    return body;
  }
  async function check() {
    sending.reset();
    if (!form.current.elements.files.files.length) return reading.reset();
    await reading.run(() => call(readPath, { method: "POST", body: filledIn() }));
  }
  const read = reading.value?.entries ?? reading.error?.problem?.entries ?? (reading.busy ? entries : NONE);
  if (read !== entries) setEntries(read); // the last reading stays in view while the next is made
  function onAnswer({ section, key }, meaning) {
    if (section === "options") form.current.elements[key].value = meaning;
    else answers.set(section, (answers.get(section) ?? new Map()).set(key, meaning));
    check();
  }
  function submit() {
    if (reading.busy || sending.busy) return;
    if (reading.value) sending.run(() => send(reading.value, filledIn()));
    else check();
  }
  function onInput(event) {
    if (!event.target.name) return;
    reading.reset();
    sending.reset();
  }
  const onChange = (event) => ["file", "date", "select-one"].includes(event.target.type) && event.target.name && check();
  const fetchTemplate = (name) => sending.run(() => download(`v1/templates/${name}`, name));
  const answering = { entries: read, answers, onAnswer };
  return html`<${Dialog} title=${title} wide onClose=${onClose}>
    <form id="upload" ref=${form} onSubmit=${submitting(submit)} ...${{ onInput, onChange }}>
      <${Field} label="Files" name="files" type="file" multiple required accept=${accept} hint=${hint} />
      <p class="faint">Samples:${templates.map((name) => html` <button type="button" class="link" onClick=${() => fetchTemplate(name)}>${name}</button>`)}</p>
      <div class="inline">
        ${children}
        <${Field} label="Time zone" name="timezone" list="zones" placeholder="from the file" autocomplete="off" />
      </div>
      <details><summary>If the files are ambiguous</summary><div class="inline">
        <${Choice} label="03/04 is" name="date_order" options=${{ mdy: "March 4", dmy: "3 April" }} />
        <${Choice} label="Decimals" name="decimal" options=${{ point: "1.5", comma: "1,5" }} />
        <${Field} label="Encoding" name="encoding" placeholder="such as cp1252" />
        <${Field} label="Columns to ignore" name="ignore" />
        <${Field} label="Sheets to read" name="sheets" placeholder="all" />
      </div></details>
      <datalist id="zones">${Intl.supportedValuesOf("timeZone").map((zone) => html`<option value=${zone} />`)}</datalist>
      ${reading.busy && html`<p class="faint">Reading the files…</p>`}
      <${Questions} ...${answering} />
      <${ErrorList} error=${unasked(reading.error, read) ?? sending.error} />
      <${Readings} ...${answering} />
      ${reading.value && html`<${Summary} ...${reading.value} />`}
      <footer>
        <button type="button" onClick=${onClose}>Back</button>
        <button class="primary" aria-disabled=${Boolean(reading.busy || sending.busy)}>${reading.value ? confirm : "Check the files"}</button>
      </footer>
    </form>
  <//>`;
}
