// One load opened in its row: its legs, its charges, and the fields that a dispatcher changes.
import { CustomerLink } from "../actions/customer-link.js";
import { call } from "../common/api.js";
import { Dialog, ErrorList, Field, html, submitting, useRequest, useState } from "../common/ui.js";
import { dollars } from "../common/words.js";
import { Appointments, windowsIn } from "./load-form.js";
import { CHARGES, LEG_STATUSES, legName } from "./words.js";

function Legs({ view, path, calendar }) {
  const boardOf = (date) => `./?${new URLSearchParams({ day: `${decodeURIComponent(path.split("/").pop())}/${date}` })}`;
  const { notes, references = {}, available } = view.load ?? {};
  const facts = { ...references, ...(available && { Available: calendar.time(available) }), ...(notes && { Notes: notes }) };
  return html`<section><h3>Legs</h3>
    ${view.legs.length === 0 && html`<p class="faint">None is planned.</p>`}
    <table>${view.legs.map((leg) => html`<tr>
      <th scope="row">${legName(leg.leg, view.load)}</th>
      <td>${leg.start ? calendar.time(leg.start) : calendar.day(leg.date)}</td>
      <td>${leg.stops.length ? html`<a href=${boardOf(leg.date)}>${LEG_STATUSES[leg.status]}</a>` : LEG_STATUSES[leg.status]}${leg.driver && `, ${leg.driver}`}</td>
    </tr>`)}</table>
    ${Object.entries(facts).map(([name, text]) => html`<div><span class="faint">${name}:</span> ${text}</div>`)}
  </section>`;
}

function Charges({ view }) {
  const columns = { "So far": view.charges_so_far, "To come": view.charges_to_come, "Tomorrow, if it stays": view.charges_tomorrow };
  return html`<section><h3>Charges</h3><table>
    <tr><td></td>${Object.keys(columns).map((name) => html`<th scope="col" class="amount">${name}</th>`)}</tr>
    ${Object.entries(CHARGES).map(([kind, name]) => html`<tr>
      <th scope="row">${name}</th>${Object.values(columns).map((charges) => html`<td class="amount">${dollars(charges[kind])}</td>`)}
    </tr>`)}
  </table></section>`;
}

/** Sends only the fields that were changed, so that it cannot undo what a feed has said since it was opened. */
function Changes({ load, calendar, onSave }) {
  const [{ last_free_day, cutoff, empty_ready, windows = [], holds = [] }] = useState(load);
  const local = (time) => (time ? calendar.local(time) : "");
  const before = { last_free_day: last_free_day ?? "", cutoff: local(cutoff), empty_ready: local(empty_ready) };
  const spans = windows.map((pair) => pair.map(local));
  function save(form) {
    const changed = Object.keys(before).filter((name) => form.has(name) && form.get(name) !== before[name]);
    const changes = Object.fromEntries(changed.map((name) => [name, form.get(name) || null]));
    if (String(windowsIn(form) ?? []) !== String(spans)) changes.windows = windowsIn(form);
    const [lifted, placed] = [holds.filter((name) => !form.getAll("kept").includes(name)), form.get("hold").trim()];
    if (lifted.length || placed) changes.holds = [...(load.holds ?? []).filter((name) => !lifted.includes(name)), placed].filter(Boolean);
    onSave(changes);
  }
  const field = (label, name, type) => html`<${Field} ...${{ label, name, type }} defaultValue=${before[name]} />`;
  return html`<form onSubmit=${submitting(save)}><h3>Change</h3>
    <div class="inline">
      ${load.direction === "import" ? field("Last free day", "last_free_day", "date") : field("Cutoff", "cutoff", "datetime-local")}
      ${load.service === "drop" && field("Ready at the customer", "empty_ready", "datetime-local")}
      <${Field} label="Add a hold" name="hold" placeholder="such as customs" maxlength="128" autocomplete="off" />
    </div>
    ${holds.map((name) => html`<label class="hold"><input type="checkbox" name="kept" value=${name} defaultChecked /> On hold: ${name}</label>`)}
    <${Appointments} spans=${spans}><button class="primary">Save</button><//>
  </form>`;
}

/** The legs that finish a load that was moved with no driver's reports, all on one date. */
function legsToFinish({ load, legs }, date, calendar) {
  const done = legs.filter((leg) => leg.start && ["done", "presumed", "under_way"].includes(leg.status)).map(({ leg, start, yard }) => ({ leg, start, last_stop: start, yard }));
  const has = (name) => done.some(({ leg }) => leg === name);
  const stated = new Map(load.done?.map((leg) => [leg.leg, leg]));
  const isDrop = load.service === "drop";
  const chain = load.direction === "import"
    ? [has("pull") ? "deliver" : "direct", isDrop && "collect"]
    : [isDrop && "spot", has("stage") ? "ingate" : "direct"];
  const start = [`${date}T00:00`, ...done.map((leg) => calendar.local(leg.start))].sort().at(-1);
  const rest = chain.filter((leg) => leg && !has(leg)).map((leg) => ({ leg, start, last_stop: start }));
  return [...done.map((leg) => stated.get(leg.leg) ?? leg), ...rest];
}

function Confirm({ title, says, confirm, outcome, onConfirm, onClose, children }) {
  return html`<${Dialog} ...${{ title, onClose }}><form onSubmit=${submitting(onConfirm)}>
    <p>${says}</p>${children}<${ErrorList} error=${outcome.error} />
    <footer><button type="button" onClick=${onClose}>Back</button><button class="primary">${confirm}</button></footer>
  </form><//>`;
}

export function LoadDetails({ view, path, calendar, mayEdit, onChanged }) {
  const [outcome, [asking, ask]] = [useRequest(), useState("")];
  const { id, load } = view;
  const onClose = () => ask("");
  async function send(method, json, under = "") {
    const { value } = await outcome.run(() => call(`${path}/loads/${encodeURIComponent(id)}${under}`, { method, json }));
    if (value) onClose();
    onChanged();
  }
  const dialogs = {
    "Customer's link…": () => html`<${CustomerLink} about=${{ load: id }} path=${`${path}/days/${calendar.today}`} onClose=${onClose} />`,
    "Mark as finished…": () => html`<${Confirm} title=${`Finish ${id}`} confirm="Mark as finished" ...${{ outcome, onClose }}
      says="For a box that was moved with no driver's report. Its legs that have not begun are dated this day, and its charges stop then."
      onConfirm=${(form) => send("PATCH", { done: legsToFinish(view, form.get("date"), calendar) })}>
      <${Field} label="Finished on" name="date" type="date" required defaultValue=${calendar.today} max=${calendar.today} /><//>`,
    "Cancel the load…": () => html`<${Confirm} title=${`Cancel ${id}`} confirm="Cancel the load" ...${{ outcome, onClose }}
      says="Its legs that have not begun are taken off the board." onConfirm=${() => send("DELETE")} />`,
  };
  const isEditable = mayEdit && view.status === "open";
  const editable = JSON.stringify([load?.last_free_day, load?.cutoff, load?.empty_ready, load?.windows, load?.holds]);
  return html`<div class="details">
    <${Legs} ...${{ view, path, calendar }} />
    <${Charges} view=${view} />
    ${isEditable && load && html`<${Changes} key=${editable} ...${{ load, calendar }} onSave=${(changes) => send("PATCH", changes)} />`}
    ${isEditable && html`<div class="whole">
      ${!asking && html`<${ErrorList} error=${outcome.error} />`}
      <div class="buttons">
        ${view.can_resume && html`<button onClick=${() => send("POST", {}, "/resume")}>It was not driven: plan it again</button>`}
        ${Object.keys(dialogs).slice(load ? 0 : -1).map((name) => html`<button onClick=${() => { outcome.reset(); ask(name); }}>${name}</button>`)}
        <span role="status" class="gain">${outcome.value && "Saved."}</span>
      </div>
    </div>`}
    ${asking && dialogs[asking]()}
  </div>`;
}
