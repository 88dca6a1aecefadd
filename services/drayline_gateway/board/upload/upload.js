import { call, dayPath, download } from "../common/api.js";
import { Questions, Readings } from "./mapping.js";
import { Dialog, Field, ErrorList, html, submitting, useRef, useRequest, useState } from "../common/ui.js";
import { Summary } from "./upload-summary.js";

const TEMPLATES = ["dispatch.xlsx", "port.xlsx", "day.xlsx", "orders.csv", "drivers.csv", "locations.csv"];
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

export function Upload({ days, onLoaded, onClose }) {
  const [reading, sending, form] = [useRequest(), useRequest(), useRef(null)];
  const answers = useRef(new Map()).current;
  const [entries, setEntries] = useState([]);
  async function check() {
    sending.reset();
    if (!form.current.elements.files.files.length) return reading.reset();
    const body = new FormData(form.current);
    body.set("mapping", JSON.stringify(Object.fromEntries([...answers].map(([section, own]) => [section, Object.fromEntries(own)]))));
    await reading.run(() => call("v1/import", { method: "POST", body }));
  }
  const read = reading.value?.entries ?? reading.error?.problem?.entries ?? (reading.busy ? entries : NONE);
  if (read !== entries) setEntries(read); // the last reading stays in view while the next is made
  function onAnswer({ section, key }, meaning) {
    if (section === "options") form.current.elements[key].value = meaning;
    else answers.set(section, (answers.get(section) ?? new Map()).set(key, meaning));
    check();
  }
  async function submit() {
    if (reading.busy || sending.busy) return;
    if (!reading.value) return check();
    const { day } = reading.value;
    const subject = `${day.region}/${day.date}`;
    const { value } = await sending.run(() => call(`${dayPath(subject)}?sending=manual`, { method: "PUT", json: day }));
    if (value) onLoaded(subject);
  }
  function onInput(event) {
    if (!event.target.name) return;
    reading.reset();
    sending.reset();
  }
  const onChange = (event) => ["file", "date", "select-one"].includes(event.target.type) && event.target.name && check();
  const fetchTemplate = (name) => sending.run(() => download(`v1/templates/${name}`, name));
  const answering = { entries: read, answers, onAnswer };
  return html`<${Dialog} title="Upload a day" wide onClose=${onClose}>
    <form id="upload" ref=${form} onSubmit=${submitting(submit)} ...${{ onInput, onChange }}>
      <${Field} label="Files" name="files" type="file" multiple required accept=".csv,.tsv,.txt,.xlsx,.xlsm,.json"
        hint="Your own dispatch sheet, as a workbook or CSV. Lists of drivers and places are read too, if you have them." />
      <p class="faint">Samples:${TEMPLATES.map((name) => html` <button type="button" class="link" onClick=${() => fetchTemplate(name)}>${name}</button>`)}</p>
      <div class="inline">
        <${Field} label="Region" name="region" list="regions" placeholder="from the file" autocomplete="off" />
        <${Field} label="Date" name="date" type="date" />
        <${Field} label="Time zone" name="timezone" list="zones" placeholder="from the file" autocomplete="off" />
      </div>
      <details><summary>If the files are ambiguous</summary><div class="inline">
        <${Choice} label="03/04 is" name="date_order" options=${{ mdy: "March 4", dmy: "3 April" }} />
        <${Choice} label="Decimals" name="decimal" options=${{ point: "1.5", comma: "1,5" }} />
        <${Field} label="Encoding" name="encoding" placeholder="such as cp1252" />
        <${Field} label="Columns to ignore" name="ignore" />
        <${Field} label="Sheets to read" name="sheets" placeholder="all" />
      </div></details>
      <datalist id="regions">${[...new Set(days.map((day) => day.split("/")[0]))].map((region) => html`<option value=${region} />`)}</datalist>
      <datalist id="zones">${Intl.supportedValuesOf("timeZone").map((zone) => html`<option value=${zone} />`)}</datalist>
      ${reading.busy && html`<p class="faint">Reading the files…</p>`}
      <${Questions} ...${answering} />
      <${ErrorList} error=${unasked(reading.error, read) ?? sending.error} />
      <${Readings} ...${answering} />
      ${reading.value && html`<${Summary} ...${reading.value} />`}
      <footer>
        <button type="button" onClick=${onClose}>Back</button>
        <button class="primary" aria-disabled=${Boolean(reading.busy || sending.busy)}>${reading.value ? "Load this day" : "Check the files"}</button>
      </footer>
    </form>
  <//>`;
}
