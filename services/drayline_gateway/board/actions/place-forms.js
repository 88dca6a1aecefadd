// The actions that say where something is.
import { keyOf } from "../common/day.js";
import { Field, html, useState } from "../common/ui.js";
import { TIME_HINT } from "../common/words.js";
import { PlacePicker, locate, pointWords } from "../map/place-picker.js";

const fixOf = (day, who) => day.reportByKey.get(keyOf(who))?.last_position;
const fixWords = (fix) => (fix ? `${fix.data.lat}, ${fix.data.lon}` : "");
const places = (day) => html`<datalist id="places">${day.locations.map(({ id, kind }) => html`<option value=${id}>${kind}</option>`)}</datalist>`;

export function PlaceFields({ location, point, ...context }) {
  const place = context.day.placeById.get(location);
  return html`${place.address && html`<p class="faint">${place.address}</p>`}
    <${PlacePicker} near=${place} typed=${point && pointWords(point)} ...${context} />`;
}

export async function placeData(form, { day, path, location }) {
  const typed = form.get("position").trim();
  const found = await locate(path, typed);
  // A street address is not given up for the name of its own ZIP code.
  return { location, ...found, address: day.placeById.get(location).address?.includes(typed) ? undefined : found.address };
}

export function DropFields({ who, ...context }) {
  const { day } = context;
  const [place, setPlace] = useState("");
  return html`<p class="faint">The trailer is off ${day.name(who)}'s truck. The rest of the order is planned from where it stands.</p>
    <${Field} label="Place" name="location" list="places" required autocomplete="off" hint="One of the day's, or a name for a new one."
      onInput=${(event) => setPlace(event.target.value.trim())} />
    ${place && !day.placeById.has(place) && html`<${PlacePicker} typed=${fixWords(fixOf(day, who))} ...${context} />`}
    <${Field} label="Dropped at" name="time" autocomplete="off" placeholder="now" hint=${TIME_HINT} />
    ${places(day)}`;
}

export async function dropData(form, { path, order, who }) {
  const [location, position] = [form.get("location").trim(), form.get("position")];
  return { ...who, order, location, locations: position ? [{ id: location, kind: "customer", ...(await locate(path, position)) }] : [] };
}

export function RescueFields({ order, ...context }) {
  const { day } = context;
  const stranded = day.strandedWith(order);
  const fix = stranded && fixOf(day, stranded);
  const [place, setPlace] = useState("");
  const others = day.rows.filter((row) => !day.isOutOfService(row));
  return html`<p class="faint">
      ${fix ? `The truck last gave its position at ${day.clock.face(fix.time)}.` : "The truck has given no position. Ask the driver where it is."}
    </p>
    <div class="inline">
      <${Field} label="The load stands at"><select name="location" onChange=${(event) => setPlace(event.target.value)}>
        <option value="">the roadside</option>${day.placesInUse.map(({ id }) => html`<option value=${id}>${id}</option>`)}
      </select><//>
      <${Field} label="Send"><select name="who">
        <option value="{}">whoever is cheapest</option>
        ${others.map(({ driver, unit }) => html`<option value=${JSON.stringify({ driver, unit })}>${day.name({ driver, unit })}</option>`)}
      </select><//>
    </div>
    ${!place && html`<${PlacePicker} typed=${fixWords(fix)} ...${context} />`}`;
}

export async function rescueData(form, { path, order }) {
  const data = { order, ...JSON.parse(form.get("who")) };
  if (form.get("location")) return { ...data, location: form.get("location") };
  const { lat, lon, approximate } = await locate(path, form.get("position"));
  if (approximate) throw new Error("That gives only the centre of an area, which is no place to send a truck. Click on the map where the load stands.");
  return { ...data, lat, lon };
}
