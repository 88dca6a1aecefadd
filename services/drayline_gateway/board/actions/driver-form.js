// Adding a driver, and changing a shift.
import { Field, html, useState } from "../common/ui.js";
import { listed } from "./order-terms.js";

const TIMES = { earliest_start: "Starts from", latest_start: "Starts by", latest_end: "Parks by" };

/** An entry's shift as the form shows it. */
function shownOf(day, entry) {
  return {
    ...Object.fromEntries(Object.keys(TIMES).map((name) => [name, entry[name] ? day.clock.typed(entry[name]) : ""])),
    hours: String(Number((entry.max_work_minutes / 60).toFixed(2))),
    start: entry.start,
    end: entry.end,
    qualifications: entry.qualifications.join(", "),
  };
}

/** In the fields of a driver: those of the form that differ from `shown`. */
function changesIn(form, shown) {
  const changed = Object.entries(shown).map(([name]) => [name, form.get(name).trim()]).filter(([name, text]) => text !== shown[name]);
  const read = { hours: (text) => ["max_work_minutes", Math.round(60 * text)], qualifications: (text) => ["qualifications", listed(text)] };
  return Object.fromEntries(changed.map(([name, text]) => read[name]?.(text) ?? [name, text || null]));
}

function Shift({ day, shown }) {
  const field = (name, label, more) => html`<${Field} label=${label} name=${name} defaultValue=${shown[name]} autocomplete="off" ...${more} />`;
  return html`<div class="inline">${Object.entries(TIMES).map(([name, label]) => field(name, label, { required: name === "earliest_start" }))}</div>
    <div class="inline">
      ${field("start", "From", { list: "places", required: true })}${field("end", "Parks at", { list: "places", required: true })}
      ${field("hours", "Most hours", { type: "number", min: 0, step: "any", required: true })}
    </div>
    ${field("qualifications", "Qualifications", { placeholder: "such as hazmat, twic" })}
    <datalist id="places">${day.locations.map(({ id, kind }) => html`<option value=${id}>${kind}</option>`)}</datalist>`;
}

export function ShiftFields({ day, who }) {
  const entry = day.entryById.get(who.driver);
  return html`${entry.count > 1 && html`<p class="faint">This changes the shift of all ${entry.count} drivers of ${entry.id}.</p>`}
    <${Shift} day=${day} shown=${shownOf(day, entry)} />`;
}

export const shiftData = (form, { day, who }) => ({ driver: who.driver, changes: changesIn(form, shownOf(day, day.entryById.get(who.driver))) });

const payWords = (entry) => (entry.kind === "company" ? `company, $${entry.hourly} an hour` : `third party, $${entry.per_mile} a mile`);
const BLANK = { earliest_start: "", latest_start: "", latest_end: "", hours: "11", start: "", end: "", qualifications: "" };

/** A new driver is paid like one of the day's, but has none of that one's qualifications, nor hours already worked. */
export function DriverFields({ day }) {
  const [like, setLike] = useState(day.drivers[0]?.id ?? "");
  const entry = day.entryById.get(like);
  const start = entry && Date.parse(entry.earliest_start) > day.now ? entry.earliest_start : day.now;
  const shown = { ...(entry ? shownOf(day, entry) : BLANK), earliest_start: day.clock.typed(start), latest_start: "", qualifications: "" };
  const amount = (label, name) => html`<${Field} label=${label} name=${name} type="number" min="0" step="any" required />`;
  return html`<div class="inline">
      <${Field} label="Name" name="id" required autocomplete="off" />
      <${Field} label="Paid like"><select name="like" value=${like} onChange=${(event) => setLike(event.target.value)}>
        ${day.drivers.map((each) => html`<option value=${each.id}>${each.id} (${payWords(each)})</option>`)}
        <option value="">nobody: by the hour</option>
      </select><//>
    </div>
    ${!entry && html`<div class="inline">${amount("Dollars an hour", "hourly")}${amount("Daily minimum", "daily_minimum")}</div>`}
    <${Shift} key=${like} ...${{ day, shown }} />`;
}

export function driverData(form) {
  const everything = changesIn(form, Object.fromEntries(Object.keys(BLANK).map((name) => [name, null])));
  const pay = !form.get("like") && { kind: "company", hourly: form.get("hourly"), daily_minimum: form.get("daily_minimum") };
  return { driver: { id: form.get("id").trim(), count: 1, ...everything, ...pay }, like: form.get("like") || undefined };
}
