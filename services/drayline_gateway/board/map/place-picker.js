// Saying where a place is: by address, ZIP code, coordinates or a click on the map.
import { call } from "../common/api.js";
import { ErrorList, Field, html, useEffect, useRequest, useState } from "../common/ui.js";
import { asText, pin, pointOf, useLayer, useMap } from "./base-map.js";

export const pointWords = ({ lat, lng }) => `${Number(lat.toFixed(5))}, ${Number(lng.toFixed(5))}`;

const lookUp = (path, text) => call(`${path}/places?${new URLSearchParams({ q: text.trim() })}`);

/** What a picker's text comes to, in the fields of a place. */
export async function locate(path, text) {
  const { lat, lon, approximate, address } = await lookUp(path, text);
  return { lat, lon, approximate, address: address ?? undefined };
}

/** The form's field `position`. A click on the map only writes its coordinates there. */
export function PlacePicker({ day, me, path, near, typed = "", onEdit }) {
  const [text, setText] = useState(typed);
  const found = useRequest();
  const known = day.placesInUse.filter(pointOf);
  const { map, canvas } = useMap(me, pointOf(near) ?? pointOf(known[0]));
  const point = pointOf(found.value) ?? pointOf(near);
  const find = (query) => query.trim() && found.run(() => lookUp(path, query));
  function pick(spot) {
    setText(pointWords(spot.wrap()));
    found.run(async () => ({ lat: spot.lat, lon: spot.lng, isPicked: true }));
    onEdit();
  }
  useEffect(() => void find(typed), []);
  useEffect(() => void map?.addControl(L.control.scale({ metric: false })).on("click", (event) => pick(event.latlng)), [map]);
  useEffect(() => {
    if (!map || found.busy || found.value?.isPicked) return;
    if (point) map.invalidateSize().setView(point, me.tiles ? 14 : 10, { animate: false });
    else if (known.length) map.invalidateSize().fitBounds(known.map(pointOf), { padding: [20, 20], maxZoom: 11, animate: false });
  }, [map, found.value]);
  useLayer(map, (group) => {
    for (const other of known) L.circleMarker(pointOf(other), { className: `place ${other.kind}`, radius: 4 }).bindTooltip(asText(other.id)).addTo(group);
    if (point) L.marker(point, { icon: pin("picked"), draggable: true, keyboard: false }).on("dragend", (event) => pick(event.target.getLatLng())).addTo(group);
  }, [String(point)]);

  const { approximate, credit } = found.value ?? {};
  return html`<div class="picker">
    <div class="inline">
      <${Field} label="Address, ZIP code, or latitude and longitude" name="position" required autocomplete="off"
        placeholder="or click on the map" value=${text} onInput=${(event) => setText(event.target.value)} />
      <button type="button" onClick=${() => find(text)}>Show on the map</button>
    </div>
    ${canvas}
    <${ErrorList} error=${found.error} />
    <p class="faint" role="status">${approximate && "That is only the centre of its area. Drag the pin to the gate, if you know it. "}${credit}</p>
  </div>`;
}
