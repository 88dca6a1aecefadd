import { keyOf } from "../common/day.js";
import { html, useEffect, useRef } from "../common/ui.js";
import { MINUTE } from "../common/words.js";

const FRESH_FIX = 15 * MINUTE;
const TOW_COLOURS = { loaded: "#1f5fa8", empty: "#d98a12", chassis: "#7a4fb3", none: "#7d8896" };
const PLACE_STYLES = {
  ramp: { radius: 6, fillColor: "#1b2430" },
  yard: { radius: 5, fillColor: "#7a4fb3" },
  customer: { radius: 2.5, fillColor: "#8b96a5", weight: 0 },
};

/** @returns {L.LatLngTuple | null} */
const pointOf = (place) => (place?.lat == null || place.lon == null ? null : [place.lat, place.lon]);

/** Leaflet would read a string as markup. */
const asText = (text) => Object.assign(document.createElement("span"), { textContent: text });

function legsOf(day, route) {
  const entry = day.entryById.get(route.driver);
  const home = route.leave_for_home && { location: entry?.end, tow: "none", depart: route.leave_for_home, arrive: route.end };
  const ends = [...route.stops, ...route.detours.map((detour) => ({ tow: "none", ...detour })), home].filter(Boolean);
  ends.sort((a, b) => Date.parse(a.depart) - Date.parse(b.depart));
  const points = [entry?.start, ...ends.map((end) => end.location)].map((name) => pointOf(day.placeById.get(name)));
  return ends.map((end, index) => ({ ...end, from: points[index], to: points[index + 1] })).filter((leg) => leg.from && leg.to);
}

/** By a recent position if there is one, and otherwise by the plan. */
function truckOf(day, route, legs) {
  const fix = day.reportByKey.get(keyOf(route))?.last_position;
  if (fix?.time && day.now - Date.parse(fix.time) < FRESH_FIX) return { point: pointOf(fix.data), isReported: true };
  const leg = legs.findLast((leg) => Date.parse(leg.depart) <= day.now);
  if (!leg || route.status === "done" || (route.status !== "stopped" && day.now > Date.parse(route.end))) return null;
  const share = Math.min(1, (day.now - Date.parse(leg.depart)) / (Date.parse(leg.arrive) - Date.parse(leg.depart) || 1));
  return { point: leg.from.map((degrees, axis) => degrees + share * (leg.to[axis] - degrees)), isReported: false };
}

function draw(layer, day, selected, isLarge, onSelect) {
  const chosen = day.routeOf(selected);
  const routes = day.routes.map((route) => ({ route, legs: legsOf(day, route) }));
  // The more routes there are, the fainter each must be for the whole to be read.
  const faint = chosen ? 0.06 : Math.min(0.7, Math.max(0.08, 2 / Math.sqrt(routes.length) - 0.1));
  for (const { route, legs } of routes) {
    for (const leg of legs.filter((leg) => route === chosen || Date.parse(leg.arrive) >= day.now)) {
      const style = route === chosen ? { weight: 3, opacity: leg.status === "done" ? 0.4 : 1 } : { weight: 1.2, opacity: faint };
      const dashArray = leg.tow === "loaded" || route !== chosen ? null : "6 5";
      L.polyline([leg.from, leg.to], { color: TOW_COLOURS[leg.tow], dashArray, interactive: false, ...style }).addTo(layer);
    }
  }
  const truckRadius = (isLarge ? 5 : 3.5) * (routes.length > 30 ? 0.7 : 1);
  const called = new Set(chosen?.stops.filter((stop) => !selected.order || stop.order === selected.order).map((stop) => stop.location));
  const used = new Set(day.orders.flatMap((order) => order.stops.map((stop) => stop.location)));
  for (const place of day.locations.filter((place) => pointOf(place) && (place.kind !== "customer" || used.has(place.id)))) {
    const permanent = chosen ? called.has(place.id) : isLarge && place.kind === "ramp";
    L.circleMarker(pointOf(place), { color: "#fff", weight: 1, fillOpacity: 1, ...PLACE_STYLES[place.kind] })
      .bindTooltip(asText(place.id), { permanent, direction: "top" })
      .addTo(layer);
  }
  for (const { route, legs } of routes) {
    const truck = (!chosen || route === chosen) && truckOf(day, route, legs);
    if (!truck) continue;
    const fillColor = truck.isReported ? "#1a7f45" : "#fff";
    L.circleMarker(truck.point, { radius: chosen ? 6 : truckRadius, color: "#1a7f45", weight: 1.5, fillColor, fillOpacity: 1 })
      .bindTooltip(asText(`${day.name(route)}${truck.isReported ? "" : ", by the plan"}`))
      .on("click", () => onSelect({ driver: route.driver, unit: route.unit }))
      .addTo(layer);
  }
}

export function DayMap({ day, me, selected, isLarge, onResize, onSelect }) {
  const node = useRef(null);
  const parts = useRef(null);
  const points = day.locations.map(pointOf).filter(Boolean);
  useEffect(() => {
    const map = L.map(node.current, { preferCanvas: true, zoomSnap: 0.1, attributionControl: false, zoomAnimation: false });
    if (me.tiles) L.tileLayer(me.tiles, { opacity: 0.6 }).addTo(map);
    parts.current = { map, layer: L.layerGroup().addTo(map) };
    const watcher = new ResizeObserver(() => map.invalidateSize());
    watcher.observe(node.current);
    return () => {
      watcher.disconnect();
      map.remove();
    };
  }, []);
  useEffect(() => {
    const route = day.routeOf(selected);
    const own = route ? legsOf(day, route).flatMap((leg) => [leg.from, leg.to]) : [];
    const { map } = parts.current;
    map.invalidateSize();
    if (points.length) map.fitBounds(own.length ? own : points, { padding: own.length ? [50, 36] : [24, 24], maxZoom: 12, animate: false });
    else map.setView([0, 0], 1);
  }, [isLarge, points.length > 0, JSON.stringify(selected)]);
  useEffect(() => draw(parts.current.layer.clearLayers(), day, selected, isLarge, onSelect), [day, selected, isLarge]);

  return html`<section id="map" aria-label="Map">
    <div ref=${node} />
    ${!points.length && html`<p class="state">Give the places a lat and lon to see them here.</p>`}
    <button onClick=${onResize} aria-keyshortcuts="m">${isLarge ? "Smaller" : "Larger"}</button>
    <ul class="legend">
      <li><i class="dot ramp" />Ramp</li><li><i class="dot yard" />Yard</li>
      <li><i class="dot truck" />Truck</li><li><i class="dot truck guessed" />By the plan</li>
      ${me.tiles_credit && html`<li>${me.tiles_credit}</li>`}
    </ul>
  </section>`;
}
