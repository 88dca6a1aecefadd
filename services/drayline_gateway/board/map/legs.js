// Where each route goes, and where its truck is.
import { call } from "../common/api.js";
import { keyOf } from "../common/day.js";
import { useEffect, useRef, useState } from "../common/ui.js";
import { MINUTE } from "../common/words.js";
import { pointOf } from "./base-map.js";

const FRESH_FIX = 15 * MINUTE;
const MOST_LEGS_ASKED = 20;

export function legsOf(day, route) {
  const entry = day.entryById.get(route.driver);
  const home = route.leave_for_home && { location: entry?.end, tow: "none", depart: route.leave_for_home, arrive: route.end };
  const ends = [...route.stops, ...route.detours.map((detour) => ({ tow: "none", ...detour })), home].filter(Boolean);
  ends.sort((a, b) => Date.parse(a.depart) - Date.parse(b.depart));
  const names = [entry?.start, ...ends.map((end) => end.location)];
  const points = names.map((name) => pointOf(day.placeById.get(name)));
  return ends
    .map((end, index) => ({ ...end, origin: names[index], from: points[index], to: points[index + 1], key: `${points[index]} ${points[index + 1]}` }))
    .filter((leg) => leg.from && leg.to);
}

/** By a recent position if there is one, and otherwise by the plan. */
export function truckOf(day, route, legs, roads) {
  const fix = day.reportByKey.get(keyOf(route))?.last_position;
  if (fix?.time && day.now - Date.parse(fix.time) < FRESH_FIX) return { point: pointOf(fix.data), isReported: true };
  const leg = legs.findLast((leg) => Date.parse(leg.depart) <= day.now);
  if (!leg || route.status === "done" || (route.status !== "stopped" && day.now > Date.parse(route.end))) return null;
  const share = Math.min(1, (day.now - Date.parse(leg.depart)) / (Date.parse(leg.arrive) - Date.parse(leg.depart) || 1));
  return { point: pointAlong(roads.get(leg.key) ?? [leg.from, leg.to], share), isReported: false };
}

function pointAlong(points, share) {
  const lengths = points.slice(1).map((point, index) => L.latLng(point).distanceTo(points[index]));
  let left = share * lengths.reduce((sum, length) => sum + length, 0);
  for (const [index, length] of lengths.entries()) {
    if (left < length) return points[index].map((degrees, axis) => degrees + (left / length) * (points[index + 1][axis] - degrees));
    left -= length;
  }
  return points.at(-1);
}

/** The road that each of `legs` follows, by its key, where the gateway has a road server. The rest stay straight. */
export function useRoads(path, legs) {
  const [roads, setRoads] = useState(new Map());
  const asked = useRef(new Set());
  const missing = [...new Map(legs.filter((leg) => !asked.current.has(leg.key) && leg.origin !== leg.location).map((leg) => [leg.key, leg])).values()];
  useEffect(() => {
    for (const leg of missing) asked.current.add(leg.key);
    (async () => {
      for (let first = 0; first < missing.length; first += MOST_LEGS_ASKED) {
        const some = missing.slice(first, first + MOST_LEGS_ASKED);
        const query = new URLSearchParams(some.flatMap((leg) => [["from", leg.origin], ["to", leg.location]]));
        const shapes = await call(`${path}/roads?${query}`);
        setRoads((known) => some.reduce((all, leg, index) => all.set(leg.key, shapes[index]), new Map(known)));
      }
    })().catch(() => setTimeout(() => missing.map((leg) => asked.current.delete(leg.key)), MINUTE));
  }, [missing.map((leg) => leg.key).join()]);
  return roads;
}
