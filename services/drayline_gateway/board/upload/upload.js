import { call, dayPath } from "../common/api.js";
import { Field, html } from "../common/ui.js";
import { SheetForm } from "./sheet-form.js";
import { Summary } from "./upload-summary.js";

const TEMPLATES = ["dispatch.xlsx", "port.xlsx", "day.xlsx", "orders.csv", "drivers.csv", "locations.csv"];

/** A day that is opened from here is a draft until its work is sent. */
export function Upload({ days, onLoaded, onClose }) {
  async function send({ day }) {
    const subject = `${day.region}/${day.date}`;
    await call(`${dayPath(subject)}?sending=manual`, { method: "PUT", json: day });
    onLoaded(subject);
  }
  return html`<${SheetForm} title="Upload a day" confirm="Load this day" templates=${TEMPLATES} accept=".csv,.tsv,.txt,.xlsx,.xlsm,.json"
    hint="Your own dispatch sheet, as a workbook or CSV. Lists of drivers and places are read too, if you have them."
    readPath="v1/import" summary=${Summary} ...${{ send, onClose }}>
    <${Field} label="Region" name="region" list="regions" placeholder="from the file" autocomplete="off" />
    <${Field} label="Date" name="date" type="date" />
    <datalist id="regions">${[...new Set(days.map((day) => day.split("/")[0]))].map((region) => html`<option value=${region} />`)}</datalist>
  <//>`;
}
