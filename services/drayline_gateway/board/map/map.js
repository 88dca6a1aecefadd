// The day's places, routes and trucks.
import { classes, html, useEffect, useMemo } from "../common/ui.js";
import { asText, pin, pointOf, useLayer, useMap } from "./base-map.js";
import { legsOf, truckOf, useRoads } from "./legs.js";

const RADII = { ramp: 6, yard: 5, customer: 2.5 };
// With more routes than this, only the chosen one is drawn on its roads.
const MOST_ROUTES_ON_ROADS = 15;

/** One path for all the legs that look alike, since a large day has thousands. */
function drawLegs(group, routes, chosen, now, roads) {
  const legs = routes.flatMap(({ route, legs }) => legs
    .filter((leg) => route === chosen || Date.parse(leg.arrive) >= now)
    .map((leg) => ({ leg, look: classes("leg", leg.tow, route === chosen && "chosen", leg.status === "done" && "done") })));
  // The more routes there are, the fainter each must be for the whole to be read.
  const faint = chosen ? 0.12 : Math.min(0.8, Math.max(0.12, 2.5 / Math.sqrt(routes.length) - 0.1));
  for (const [className, alike] of Map.groupBy(legs, ({ look }) => look)) {
    const lines = new Map(alike.map(({ leg }) => [leg.key, roads.get(leg.key) ?? [leg.from, leg.to]]));
    L.polyline([...lines.values()], { className, opacity: faint, interactive: false }).addTo(group).bringToBack();
  }
}

function drawPlaces(group, places, labelled, onMove) {
  for (const place of places) {
    const marker = place.approximate && onMove
      ? L.marker(pointOf(place), { icon: pin("approximate"), draggable: true, keyboard: false })
      : L.circleMarker(pointOf(place), { className: `place ${place.kind}`, radius: RADII[place.kind] });
    const says = place.approximate && !labelled.includes(place.id) ? `${place.id}, approximate${onMove ? ": drag it to its gate" : ""}` : place.id;
    marker.bindTooltip(asText(says), { permanent: labelled.includes(place.id), direction: "top" }).addTo(group);
    marker.on("click", () => onMove?.(place.id)).on("dragend", () => {
      onMove(place.id, marker.getLatLng());
      marker.setLatLng(pointOf(place)); // until the move is confirmed
    });
  }
}

function drawTrucks(group, day, routes, roads, radius, onSelect) {
  for (const { route, legs } of routes) {
    const truck = truckOf(day, route, legs, roads);
    if (!truck) continue;
    L.circleMarker(truck.point, { className: classes("truck", !truck.isReported && "guessed"), radius })
      .bindTooltip(asText(`${day.name(route)}${truck.isReported ? "" : ", by the plan"}`))
      .on("click", () => onSelect({ driver: route.driver, unit: route.unit }))
      .addTo(group);
  }
}

export function DayMap({ day, me, path, selected, isLarge, act, onResize, onSelect }) {
  const places = useMemo(() => day.placesInUse.filter(pointOf), [day]);
  const placesKey = useMemo(() => JSON.stringify(places.map(({ id, lat, lon, approximate }) => [id, lat, lon, approximate])), [places]);
  const routes = useMemo(() => day.routes.map((route) => ({ route, legs: legsOf(day, route) })), [day]);
  const chosen = day.routeOf(selected);
  const own = chosen ? routes.filter(({ route }) => route === chosen) : routes;
  const roads = useRoads(path, me.has_roads ? (routes.length <= MOST_ROUTES_ON_ROADS ? routes : chosen ? own : []).flatMap(({ legs }) => legs) : []);
  const labelled = chosen
    ? chosen.stops.filter((stop) => !selected.order || stop.order === selected.order).map((stop) => stop.location)
    : places.filter((place) => isLarge && place.kind === "ramp" && !place.approximate).map((place) => place.id);
  const { map, canvas } = useMap(me, pointOf(places[0]));

  useEffect(() => {
    const points = chosen ? own[0].legs.flatMap((leg) => [leg.from, leg.to]) : places.map(pointOf);
    if (points.length) map?.invalidateSize().fitBounds(points, { padding: chosen ? [50, 36] : [24, 24], maxZoom: 12, animate: false });
  }, [map, isLarge, places.length > 0, JSON.stringify(selected)]);
  const onMove = act && ((location, point) => act("place", { location, point }));
  const radius = chosen ? 6 : (isLarge ? 5 : 3.5) * (routes.length > 30 ? 0.7 : 1);
  useLayer(map, (group) => drawLegs(group, routes, chosen, day.now, roads), [routes, chosen, roads]);
  useLayer(map, (group) => drawPlaces(group, places, labelled, onMove), [placesKey, labelled.join(), Boolean(act)]);
  useLayer(map, (group) => drawTrucks(group, day, own, roads, radius, onSelect), [routes, chosen, roads, radius]);

  return html`<section id="map" aria-label="Map">
    ${canvas}
    ${!places.length && html`<p class="state">Give the places a lat and lon to see them here.</p>`}
    <button onClick=${onResize} aria-keyshortcuts="m">${isLarge ? "Smaller" : "Larger"}</button>
    <ul class="legend">
      <li><i class="dot" />Ramp</li><li><i class="dot yard" />Yard</li>
      <li><i class="dot truck" />Truck</li><li><i class="dot truck guessed" />By the plan</li>
      ${act && places.some((place) => place.approximate) && html`<li><i class="dot pin approximate" />Approximate</li>`}
    </ul>
  </section>`;
}
