// The side panel when nothing is selected.
import { keyOf } from "../common/day.js";
import { Some, classes, html, useRef } from "../common/ui.js";
import { adviceWords, number } from "../common/words.js";
import { Sent, needsSending } from "../sending.js";
import { Containers, Deferred, TurnButtons } from "./containers.js";
import { Gap } from "./gap.js";

const KINDS = {
  failure: "Planning has failed",
  unassigned: "Unassigned",
  unsent: "Work to send",
  no_return: "Empties with nowhere to go",
  street_turn: "Street turns to settle",
  conflict: "Reports that disagree",
  partner: "Partners and tenders",
  unconfirmed: "Not confirmed",
  late: "Late",
  delay: "Delays reported",
  unacknowledged: "Not acknowledged",
  number: "Numbers to check",
  load: "Loads at risk",
  last_free_day: "Deferred past free time",
  notice: "Warnings",
  silent: "Silent devices",
  clock: "Wrong clocks",
  refused: "Refused events",
  unopened: "Days not opened",
  priced_late: "Late at a price",
  tight: "Tight windows",
};
const CHANGES = ["unassigned", "late", "removed", "assigned", "rerouted", "next_move", "moved", "retimed"];

function Attention({ day, refused, strays, act, write, onSelect }) {
  const letters = refused.map(({ reason, topic }) => ({ kind: "refused", says: `On ${topic}: ${reason}` }));
  const waiting = strays.map((says) => ({ kind: "unopened", says }));
  const groups = Map.groupBy([...day.attention, ...letters, ...waiting], (concern) => concern.kind);
  function show({ kind, order, from_order, driver, unit, load, says, source, id }) {
    const turn = day.street_turns.find((other) => other.from_order === from_order && other.to_order === order);
    const about = order ? { order } : { driver, unit };
    const name = order ?? (driver && day.name(about));
    return html`${load && html`<a href=${day.pageOf("loads", { load })}>${load}</a> `}${name && html`<button class="link" onClick=${() => onSelect(about)}>${name}</button>`} ${says}
      ${act && id && html` <button onClick=${() => act("undo", { done: { source, id } })}>Take back…</button>`}
      ${act && ["unassigned", "unconfirmed"].includes(kind) && day.strandedWith(order) && html` <button onClick=${() => act("rescue", { order })}>Rescue…</button>`}
      ${act && kind === "unsent" && needsSending(day.sentByKey.get(keyOf({ driver, unit }))) && html` <${Sent} who=${{ driver, unit }} ...${{ day, act, write }} />`}
      ${kind === "load" && !load && html` <a href=${day.pageOf("loads")}>See the loads</a>`}
      ${kind === "partner" && html` <a href=${day.pageOf("tenders")}>See the tenders</a>`}
      ${act && turn && html`<${TurnButtons} ...${{ turn, act }} />`}
      ${act && kind === "no_return" && html` <button onClick=${() => act("returns")}>Returns…</button>`}`;
  }
  return html`<section id="attention">
    <h2>Needs attention</h2>
    ${!groups.size && html`<p class="faint">Nothing just now.</p>`}
    ${[...new Set([...Object.keys(KINDS), ...groups.keys()])].filter((kind) => groups.has(kind)).map((kind) => html`<details key=${kind}
      class=${classes("concern", kind)} open=${kind !== "tight"}>
      <summary>${KINDS[kind] ?? kind} <b>${groups.get(kind).length}</b></summary>
      <${Some} items=${groups.get(kind)} most=${3}>${show}<//>
    </details>`)}
  </section>`;
}

function Advice({ day }) {
  function show(lane) {
    const options = lane.options.map((option) => `${option.action} (${option.destination}) ${number(option.expected_orders, 2)}`);
    const why = options.length ? `Expected orders: ${options.join(", ")}` : lane.reason;
    return html`<b>${day.name(lane)}: ${adviceWords(lane, day.clock)}.</b> <span class="faint">Rule: ${lane.rule}. ${why}.</span>`;
  }
  return html`<section id="advice"><h2>Lane advice</h2><${Some} items=${day.plan.lanes}>${show}<//></section>`;
}

/** Most revisions only record progress, so the last one that changed something stays up. */
function Changes({ day, isPast }) {
  const last = useRef(null);
  if (day.plan?.changes.length && !isPast) last.current = day.plan;
  const plan = (!isPast && last.current) || day.plan;
  const changes = plan?.changes.toSorted((a, b) => CHANGES.indexOf(a.kind) - CHANGES.indexOf(b.kind));
  return plan && html`<section id="changes">
    <h2>Changes <span class="faint">in revision ${plan.revision}, ${day.clock.face(plan.clock)}</span></h2>
    ${!plan.changes.length && html`<p class="faint">No order changed hands.</p>`}
    <${Some} items=${changes} most=${3}>${({ what, why }) => html`${what}<span class="faint">: ${why}</span>`}<//>
  </section>`;
}

/** An override or a report. Redoing is undoing the undo. */
export function Undoable({ day, done, act }) {
  const target = done.undone ? day.overrides.find((other) => other.undoes === done.id && !other.undone) : done;
  return html`<span class=${classes("grow", done.undone && "undone")} title=${`By ${done.by ?? done.source}`}>
      <span class="faint">${day.clock.face(done.time)}</span> ${done.says}
    </span>
    ${act && target && html`<button onClick=${() => act("undo", { done: target })}>${done.undone ? "Redo" : "Undo"}</button>`}`;
}

function Overrides({ day, act }) {
  // An override shows its own undoing. The undo of a report is listed, so that it can be found again.
  const overrides = day.overrides.filter((done) => !day.overrides.some((other) => other.id === done.undoes));
  const show = (done) => html`<${Undoable} ...${{ day, done, act }} />`;
  return overrides.length > 0 && html`<section id="overrides"><h2>Overrides</h2><${Some} items=${overrides}>${show}<//></section>`;
}

function Pools({ day, act }) {
  const show = ({ location, empties, spare }) => html`<span class="grow">
      ${location}: ${empties} now <span class="faint">· ${spare} after the plan</span>
    </span>
    ${act && html`<button onClick=${() => act("count", { location, empties })}>Count…</button>`}`;
  const pools = day.plan.pools.toSorted((a, b) => a.spare - b.spare);
  return html`<section id="pools"><h2>Empties</h2><${Some} items=${pools} most=${3}>${show}<//></section>`;
}

function PlacesToSet({ day, act }) {
  const places = day.placesInUse.filter((place) => place.approximate);
  const show = ({ id, address }) => html`<span class="grow">${id} <span class="faint">${address}</span></span>
    ${act && html`<button aria-label=${`Set ${id}`} onClick=${() => act("place", { location: id })}>Set…</button>`}`;
  return places.length > 0 && html`<section id="places-to-set"><h2>Approximate places</h2><${Some} items=${places} most=${2}>${show}<//></section>`;
}

function Sending({ day, act }) {
  const isManual = day.sending === "manual";
  return html`<section id="sending">
    <h2>Sending</h2>
    <p class="faint">${isManual ? "Drivers see only the work that you send." : "Drivers see each plan as soon as it is made."}</p>
    ${act && html`<button onClick=${() => act("sending", { mode: isManual ? "automatic" : "manual" })}>${isManual ? "Send automatically…" : "Send by hand…"}</button>`}
  </section>`;
}

export function Lists(props) {
  const { plan } = props.day;
  return html`<${Attention} ...${props} />
    ${plan?.lanes.length > 0 && html`<${Advice} ...${props} />`}
    <${PlacesToSet} ...${props} />
    <${Deferred} ...${props} />
    <${Changes} ...${props} />
    <${Overrides} ...${props} />
    <${Containers} ...${props} />
    ${plan?.pools && html`<${Pools} ...${props} />`}
    <${Gap} ...${props} />
    <${Sending} ...${props} />`;
}
