// Supplying what a tender lacks: places, times, a size, or what is done at each stop.
import { call } from "../common/api.js";
import { Dialog, ErrorList, Field, html, submitting, useRequest, useState } from "../common/ui.js";
import { STOP_WORDS } from "../common/words.js";
import { localTime, placeWords, reasonWords } from "./words.js";

const ORDER_STOPS = ["PL", "PL_W", "DL", "DL_W", "DE&PL", "DL&PE", "PE", "DE"];

function NewPlace({ index, near, given }) {
  const [lat, lon] = given.lat == null ? (near ?? []) : [given.lat, given.lon];
  return html`<p class="faint">This is a new place. ${near && "It starts at the centre of its ZIP code; correct that if you can."}</p>
    <div class="inline">
      <${Field} label="Kind"><select name=${`kind${index}`}>
        ${["customer", "ramp", "yard"].map((kind) => html`<option selected=${kind === given.kind}>${kind}</option>`)}
      </select><//>
      <${Field} label="Latitude" name=${`lat${index}`} type="number" step="any" required defaultValue=${lat} />
      <${Field} label="Longitude" name=${`lon${index}`} type="number" step="any" required defaultValue=${lon} />
    </div>`;
}

function StopFields({ tender, index, inbox, asksTypes }) {
  const [stop, read, given] = [tender.terms.stops[index], tender.proposal.stops[index], tender.details.stops[index] ?? {}];
  const [place, setPlace] = useState(read.place ?? "");
  const isNew = place && !inbox.places.some(({ id }) => id === place) && (place !== read.place || given.lat != null);
  const time = (name) => (read[name] ? localTime(read[name], inbox.timezone).replace(" ", "T") : "");
  return html`<fieldset>
    <legend>Stop ${index + 1}: ${reasonWords(stop)} · ${placeWords(stop)}</legend>
    <div class="inline">
      <${Field} label="Our place" name=${`place${index}`} list="our-places" autocomplete="off" value=${place}
        onInput=${(event) => setPlace(event.target.value)} />
      <${Field} label="From" name=${`opens${index}`} type="datetime-local" defaultValue=${time("opens")} />
      <${Field} label="Until" name=${`closes${index}`} type="datetime-local" defaultValue=${time("closes")} />
      <${Field} label="Minutes" name=${`minutes${index}`} type="number" min="0" defaultValue=${given.minutes ?? ""} />
      ${asksTypes && html`<${Field} label="What is done"><select name=${`type${index}`}>
        <option value="">Leave it out</option>
        ${ORDER_STOPS.map((type) => html`<option value=${type} selected=${type === given.type}>${STOP_WORDS[type]}</option>`)}
      </select><//>`}
    </div>
    ${isNew && html`<${NewPlace} index=${index} near=${read.near} given=${given} />`}
  </fieldset>`;
}

function detailsIn(form, { proposal }) {
  const text = (name) => form.get(name)?.trim() || null;
  const number = (name) => text(name) && Number(text(name));
  const stops = proposal.stops.map(({ near }, i) => {
    const [lat, lon] = [number(`lat${i}`), number(`lon${i}`)];
    const position = lat === null ? {} : { lat, lon, kind: text(`kind${i}`), approximate: lat === near?.[0] && lon === near?.[1] };
    const times = { opens: text(`opens${i}`), closes: text(`closes${i}`), minutes: number(`minutes${i}`) };
    return [i, { place: text(`place${i}`), type: text(`type${i}`), ...times, ...position }];
  });
  return { stops: Object.fromEntries(stops), size: text("size"), service: text("service") };
}

export function DetailsForm({ tender, inbox, path, onDone, onClose }) {
  const saving = useRequest();
  const { details, proposal, terms } = tender;
  const asksTypes = proposal.missing.some(({ what }) => what === "types") || Object.values(details.stops).some(({ type }) => type);
  const save = submitting(async (form) => {
    const options = { method: "PUT", json: detailsIn(form, tender) };
    if (!(await saving.run(() => call(`${path}/details?revision=${tender.revision}`, options))).error) onDone();
  });
  return html`<${Dialog} title=${`Details of ${tender.id}`} wide onClose=${onClose}><form onSubmit=${save}>
    <p class="faint">Choose one of our places, or type a name for a new one. The choice is remembered for ${tender.partner}.</p>
    <datalist id="our-places">${inbox.places.map(({ id, name, kind }) => html`<option value=${id}>${name ?? kind}</option>`)}</datalist>
    ${proposal.stops.map((_, index) => html`<${StopFields} ...${{ tender, index, inbox, asksTypes }} />`)}
    <div class="inline">
      <${Field} label="Container size" name="size" list="sizes" autocomplete="off" defaultValue=${details.size ?? terms.size ?? ""} />
      <datalist id="sizes">${["20", "40", "40HC", "45", "53"].map((size) => html`<option value=${size} />`)}</datalist>
      <${Field} label="At the customer"><select name="service">
        ${[["", "As tendered"], ["live", "The driver waits"], ["drop", "The box is dropped"]].map(
          ([value, words]) => html`<option value=${value} selected=${value === details.service}>${words}</option>`,
        )}
      </select><//>
    </div>
    <${ErrorList} error=${saving.error} />
    <footer><button class="primary" disabled=${saving.busy}>Save</button></footer>
  </form><//>`;
}
