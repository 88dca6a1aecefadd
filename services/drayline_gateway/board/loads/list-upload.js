// Uploading a running list, with what it will do shown first.
import { call } from "../common/api.js";
import { Field, html } from "../common/ui.js";
import { count } from "../common/words.js";
import { SheetForm } from "../upload/sheet-form.js";

const CHANGES = [
  ["raised", "For you to settle", "alarm"],
  ["cancelled", "Will be cancelled", "alarm"],
  ["over", "Will not be booked again", "alarm"],
  ["booked", "Will be booked"],
  ["amended", "Will be amended"],
  ["setup", "Will change in the region"],
];
const LEFT_OUT = /: left out [^,]/;

/** Those of which the same is said are named together. */
function listed(entries) {
  const details = [...new Set(entries.map(({ detail }) => detail))];
  const named = (said) => entries.filter(({ detail }) => detail === said).map(({ id }) => id).join(", ");
  return details.map((detail) => (detail ? `${named(detail)} (${detail})` : named(detail))).join("; ");
}

function Summary({ changes, left_out, notes }) {
  const others = notes.filter((note) => !LEFT_OUT.test(note));
  return html`<div class="preview" role="status">
    <h3>${changes.is_new_region ? "The region will be set up from these files" : `${count(changes.unchanged, "load")} will stay the same`}</h3>
    <ul id="upload-changes">
      ${CHANGES.map(([name, label, tone]) => changes[name].length > 0 && html`<li class=${tone}><b>${label}:</b> ${listed(changes[name])}</li>`)}
    </ul>
    ${left_out.length > 0 && html`<h3>Left out</h3><ul id="left-out">
      ${left_out.map(({ name, reason, row }) => html`<li><b>${name}</b>: ${reason} <span class="faint">row ${row}</span></li>`)}
    </ul>`}
    ${others.length > 0 && html`<h3>Assumed, skipped or missing</h3><ul class="faint">${others.map((note) => html`<li>${note}</li>`)}</ul>`}
  </div>`;
}

export function ListUpload({ path, onChanged, onClose }) {
  async function send(_, body) {
    await call(`${path}/running-list?sending=manual`, { method: "POST", body });
    onChanged();
    onClose();
  }
  return html`<${SheetForm} title="Upload a running list" confirm="Book these changes" templates=${["running-list.xlsx"]}
    accept=".csv,.tsv,.txt,.xlsx,.xlsm" readPath=${`${path}/running-list/preview`} summary=${Summary} ...${{ send, onClose }}
    hint="Your own list of loads, with all its dates. Upload it as often as you like: only what it has changed is amended.">
    <${Field} label="As of, if not today" name="date" type="date" />
  <//>`;
}
