// Booking one load by hand.
import { Refusal, call, post } from "../common/api.js";
import { Dialog, ErrorList, Field, html, submitting, useRequest, useState } from "../common/ui.js";

const SIZES = ["20", "40", "40HC", "45", "53"];

/** Pairs of local times. One with no end is an exact time. */
export function windowsIn(form) {
  const closes = form.getAll("closes");
  const pairs = form.getAll("opens").map((opens, i) => [opens || `${closes[i].slice(0, 10)}T00:00`, closes[i] || opens]).filter(([, end]) => end);
  return pairs.length ? pairs : null;
}

export function Appointments({ spans = [], children }) {
  const [rows, setRows] = useState(spans.length ? spans : [["", ""]]);
  return rows.map(([opens, closes], i) => html`<div class="inline">
    <${Field} label=${i ? "Or from" : "Appointment from"} name="opens" type="datetime-local" defaultValue=${opens} />
    <${Field} label="Until" name="closes" type="datetime-local" defaultValue=${closes} />
    ${i === rows.length - 1 && html`<button type="button" onClick=${() => setRows([...rows, ["", ""]])}>Another time</button>${children}`}
  </div>`);
}

export function Select({ label, options, ...select }) {
  return html`<${Field} label=${label}><select ...${select}>${options.map((name) => html`<option value=${name}>${name}</option>`)}</select><//>`;
}

function loadIn(form, setup) {
  const given = (names) => Object.fromEntries(names.map((name) => [name, form.get(name)?.trim()]).filter(([, text]) => text));
  const load = given(["direction", "service", "terminal", "last_free_day", "available", "cutoff", "notes"]);
  // As in a spreadsheet, the empty goes back to its terminal, or comes from it.
  const isPool = setup.locations.some((place) => place.id === load.terminal && place.pool);
  const pools = isPool && { [load.direction === "import" ? "return_to" : "collect_from"]: [load.terminal] };
  return {
    ...load,
    minutes: Number(form.get("minutes")),
    equipment: { ...given(["number", "size", "owner"]), ...pools },
    windows: windowsIn(form) ?? undefined,
    holds: Object.values(given(["hold"])),
  };
}

export function AddLoad({ path, setup, calendar, onChanged, onClose }) {
  const [saving, [direction, setDirection]] = [useRequest(), useState("import")];
  const [customer, setCustomer] = useState("");
  const places = (kind) => setup.locations.filter((place) => place.kind === kind).map((place) => place.id).sort();
  const known = setup.locations.find((place) => place.id.toLowerCase() === customer.toLowerCase());
  async function addCustomer(address) {
    const { credit, ...position } = await call(`${path}/days/${calendar.today}/places?${new URLSearchParams({ q: address })}`);
    const newest = await call(`${path}/setup`);
    const locations = [...newest.locations.filter((place) => place.id !== customer), { id: customer, kind: "customer", ...position }];
    await call(`${path}/setup`, { method: "PUT", json: { ...newest, locations } });
  }
  async function book(form) {
    const load = { ...loadIn(form, setup), id: form.get("id").trim(), customer: known?.id ?? customer };
    // Booking an id again would amend that load.
    const taken = await call(`${path}/loads/${encodeURIComponent(load.id)}`).catch((error) => error.status !== 404 && Promise.reject(error));
    if (taken) throw new Refusal(409, `There is a load ${load.id} already. Give this one another number.`);
    if (!known) await addCustomer(form.get("address"));
    await post(`${path}/loads`, load);
    onChanged();
    onClose();
  }
  return html`<${Dialog} title="Add a load" onClose=${onClose}>
    <form onSubmit=${submitting((form) => saving.busy || saving.run(() => book(form)))}>
      <div class="inline">
        <${Field} label="Load number" name="id" required autocomplete="off" />
        <${Select} label="Direction" name="direction" options=${["import", "export"]} onChange=${(event) => setDirection(event.target.value)} />
        <${Select} label="Service" name="service" options=${["live", "drop"]} />
      </div>
      <div class="inline">
        <${Select} label="Terminal" name="terminal" required options=${["", ...places("ramp")]} />
        <${Field} label="Customer" name="customer" list="customers" required autocomplete="off" onInput=${(event) => setCustomer(event.target.value.trim())} />
        <datalist id="customers">${places("customer").map((name) => html`<option value=${name} />`)}</datalist>
        <${Field} label="Minutes" title="How long the customer needs to load or unload" name="minutes" type="number" min="0" required defaultValue="60" />
      </div>
      ${customer && !known && html`<${Field} label="Address" name="address" required 
        hint="This customer is new. Give its address, or its latitude and longitude. Positions of ZIP codes are from GeoNames, under CC BY 4.0." />`}
      <div class="inline">
        <${Field} label="Container" name="number" autocomplete="off" />
        <${Select} label="Size" name="size" required options=${["", ...SIZES]} />
        <${Field} label="Line" name="owner" list="lines" autocomplete="off" />
        <datalist id="lines">${setup.owners?.map((line) => html`<option value=${line.id} />`)}</datalist>
      </div>
      <div class="inline">
        <${Field} label=${direction === "import" ? "Available from" : "Earliest return"} name="available" type="datetime-local" />
        ${direction === "import"
          ? html`<${Field} key="import" label="Last free day" name="last_free_day" type="date" />`
          : html`<${Field} key="export" label="Cutoff" name="cutoff" type="datetime-local" />`}
      </div>
      <${Appointments} />
      <div class="inline"><${Field} label="Hold" name="hold" placeholder="none" /><${Field} label="Notes" name="notes" /></div>
      <${ErrorList} error=${saving.error} />
      <footer><button type="button" onClick=${onClose}>Back</button><button class="primary">Book the load</button></footer>
    </form>
  <//>`;
}
