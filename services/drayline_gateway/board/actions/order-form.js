import { Field, html, useState } from "../common/ui.js";
import { STOP_WORDS, windowWords } from "../common/words.js";
import { PlacePicker, locate } from "../map/place-picker.js";
import { TermFields, boxOf, listed, termsData } from "./order-terms.js";

const SHAPES = {
  "Inbound, live unload": ["PL", "DL_W"],
  "Inbound, drop and hook": ["PL", "DL&PE"],
  "Outbound, live load": ["PL_W", "DL"],
  "Outbound, drop and hook": ["DE&PL", "DL"],
  "Move a load": ["PL", "DL"],
  "Move an empty": ["PE", "DE"],
  "Pick up an empty": ["PE"],
  "Spot an empty": ["DE"],
};

const usualMinutes = (type) => (type.endsWith("_W") ? 60 : 30);

function StopFields({ stop, number, onChange, onRemove, ...context }) {
  const { day } = context;
  const bind = (name) => ({ name, value: stop[name] ?? "", onInput: (event) => onChange({ [name]: event.target.value }) });
  // The map stays away while what is typed may yet become one of the day's places.
  const [isTyping, setTyping] = useState(false);
  const name = stop.location?.trim();
  const isNew = name && !day.placeById.has(name) && !(isTyping && day.locations.some(({ id }) => id.toLowerCase().includes(name.toLowerCase())));
  return html`<fieldset class="inline">
    <legend>${number}. ${STOP_WORDS[stop.type]}</legend>
    <input type="hidden" name="type" value=${stop.type} />
    <${Field} label="Place" list="places" required autocomplete="off" ...${bind("location")}
      onFocus=${() => setTyping(true)} onBlur=${() => setTyping(false)} />
    <${Field} label="Minutes" type="number" min="0" step="any" required ...${bind("minutes")} />
    <${Field} label="Windows" placeholder="8-10am, by 2pm" ...${bind("typed")} />
    ${stop.type.includes("&") && html`<${Field} label="The empty's size" list="sizes" placeholder="the same" ...${bind("empty_size")} />
      <${Field} label="The empty's line" list="owners" placeholder="the same" ...${bind("empty_owner")} />`}
    ${onRemove && html`<button type="button" aria-label="Remove this stop" onClick=${onRemove}>✕</button>`}
    ${isNew ? html`<${PlacePicker} ...${context} />` : html`<input type="hidden" name="position" />`}
  </fieldset>`;
}

export function OrderFields({ day, me, path, order: name, onEdit }) {
  const order = day.orderById.get(name);
  const blank = (type) => ({ type, minutes: usualMinutes(type) });
  const [stops, setStops] = useState(
    order?.stops.map((stop) => ({ ...stop, typed: windowWords(stop.windows, day.clock.typed), empty_size: stop.empty?.size, empty_owner: stop.empty?.owner }))
      ?? ["PL", "DL_W"].map(blank),
  );
  const ends = [stops[0], ...stops.slice(1).slice(-1)].map((stop) => stop.type).join();
  const between = { "DL_W": "DL_W", "DL&PE": "DL_W" }[stops.at(-1).type] ?? { "PL_W": "PL_W", "DE&PL": "PL_W" }[stops[0].type];
  function change(next) {
    setStops(next);
    onEdit();
  }
  const reshape = (event) =>
    change(SHAPES[event.target.value].map((type, index) => ({ ...(index < stops.length && stops.at(-index)), ...blank(type) })));
  return html`<div class="inline">
      <${Field} label="Order" name="id" required readonly=${Boolean(order)} defaultValue=${name} autocomplete="off" />
      <${Field} label="Kind"><select onChange=${reshape}>
        ${Object.entries(SHAPES).map(([label, types]) => html`<option selected=${types.join() === ends}>${label}</option>`)}
      </select><//>
    </div>
    ${stops.map((stop, index) => html`<${StopFields} ...${{ day, me, path, stop, onEdit }} number=${index + 1}
      onChange=${(part) => change(stops.with(index, { ...stop, ...part }))}
      onRemove=${index > 0 && index < stops.length - 1 && (() => change(stops.toSpliced(index, 1)))} />`)}
    ${between && html`<p><button type="button" onClick=${() => change(stops.toSpliced(-1, 0, blank(between)))}>Add a stop between</button></p>`}
    <div class="inline">
      <${Field} label="Requires" name="requires" placeholder="such as hazmat" defaultValue=${order?.requires.join(", ")} />
      <${Field} label="No pickup before" name="released_at" defaultValue=${order?.released_at && day.clock.typed(order.released_at)} />
    </div>
    <${TermFields} day=${day} order=${order} />
    <datalist id="places">${day.locations.map((place) => html`<option value=${place.id}>${place.kind}</option>`)}</datalist>`;
}

export async function orderData(form, { day, path, order: name }) {
  const [id, old] = [form.get("id").trim(), day.orderById.get(name)];
  if (!old && day.orderById.has(id)) throw new Error(`There is already an order ${id}. Amend that one, or choose another name.`);
  // A time that was not retyped keeps its seconds and its offset.
  const keptWindows = new Map(old?.stops.map(({ windows }) => [windowWords(windows, day.clock.typed), windows]));
  const release = form.get("released_at").trim();
  const [unknown, terms] = [new Map(), termsData(form, day, old)];
  function otherBox(type) {
    const [size, owner] = ["empty_size", "empty_owner"].map((field) => form.get(field).trim());
    const kept = old?.stops.find((stop) => stop.type === type)?.empty;
    const box = boxOf(day, { ...kept, size, owner });
    // A stop's own box stands alone, so what is "the same" must be spelt out.
    const isRetyped = size !== (kept?.size ?? "") || owner !== (kept?.owner ?? "");
    return box && isRetyped ? { size: terms.equipment?.size, owner: terms.equipment?.owner, ...box } : box;
  }
  const stops = form.getAll("type").map((type, index) => {
    const [location, minutes, typed, position] = ["location", "minutes", "typed", "position"].map((field) => form.getAll(field)[index].trim());
    if (!day.placeById.has(location)) unknown.set(location, position);
    return { type, location, minutes, windows: keptWindows.get(typed) ?? (typed || null), empty: type.includes("&") ? otherBox(type) : undefined };
  });
  const locations = await Promise.all([...unknown].map(async ([id, position]) => ({ id, kind: "customer", ...(await locate(path, position)) })));
  const isKept = old?.released_at && day.clock.typed(old.released_at) === release;
  // What the form does not show, such as the notes, stays as it was.
  return { order: { ...old, ...terms, id, stops, requires: listed(form.get("requires")), released_at: isKept ? old.released_at : release || null }, locations };
}
