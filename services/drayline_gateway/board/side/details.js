// The side panel for a selected order or driver.
import { keyOf, ordersOf } from "../common/day.js";
import { OrderFacts, placeWords } from "../common/order-facts.js";
import { html, useEffect, useRef } from "../common/ui.js";
import { STATUS_WORDS, boxWords, chanceWords, count, dollars, duration, mayBeLate, number, stopWords, towWords, windowWords } from "../common/words.js";
import { Why } from "../moving/offers.js";
import { Sent, needsSending, sentWords } from "../sending.js";
import { Turn, readyWords } from "./containers.js";

function Stop({ day, stop, route, act, onSelect }) {
  const ordered = day.orderById.get(stop.order)?.stops[stop.stop];
  const windows = ordered?.location === stop.location ? ordered.windows : null; // a relayed trailer is hooked elsewhere
  const place = day.placeById.get(stop.location);
  const isOpen = act && stop.status !== "done";
  const terms = [
    place?.open && `gate ${windowWords(place.open, day.clock.face)}`,
    ordered?.empty && `the empty is ${boxWords(ordered.empty)}`,
    stop.street_turn_from && `street turn from ${stop.street_turn_from}`,
    stop.dual_transaction && "dual transaction",
    !mayBeLate(stop) && chanceWords(stop),
  ];
  return html`<li>
    <span class="time">${stop.start ? day.clock.face(stop.start) : "–"}</span>
    <span class="grow">
      ${stopWords(stop)} at <b>${stop.location}</b><br />
      <span class="faint">
        ${onSelect && (stop.order ? html`<button class="link" onClick=${() => onSelect({ order: stop.order })}>${stop.order}</button> · ` : stop.type.endsWith("C") ? "" : "pool · ")}
        ${[STATUS_WORDS[stop.status], windows?.length && `${place?.open ? "window " : ""}${windowWords(windows, day.clock.face)}`, ...terms].filter(Boolean).join(" · ")}
      </span>
      ${stop.late_minutes > 0 && html` <span class="alarm">${number(stop.late_minutes)} min late</span>`}
      ${mayBeLate(stop) && html` <span class="alarm">${chanceWords(stop)}</span>`}
    </span>
    ${isOpen && route && html`<button onClick=${() => act("done", { stop, route })}>Done…</button>`}
    ${place?.address && html`<span class="faint address">${placeWords(place)}</span>`}
    ${isOpen && !onSelect && html`<span class="buttons">
      <button onClick=${() => act("wait", { stop })}>Wait…</button>
      ${place && html`<button onClick=${() => act("place", { location: place.id })}>Set place…</button>`}
    </span>`}
  </li>`;
}

/** The orders that it is tied to, and its prices. */
function Terms({ day, order, onSelect }) {
  const link = (name) => html`<button class="link" onClick=${() => onSelect({ order: name })}>${name}</button>`;
  const facts = [
    order.after && ["Comes after", html`${link(order.after.order)}, ${readyWords(day, order)}`],
    ...day.orders.filter((other) => other.after?.order === order.id).map((other) => ["Then", html`${link(other.id)}, ${readyWords(day, other)}`]),
    order.defer_cost != null && ["May be deferred", `for ${day.price(order.defer_cost)}`],
    order.late && ["May be late", `by ${number(order.late.minutes)} min, for ${day.price(order.late.cost)}`],
  ].filter(Boolean);
  return facts.length > 0 && html`<ul class="facts">${facts.map(([label, value]) => html`<li><span class="faint">${label}</span> ${value}</li>`)}</ul>`;
}

function OrderDetails({ day, path, order: name, isPast, act, write, moving, onSelect }) {
  const [order, route] = [day.orderById.get(name), day.carriers.get(name)];
  const stops = route?.stops.filter((stop) => stop.order === name)
    ?? order?.stops.map((stop, index) => ({ ...stop, order: name, stop: index })) ?? [];
  const left = day.plan?.unassigned.find((entry) => entry.order === name);
  const turns = day.street_turns.filter((turn) => [turn.from_order, turn.to_order].includes(name));
  const isOpen = day.openOrders.includes(name);
  const mayTurn = order && day.hasContainers && (day.emptyLeftBy(order) || day.emptyNeededBy(order));
  const button = (label, kind) => html`<button onClick=${() => act(kind, { order: name })}>${label}</button>`;
  return html`<p>
      ${route && html`With <button class="link" onClick=${() => onSelect({ driver: route.driver, unit: route.unit })}>${day.name(route)}</button>. `}
      ${left && (left.cause === "deferred" ? `Deferred: ${left.reason}. ` : html`<span class="alarm">Unassigned: ${left.reason}. </span>`)}
      ${!order && "It is no longer in the day. "}
      ${day.pins.has(name) && `Pinned to ${day.pins.get(name)}. `}
      ${order?.requires.length > 0 && `Requires ${order.requires.join(", ")}.`}
    </p>
    ${order && html`<${OrderFacts} order=${order} numbers=${day.numbers.get(name)} date=${day.date} /><${Terms} ...${{ day, order, onSelect }} />`}
    ${act && order && html`<div class="buttons">
      ${day.strandedWith(name) && html`<button class="primary" onClick=${() => act("rescue", { order: name })}>Rescue…</button>`}
      ${isOpen && html`<button aria-keyshortcuts="g" onClick=${() => moving.lift(name)}>Move</button>`}
      ${button("Pin…", "pin")}${button("Forbid…", "forbid")}${button("Pool…", "pool")}
      ${button("Amend…", "order")}${button("Cancel…", "cancel")}
      ${order.after && isOpen && button("Ready…", "ready")}${mayTurn && button("Street turn…", "turn")}
      ${button("Customer link…", "link")}
    </div>`}
    ${order && day.plan && !isPast && html`<${Why} key=${name} order=${name} ...${{ day, path, act, write }} />`}
    ${turns.map((turn) => html`<${Turn} ...${{ day, turn, act, onSelect }} />`)}
    <ul class="list stops">${stops.map((stop) => html`<${Stop} ...${{ day, stop, route, act }} />`)}</ul>`;
}

function DriverDetails({ day, driver, unit, act, write, onSelect, onOpen }) {
  const who = { driver, unit };
  const [entry, route, report] = [day.entryById.get(driver), day.routeOf(who), day.reportByKey.get(keyOf(who))];
  const heard = [report?.last_report?.time, report?.last_position?.time].filter(Boolean).map(Date.parse);
  const hours = day.plan?.hours?.find((left) => keyOf(left) === keyOf(who));
  const [duty, work] = [day.dutyByKey.get(keyOf(who)), day.sentByKey.get(keyOf(who))];
  const tow = day.hasContainers && route && day.towOf(route);
  const facts = [
    entry && `${entry.kind === "company" ? "Company" : "Third party"}, from ${entry.start}.`,
    duty?.state === "off_shift" && "Off shift.",
    duty?.latest_end && `May work from ${day.clock.face(duty.earliest_start)} to ${day.clock.face(duty.latest_end)}.`,
    entry?.qualifications.length && `Has ${entry.qualifications.join(", ")}.`,
    route && `${day.clock.face(route.start)}–${day.clock.face(route.end)}, ${number(route.miles)} mi, ${number(route.empty_miles)} empty.`,
    route && day.plan.objective === "cost" && `Costs ${dollars(route.value)}.`,
    route?.dual_transactions && `${count(route.dual_transactions, "dual transaction")}.`,
    tow && `In tow${tow.isPresumed ? ", by the plan" : ""}: ${towWords(tow)}.`,
    route?.tow && `Parks with ${towWords(route)}.`,
    ...(route?.detours ?? []).map(({ location, reason }) => reason && `Turned back from ${location}: ${reason}.`),
    hours?.driving_minutes != null && `${duration(hours.driving_minutes)} of driving to spare.`,
    heard.length ? `Last heard at ${day.clock.face(Math.max(...heard))}.` : "Not heard from.",
  ];
  const page = `driver?${new URLSearchParams({ day: `${day.region}/${day.date}`, driver, unit })}`;
  const button = (label, kind) => html`<button onClick=${() => act(kind, { who })}>${label}</button>`;
  return html`<p>${facts.filter(Boolean).join(" ")} <a href=${page} target="_blank">Phone page</a></p>
    ${work && html`<p>${sentWords(day, work)} ${act && needsSending(work) && html`<${Sent} ...${{ day, who, act, write }} />`}</p>`}
    ${act && html`<div class="buttons">
      ${button("Enter route…", "route")}${button("Free at…", "free")}${entry && button("Shift…", "shift")}
      ${day.isOutOfService(who) ? button("Back in service…", "back") : button("Out of service…", "down")}
      ${route && html`<button onClick=${() => onOpen("sheets", { who })}>Run sheet</button>`}
    </div>`}
    ${!ordersOf(route).length && html`<p class="faint">No orders.</p>`}
    <ul class="list stops">${route?.stops.map((stop) => html`<${Stop} ...${{ day, stop, route, act, onSelect }} />`)}</ul>`;
}

export function Details({ selected, ...props }) {
  const heading = useRef(null);
  useEffect(() => heading.current.focus(), [JSON.stringify(selected)]);
  return html`<section id="details">
    <header>
      <h2 ref=${heading} tabindex="-1">${selected.order ? `Order ${selected.order}` : props.day.name(selected)}</h2>
      <button aria-label="Close details" aria-keyshortcuts="Escape" onClick=${() => props.onSelect(null)}>✕</button>
    </header>
    <${selected.order ? OrderDetails : DriverDetails} ...${selected} ...${props} />
  </section>`;
}
