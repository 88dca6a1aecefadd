import { clockFace, element } from "./dom.js";

const HOUR = 3600e3;
const MOST_LABELS = 26;
const TOW = { loaded: "loaded", empty: "with an empty", none: "bobtail" };

/** A route as consecutive spans of driving, waiting and service. */
function spans(route) {
  const found = route.detours.map((detour) => ({
    kind: "none", from: detour.depart, to: detour.arrive, status: "done",
    says: `Drove to ${detour.location} with no stop, ${detour.miles} mi`,
  }));
  for (const stop of route.stops) {
    const { status, location, order } = stop;
    const late = stop.late_minutes ? `, ${Math.round(stop.late_minutes)} min late` : "";
    found.push(
      {
        kind: stop.tow, from: stop.depart, to: stop.arrive, status,
        label: stop.tow === "loaded" ? order : "",
        says: `To ${location}, ${TOW[stop.tow]}, ${stop.miles} mi`,
      },
      {
        kind: late ? "stop late" : "stop", from: stop.start, to: stop.end, status, order,
        label: stop.type,
        says: `${stop.type} at ${location} (${order ?? "pool"})${late}`,
      },
    );
  }
  if (route.leave_for_home) {
    const status = route.status === "done" ? "done" : "planned";
    found.push({ kind: "none", from: route.leave_for_home, to: route.end, status, says: "Home" });
  }
  return [{ kind: "waiting", from: route.start, to: route.end, says: "Shift" }, ...found];
}

export function drawTimeline(container, plan) {
  const face = clockFace(plan.timezone);
  const routes = [...plan.routes].sort((a, b) => Date.parse(a.start) - Date.parse(b.start));
  const earliest = Date.parse(routes[0].start);
  // Hours are the region's, which need not be whole hours of UTC.
  const first = earliest - (earliest % 60e3) - Number(face(earliest).slice(3)) * 60e3;
  const hours = Math.ceil((Math.max(...routes.map((route) => Date.parse(route.end))) - first) / HOUR) || 1;
  const percent = (time) => (100 * (new Date(time) - first)) / (hours * HOUR);
  const placed = (node, from, to) => {
    node.style.left = `${percent(from)}%`;
    if (to) node.style.width = `${percent(to) - percent(from)}%`;
    return node;
  };

  const marks = [];
  for (let hour = 0; hour < hours; hour += Math.ceil(hours / MOST_LABELS)) marks.push(first + hour * HOUR);
  const labels = marks.map((time) => placed(element("span", "hour", face(time)), time));
  const rules = marks.map((time) => placed(element("i", "rule"), time));
  if (percent(plan.clock) >= 0 && percent(plan.clock) <= 100) rules.push(placed(element("i", "now"), plan.clock));

  const rows = routes.map((route) => {
    const bars = spans(route).filter((span) => span.from !== span.to || span.order).map((span) => {
      const bar = element("span", `bar ${span.kind} ${span.status ?? ""}`, element("b", "", span.label ?? ""));
      bar.title = `${face(span.from)}–${face(span.to)}  ${span.says}`;
      if (span.order) bar.dataset.order = span.order;
      return placed(bar, span.from, span.to);
    });
    const name = element("div", "name", `${route.driver} #${route.unit}`);
    name.title = `${name.textContent}: ${route.status.replace("_", " ")}`;
    return element("div", `row ${route.status}`, name, element("div", "lane", ...bars));
  });
  const axis = element("div", "row axis", element("div", "name"), element("div", "lane", ...labels));
  container.replaceChildren(axis, element("div", "rules", ...rules), ...rows);
}
