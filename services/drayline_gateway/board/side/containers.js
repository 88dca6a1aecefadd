// A port day in the side panel: street turns, drops and picks, deferred orders, and what each pool takes.
import { Some, html } from "../common/ui.js";
import { TURN_WORDS, boxWords, dollars, windowWords } from "../common/words.js";

const link = (order, onSelect) => html`<button class="link" onClick=${() => onSelect({ order })}>${order}</button>`;

/** Whichever of the three words would be news. */
export function TurnButtons({ turn, act }) {
  const button = (label, status) => turn.status !== status && html`<button onClick=${() => act("answer", { turn, status })}>${label}</button>`;
  return html`<span class="buttons">
    ${turn.status === "not_requested" && button("Request…", "requested")}${button("Approved…", "approved")}${button("Refused…", "refused")}
  </span>`;
}

export function Turn({ day, turn, act, onSelect }) {
  const facts = [
    boxWords(turn.box),
    turn.driver ? day.name(turn) : "not in the plan",
    !turn.is_over && turn.empty_at && `empty at ${day.clock.face(turn.empty_at)}`,
    turn.driver && turn.fee > 0 && `fee ${dollars(turn.fee)}`,
  ];
  return html`<div class="turn">
    ${link(turn.from_order, onSelect)} → ${link(turn.to_order, onSelect)}${" "}
    <span class=${`status ${turn.status}`}>${TURN_WORDS[turn.status]}</span>${turn.is_over && turn.driver && ", made"}<br />
    <span class="faint">${facts.filter(Boolean).join(" · ")}</span>
    ${act && !turn.is_over && html`<${TurnButtons} ...${{ turn, act }} />`}
  </div>`;
}

/** When an order that comes after another may start, and on whose word. */
export function readyWords(day, { id, after }) {
  const drop = day.carriers.get(after.order)?.stops.findLast((stop) => stop.order === after.order);
  if (day.readyAt.has(id)) return `ready at ${day.clock.face(day.readyAt.get(id))}, says the customer`;
  return drop ? `due to be ready at ${day.clock.face(Date.parse(drop.end) + after.minutes * 60e3)}` : `waits for ${after.order}, which is not planned`;
}

function Picks({ day, act, onSelect }) {
  const [open, startOf] = [new Set(day.openOrders), ({ id }) => day.carriers.get(id)?.stops.find((stop) => stop.order === id).start];
  const picks = day.orders.filter((order) => order.after && open.has(order.id));
  picks.sort((a, b) => Number(!startOf(a)) - Number(!startOf(b)) || Date.parse(startOf(a)) - Date.parse(startOf(b)));
  const show = (pick) => html`<span class="grow">
      ${link(pick.after.order, onSelect)} → ${link(pick.id, onSelect)} at ${pick.stops[0].location}<br />
      <span class="faint">${readyWords(day, pick)} · ${startOf(pick) ? `pick at ${day.clock.face(startOf(pick))}` : "not planned"}</span>
    </span>
    ${act && html`<button onClick=${() => act("ready", { order: pick.id })}>Ready…</button>`}`;
  return picks.length > 0 && html`<section id="picks"><h2>Drop and pick</h2><${Some} items=${picks} most=${3}>${show}<//></section>`;
}

function Returns({ day, act }) {
  const kind = ({ size, owner }) => [size, owner].filter(Boolean).join(" ") || "any empty";
  const named = new Set(day.boxes.flatMap((box) => box.return_to ?? []));
  const taken = (id, accepts) => [...accepts.map(kind), named.has(id) && "the empties that are to return here"].filter(Boolean).join(", ");
  const show = ({ id, accepts, return_notices = [], open }) => html`<span class="grow">
      <b>${id}</b> ${accepts ? taken(id, accepts) || "no empties" : "any empty"}
      ${return_notices.map((notice) => html`; <span class=${notice.taken ? "gain" : "alarm"}>${notice.taken ? "now takes" : "has stopped"} ${kind(notice)}</span>`)}
      ${open && html` <span class="faint">· gate ${windowWords(open, day.clock.face)}</span>`}
    </span>
    ${act && html`<button onClick=${() => act("returns", { location: id })}>Change…</button>`}`;
  const pools = day.locations.filter((place) => place.pool).sort((a, b) => Number(!a.return_notices) - Number(!b.return_notices));
  return html`<section id="returns"><h2>Pools take</h2><${Some} items=${pools}>${show}<//></section>`;
}

export function Deferred({ day, onSelect }) {
  const deferred = day.plan?.unassigned.filter((entry) => entry.cause === "deferred") ?? [];
  const total = deferred.reduce((sum, entry) => sum + (entry.defer_cost ?? 0), 0);
  const show = ({ order, defer_cost = 0 }) => html`${link(order, onSelect)} <span class="faint">${day.describe(order)} · ${day.price(defer_cost)}</span>`;
  return deferred.length > 0 && html`<section id="deferred">
    <h2>Deferred to another day <span class="faint">${deferred.length}, for ${day.price(total)}</span></h2>
    <${Some} items=${deferred} most=${3}>${show}<//>
  </section>`;
}

export function Containers(props) {
  const { day } = props;
  return html`${day.street_turns.length > 0 && html`<section id="turns">
      <h2>Street turns</h2><${Some} items=${day.street_turns} most=${3}>${(turn) => html`<${Turn} turn=${turn} ...${props} />`}<//>
    </section>`}
    <${Picks} ...${props} />
    ${day.hasContainers && html`<${Returns} ...${props} />`}`;
}
