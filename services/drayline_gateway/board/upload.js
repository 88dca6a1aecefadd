import { call, dayPath, download } from "./api.js";
import { Dialog, Field, Trouble, html, submitting, useRequest } from "./ui.js";
import { count } from "./words.js";

const TEMPLATES = ["day.xlsx", "orders.csv", "drivers.csv", "locations.csv"];

function Choice({ label, name, options }) {
  return html`<${Field} label=${label}><select name=${name}>
    <option value="">Tell from the file</option>
    ${Object.entries(options).map(([value, says]) => html`<option value=${value}>${says}</option>`)}
  </select><//>`;
}

function Summary({ day, notes, isKnown }) {
  const drivers = day.drivers.reduce((sum, entry) => sum + (entry.count ?? 1), 0);
  return html`<div class="preview" role="status">
    <h3>${day.region}, ${day.date} (${day.timezone})</h3>
    <p>${count(day.orders?.length ?? 0, "order")}, ${count(drivers, "driver")} and ${count(day.locations.length, "place")}.</p>
    ${isKnown && html`<p class="alarm">This day is loaded already. Orders of the last upload that these files lack will be cancelled.</p>`}
    <ul class="faint">${notes.map((note) => html`<li>${note}</li>`)}</ul>
  </div>`;
}

export function Upload({ days, onLoaded, onClose }) {
  const [reading, sending] = [useRequest(), useRequest()];
  const subject = reading.value && `${reading.value.day.region}/${reading.value.day.date}`;
  async function submit(form) {
    if (!reading.value) return reading.run(() => call("v1/import", { method: "POST", body: form }));
    const { value } = await sending.run(() => call(dayPath(subject), { method: "PUT", json: reading.value.day }));
    if (value) onLoaded(subject);
  }
  function onEdit() {
    reading.reset();
    sending.reset();
  }
  const fetchTemplate = (name) => sending.run(() => download(`v1/templates/${name}`, name));
  return html`<${Dialog} title="Upload a day" onClose=${onClose}>
    <form onSubmit=${submitting(submit)} onInput=${onEdit}>
      <${Field} label="Files" name="files" type="file" multiple required accept=".csv,.tsv,.txt,.xlsx,.xlsm,.json"
        hint="Orders, drivers and locations, as CSV files or a workbook. For a region that has a day already, orders alone will do." />
      <p class="faint">Templates:${TEMPLATES.map((name) => html` <button type="button" class="link" onClick=${() => fetchTemplate(name)}>${name}</button>`)}</p>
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
      ${reading.value && html`<${Summary} ...${reading.value} isKnown=${days.includes(subject)} />`}
      <${Trouble} error=${reading.error ?? sending.error} />
      <footer>
        <button type="button" onClick=${onClose}>Back</button>
        <button class="primary" aria-disabled=${Boolean(reading.busy || sending.busy)}>${reading.value ? "Load this day" : "Check the files"}</button>
      </footer>
    </form>
  <//>`;
}
