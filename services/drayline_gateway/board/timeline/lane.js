// One driver's route, drawn along the hours.
import { ordersOf } from "../common/day.js";
import { classes, html } from "../common/ui.js";
import { STATUS_WORDS, chanceWords, mayBeLate, stopWords, towWords } from "../common/words.js";

function barsOf(stop) {
  const { status, location } = stop;
  const late = stop.late_minutes ? `, ${Math.round(stop.late_minutes)} min late` : mayBeLate(stop) ? `, ${chanceWords(stop)}` : "";
  const kind = classes("stop", stop.late_minutes > 0 && "late", mayBeLate(stop) && "may-be-late", !stop.order && "service", stop.dual_transaction && "dual");
  return [
    { kind: stop.tow, from: stop.depart, to: stop.arrive, status, says: `To ${location}, ${towWords(stop)}, ${stop.miles} mi` },
    { kind, from: stop.start, to: stop.end, status, says: `${stopWords(stop)} at ${location}${late}${stop.dual_transaction ? ", a dual transaction" : ""}` },
  ];
}

/** All of a route that belongs to no order. */
function otherBars(route) {
  const bars = [
    ...route.detours.map(({ depart, arrive, location, miles, reason }) => (
      { kind: "none", from: depart, to: arrive, status: "done", says: `To ${location} with no stop, ${miles} mi${reason ? `: ${reason}` : ""}` }
    )),
    ...route.stops.filter((stop) => !stop.order).flatMap(barsOf),
  ];
  const status = route.status === "done" ? "done" : "planned";
  if (route.leave_for_home) bars.push({ kind: route.tow ?? "none", from: route.leave_for_home, to: route.end, status, says: route.tow ? `Home, ${towWords(route)}` : "Home" });
  return [{ kind: "waiting", from: route.start, to: route.end, says: "On shift" }, ...bars];
}

/** Where `from` to `to` lies within `frame`, as CSS. */
export function placed(frame, from, to = from) {
  const percent = (ms) => `${(100 * ms) / (frame.to - frame.from || 1)}%`;
  return { left: percent(+new Date(from) - frame.from), width: percent(+new Date(to) - +new Date(from)) };
}

function Bars({ bars, frame, day }) {
  return bars.filter((bar) => bar.from !== bar.to).map(({ kind, from, to, status, says }) => html`<span
    class=${classes("bar", kind, status)} style=${placed(frame, from, to)}
    title=${`${day.clock.face(from)}–${day.clock.face(to)}  ${says}`} />`);
}

function Trip({ name, route, frame, day, selected, moving, onSelect }) {
  const comesAfter = (order) => day.orderById.get(order)?.after?.order;
  const isLinked = Boolean(selected?.order) && (comesAfter(name) === selected.order || comesAfter(selected.order) === name);
  const stops = route.stops.filter((stop) => stop.order === name);
  const [first, last] = [stops[0], stops.at(-1)];
  const own = { from: Date.parse(first.depart), to: Date.parse(last.end) };
  const status = first.status === "done" && last.status !== "done" ? "under_way" : first.status;
  const ahead = stops.find((stop) => stop.status !== "done"); // the name is written where the bar is not faded
  const label = `${name}, ${first.location} ${day.clock.face(first.start)} to ${last.location} ${day.clock.face(last.start)}, ${STATUS_WORDS[status]}`;
  const marks = `${day.pins.has(name) ? "◆ " : ""}${first.street_turn_from ? "↻ " : ""}`;
  // A name that does not fit loses its start, as numbers differ at the end. But a leg's name ends with its kind.
  return html`<button class=${classes("trip", status, isLinked && "linked", moving.order === name && "held")} tabindex="-1" data-order=${name} aria-label=${label}
    aria-pressed=${selected?.order === name} style=${placed(frame, first.depart, last.end)}
    onClick=${() => onSelect({ order: name })} onPointerDown=${(event) => moving.grab(event, name)}>
    <${Bars} bars=${stops.flatMap(barsOf)} frame=${own} day=${day} />
    <span class="label" style=${placed(own, status === "done" ? first.start : ahead.stop || first === last ? ahead.depart : ahead.start, last.end)}>
      <b>${marks}<span dir=${name.includes("/") ? "ltr" : "rtl"}><bdi>${name}</bdi></span></b>
    </span>
  </button>`;
}

/** Where along the route the held order may be dropped, or may not. */
function Positions({ route, frame, positions, aim }) {
  const carrying = route.stops.filter((stop) => stop.order);
  return positions.map(({ before, rule }, index) => {
    const time = before ? carrying.find((stop) => stop.order === before)?.depart : carrying.at(-1)?.end;
    return time && html`<span class=${classes("position", rule && "forbidden", aim.position === index && "aimed")} data-position=${index}
      style=${{ left: `clamp(9px, ${placed(frame, time).left}, 100% - 9px)` }} />`;
  });
}

export function Lane({ row: { route, key }, frame, day, selected, moving, onSelect }) {
  const offer = moving.aim?.key === key && moving.offers.get(key);
  const breaks = (route.breaks ?? []).map(({ start, end }) => ({ kind: "rest", from: start, to: end, says: "Break" }));
  return html`<div class="lane">
    <${Bars} bars=${otherBars(route)} frame=${frame} day=${day} />
    ${ordersOf(route).map((name) => html`<${Trip} key=${name} ...${{ name, route, frame, day, selected, moving, onSelect }} />`)}
    <${Bars} bars=${breaks} frame=${frame} day=${day} />
    ${offer && html`<${Positions} positions=${offer.positions} aim=${moving.aim} ...${{ route, frame }} />`}
  </div>`;
}
