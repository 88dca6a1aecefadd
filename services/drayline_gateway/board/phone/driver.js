// One driver's next stops, for a phone.
import { call, dayPath, freshId, post } from "../common/api.js";
import { keyOf } from "../common/day.js";
import { usePolled } from "../common/following.js";
import { OrderFacts } from "../common/order-facts.js";
import { SignedIn } from "../common/sign-in.js";
import { ErrorList, classes, html, render, useRepeat, useRequest, useState } from "../common/ui.js";
import { HOUR, TURN_WORDS, adviceWords, clockOf, count, number, stopWords, towWords, windowWords } from "../common/words.js";

const REFRESH_MS = 10e3;
const UNSENT = "drayline-unsent";

const unsent = () => JSON.parse(localStorage.getItem(UNSENT) ?? "[]");
const keepUnsent = (events) => localStorage.setItem(UNSENT, JSON.stringify(events));

/** Reports wait on the phone while there is no signal, and keep the time at which the button was pressed. */
async function sendUnsent() {
  const events = unsent();
  const forget = () => keepUnsent(unsent().filter((event) => !events.some(({ id }) => id === event.id)));
  if (!events.length) return;
  try {
    await post("v1/events", events);
  } catch (error) {
    if ([403, 422].includes(error.status)) forget(); // it would be refused for ever
    throw error;
  }
  forget();
}

const nameOf = ({ order, stop, type, location }) => (order ? { order, stop } : { type, location });
const isSame = (a, b) => JSON.stringify(nameOf(a)) === JSON.stringify(nameOf(b));

/** It names the equipment that the driver was shown, since the plan may change while the report waits. */
function reportOf(stop) {
  const { order, length, equipment } = stop;
  return order ? nameOf(stop) : { ...nameOf(stop), length, equipment: equipment && { size: equipment.size, owner: equipment.owner } };
}

/** A route may call at one pool twice, so a report is about only the first stop that it fits. */
function afterReports(stops, reports) {
  return reports.reduce((left, { type, data }) => {
    const index = type.startsWith("drayline.stop.") ? left.findIndex((stop) => isSame(stop, data)) : -1;
    return index < 0 ? left : type.endsWith("completed") ? left.toSpliced(index, 1) : left.with(index, { ...left[index], has_arrived: true });
  }, stops);
}

function Stop({ stop, clock, onReport }) {
  const facts = [
    stop.order ? `Order ${stop.order}` : !stop.type.endsWith("C") && (stop.equipment ? "Empty pool" : "Trailer pool"),
    stop.dual_transaction && "dual transaction",
    stop.windows.length && `window ${windowWords(stop.windows, clock.bare)}`,
    stop.gate_hours.length && `gate ${windowWords(stop.gate_hours, clock.bare)}`,
    stop.status === "planned" && stop.miles > 0 && `leave at ${clock.bare(stop.depart)}`,
    stop.miles && `${number(stop.miles)} mi`,
  ];
  // The centre of a ZIP code is no place to send a truck, so the phone's map gets the address to look up.
  const map = stop.approximate ? stop.address && `geo:0,0?q=${encodeURIComponent(stop.address)}` : stop.lat !== null && `geo:${stop.lat},${stop.lon}`;
  return html`<li class=${classes("card", stop.has_arrived && "here")}>
    <h2><time>${clock.bare(stop.start)}</time> ${stop.place_name ?? stop.location}</h2>
    ${stop.address && html`<p>${stop.address}</p>`}
    <p><b>${stopWords(stop)}</b>${stop.late_minutes > 0 && html` <span class="alarm">${number(stop.late_minutes)} min late</span>`}</p>
    <p class="faint">${facts.filter(Boolean).join(" · ")} ${map && html`<a href=${map}>Map</a>`}</p>
    ${(stop.box || stop.chassis) && html`<p><span class="faint">Come with</span> ${towWords(stop)}</p>`}
    ${stop.street_turn_from && html`<p>Street turn from ${stop.street_turn_from}${stop.street_turn && html`: <span
      class=${stop.street_turn === "approved" ? "gain" : "alarm"}>${TURN_WORDS[stop.street_turn]}${stop.street_turn !== "approved" && ". Call dispatch"}</span>`}</p>`}
    ${stop.order && html`<${OrderFacts} order=${stop} />`}
    ${onReport && html`<div class="buttons">
      <button disabled=${stop.has_arrived} onClick=${() => onReport("stop.arrived", reportOf(stop))}>Arrived</button>
      <button class="primary" onClick=${() => onReport("stop.completed", reportOf(stop))}>Done</button>
    </div>`}
  </li>`;
}

function Stops({ subject, who, me }) {
  const [{ ahead, error }, setAnswer] = useState({ ahead: null, error: null });
  const [pressed, setPressed] = useState([]);
  const sending = useRequest();
  useRepeat(async (isOver) => {
    if (unsent().length) await sending.run(sendUnsent);
    const path = `${dayPath(subject)}/drivers/${encodeURIComponent(who.driver)}/${who.unit}`;
    const outcome = await call(path).then((ahead) => ({ ahead }), (error) => ({ error }));
    if (!isOver()) setAnswer((last) => ({ ahead: last.ahead, error: null, ...outcome }));
  }, pressed.length ? REFRESH_MS / 5 : REFRESH_MS, [pressed]);
  if (!ahead) return html`<p class="state" role="status">${error ? `${error.message} Trying again…` : "Loading…"}</p>`;

  function report(kind, data) {
    const head = { specversion: "1.0", id: freshId(), source: "driver-page", type: `drayline.${kind}`, subject };
    const event = { ...head, time: new Date().toISOString(), data: { ...who, ...data } };
    keepUnsent([...unsent(), event]);
    setPressed([...pressed, { ...event, snapshot: ahead.snapshot }]);
  }
  // What was pressed shows at once, until it has been sent and a newer plan has come.
  const awaited = [...unsent().filter((event) => event.subject === subject), ...pressed.filter(({ snapshot }) => snapshot === ahead.snapshot)];
  const own = awaited.filter(({ id, data }, index) => keyOf(data) === keyOf(who) && awaited.findLastIndex((event) => event.id === id) === index);
  const stops = afterReports(ahead.stops, own.toSorted((a, b) => a.time.localeCompare(b.time)));
  const clock = clockOf(ahead.timezone);
  const mayReport = me.role !== "reader";
  const isOver = ahead.status === "done" || own.some(({ type }) => type === "drayline.driver.parked");
  const nothing = isOver ? "Your day is done." : ahead.status === "stopped" ? "You are out of service. Call dispatch when you can go on."
    : !stops.length && !ahead.park && !ahead.later_stops && "No stops for you yet. This page will show them when there are.";
  return html`<header><h1>${who.driver} #${who.unit}</h1><span>${subject}</span></header>
    ${(error || unsent().length > 0) && sending.error?.status !== 403 && html`<p class="lost" role="status">
      ${error ? "No connection, so these stops may have changed. " : ""}
      ${unsent().length > 0 && `${count(unsent().length, "report")} will be sent as soon as it can be.`}
    </p>`}
    ${[403, 422].includes(sending.error?.status) && html`<${ErrorList} error=${sending.error} />`}
    ${ahead.advice && html`<p class="card">Next: ${adviceWords(ahead.advice, { face: clock.bare })}.</p>`}
    ${nothing && html`<p class="state" role="status">${nothing}</p>`}
    <ol>
      ${stops.map((stop, index) => html`<${Stop} stop=${stop} clock=${clock}
        onReport=${mayReport && (index === 0 || stop.status !== "planned" || stops[index - 1].status === "presumed") && report} />`)}
      ${ahead.breaks.map((pause) => html`<li class="card">Break ${clock.bare(pause.start)}–${clock.bare(pause.end)}, ${pause.location ? `at ${pause.location}` : "on the road"}</li>`)}
      ${ahead.park && !isOver && html`<li class="card">
        <h2><time>${clock.bare(ahead.parks_at)}</time> ${ahead.park.id}</h2><p><b>Park</b></p>
        ${mayReport && !stops.length && html`<div class="buttons"><button class="primary" onClick=${() => report("driver.parked", {})}>Parked</button></div>`}
      </li>`}
    </ol>
    ${ahead.later_stops > 0 && html`<p class="state faint">${count(ahead.later_stops, "later stop")} may still change.</p>`}`;
}

/** The newest day that has begun somewhere; a shift may run past midnight, so yesterday's comes first until it is over. */
function useToday(who) {
  const days = usePolled("v1/days", 6 * REFRESH_MS);
  const [subject, setSubject] = useState();
  useRepeat(async (isOver) => {
    const today = new Intl.DateTimeFormat("sv-SE").format(Date.now());
    const begun = (days.value ?? []).filter(({ date }) => date <= today).slice(0, 4).map(({ region, date }) => `${region}/${date}`);
    const read = (day) => call(`${dayPath(day)}/drivers/${encodeURIComponent(who.driver)}/${who.unit}`).then((ahead) => ({ day, ahead }), () => null);
    const own = (await Promise.all(begun.map(read))).filter(Boolean);
    const isOut = ({ ahead }) => ahead.status === "under_way" && Date.now() - Date.parse(ahead.stops[0]?.start ?? ahead.parks_at) < 6 * HOUR;
    if (days.value && !isOver()) setSubject((last) => (own.findLast(isOut) ?? own[0])?.day ?? last ?? null);
  }, 30 * REFRESH_MS, [JSON.stringify(days.value)]);
  return { subject, error: days.error };
}

function Today({ who, me }) {
  const { subject, error } = useToday(who);
  if (subject) return html`<${Stops} key=${subject} ...${{ subject, who, me }} />`;
  const says = error ? `${error.message} Trying again…` : subject === null ? "You are not on any day yet. Ask dispatch." : "Loading…";
  return html`<p class="state" role="status">${says}</p>`;
}

function Page({ me }) {
  const asked = new URLSearchParams(location.search);
  const who = { driver: asked.get("driver") ?? me.driver, unit: Number(asked.get("unit") ?? me.unit ?? 1) };
  if (!who.driver) return html`<p class="state">Open this page from a driver's details on the board, or sign in with a driver's token.</p>`;
  return asked.has("day") ? html`<${Stops} subject=${asked.get("day")} ...${{ who, me }} />` : html`<${Today} ...${{ who, me }} />`;
}

render(html`<${SignedIn} page=${Page} />`, document.body);
