// A Leaflet map with a background: the operator's tiles, or else coast and counties from a file of the board's own.
import { html, useEffect, useRef, useState } from "../common/ui.js";

const ROUGHLY_THE_US = L.latLngBounds([17, -180], [72, -64]);
let outlines; // fetched once, for every map

/** @returns {L.LatLngTuple | null} */
export const pointOf = (place) => (place?.lat == null || place.lon == null ? null : [place.lat, place.lon]);

/** Leaflet would read a string as markup. */
export const asText = (text) => Object.assign(document.createElement("span"), { textContent: text });

export const pin = (className) => L.divIcon({ className: `pin ${className}`, iconSize: [14, 14] });

async function fetchOutlines() {
  const atlas = await (await fetch("board/vendor/counties-10m.json")).json();
  const borders = (name) => topojson.mesh(atlas, atlas.objects[name], (a, b) => a !== b);
  return { land: topojson.feature(atlas, atlas.objects.nation), counties: borders("counties"), states: borders("states") };
}

async function addOutlines(map) {
  outlines ??= fetchOutlines();
  const renderer = L.svg({ pane: "tilePane" });
  for (const [className, shape] of Object.entries(await outlines)) {
    L.geoJSON(shape, { interactive: false, style: { className, renderer } }).addTo(map);
  }
}

/** The `map` comes once `node` is on the page. `point` is any of the day's, and says whether the outlines are of use. */
export function useMap(me, point) {
  const node = useRef(null);
  const [map, setMap] = useState(/** @type {L.Map} */ (null));
  const [hasOutlines, setOutlined] = useState(false);
  useEffect(() => {
    const made = L.map(node.current, { zoomSnap: 0.1, attributionControl: false, zoomAnimation: false }).setView([39, -98], 3);
    if (me.tiles) L.tileLayer(me.tiles, { opacity: 0.6 }).addTo(made);
    const watcher = new ResizeObserver(() => made.invalidateSize());
    watcher.observe(node.current);
    setMap(made);
    return () => {
      watcher.disconnect();
      made.remove();
    };
  }, []);
  const wantsOutlines = Boolean(map && !me.tiles && point && ROUGHLY_THE_US.contains(point));
  useEffect(() => {
    if (wantsOutlines && !hasOutlines) addOutlines(map).then(() => setOutlined(true), () => { outlines = null; });
  }, [wantsOutlines]);
  const credit = me.tiles ? me.tiles_credit : hasOutlines && "Counties: US Census";
  return { map, canvas: html`<div class="canvas"><div ref=${node} />${credit && html`<small class="credit">${credit}</small>`}</div>` };
}

/** Keeps a group of layers on `map`, and has `draw` fill it afresh when the `inputs` change. */
export function useLayer(map, draw, inputs) {
  useEffect(() => {
    if (!map) return;
    const group = L.layerGroup().addTo(map);
    draw(group);
    return () => group.clearLayers().remove();
  }, [map, ...inputs]);
}
