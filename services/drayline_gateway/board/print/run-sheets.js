// Run sheets: one printed page for each driver.
import { keyOf } from "../common/day.js";
import { OrderFacts } from "../common/order-facts.js";
import { focus, html, useEffect } from "../common/ui.js";
import { TURN_WORDS, count, number, stopWords, towWords, windowWords } from "../common/words.js";
import { needsSending } from "../sending.js";

function Stop({ day, stop, isFirstOfOrder }) {
  const [place, order] = [day.placeById.get(stop.location), day.orderById.get(stop.order)];
  const ordered = order?.stops[stop.stop];
  const turn = day.street_turns.find((each) => each.from_order === stop.street_turn_from && each.to_order === stop.order);
  const facts = [
    ordered?.location === stop.location && ordered.windows?.length && `Window ${windowWords(ordered.windows, day.clock.face)}`,
    place?.open && `Gate ${windowWords(place.open, day.clock.face)}`,
    (stop.box || stop.chassis) && `Come with ${towWords(stop)}`,
    turn && `Street turn from ${turn.from_order}: ${TURN_WORDS[turn.status]}`,
  ];
  return html`<tr>
    <td><b>${day.clock.face(stop.start)}</b>${stop.status === "done" && html`<br />done`}</td>
    <td><b>${place?.name ?? stop.location}</b><br />${place?.address}</td>
    <td><b>${stopWords(stop)}</b> ${stop.order}<br />${facts.filter(Boolean).join(" · ")}
      ${order && isFirstOfOrder && html`<${OrderFacts} order=${order} numbers=${day.numbers.get(order.id)} />`}</td>
    <td /><td />
  </tr>`;
}

function Sheet({ day, route }) {
  const entry = day.entryById.get(route.driver);
  const breaksBefore = (index) => route.breaks.filter((pause) => pause.before_stop === index).map((pause) => html`<tr>
    <td><b>${day.clock.face(pause.start)}</b></td><td>${pause.location ?? "On the road"}</td><td><b>Break</b> until ${day.clock.face(pause.end)}</td><td /><td />
  </tr>`);
  const isFirstOfOrder = (stop) => route.stops.find((other) => other.order === stop.order) === stop;
  return html`<article class="sheet">
    <header>
      <h2>${day.name(route)}</h2>
      ${needsSending(day.sentByKey.get(keyOf(route))) && html`<b class="alarm">Draft: this has not been sent</b>`}
      <span>${day.region}, ${day.date}</span>
    </header>
    <p>Leave ${entry?.start} at ${day.clock.face(route.start)}. ${count(route.stops.length, "stop")}, ${number(route.miles)} miles.
      ${" "}As planned at ${day.clock.face(day.now)}, revision ${day.plan.revision}.</p>
    <table>
      <thead><tr><th>Time</th><th>Place</th><th>Work</th><th>In</th><th>Out</th></tr></thead>
      <tbody>
        ${route.stops.map((stop, index) => [breaksBefore(index), html`<${Stop} ...${{ day, stop }} isFirstOfOrder=${isFirstOfOrder(stop)} />`])}
        ${breaksBefore(route.stops.length)}
        ${route.status !== "stopped" && html`<tr><td><b>${day.clock.face(route.end)}</b></td><td><b>${entry?.end}</b></td><td><b>Park</b></td><td /><td /></tr>`}
      </tbody>
    </table>
  </article>`;
}

/** Takes the board's place, so that the browser prints just this. With no `who`, it has every driver with work left. */
export function RunSheets({ day, who, onClose }) {
  const routes = day.rows.map((row) => row.route).filter((route) => route && (who ? keyOf(route) === keyOf(who) : route.status !== "done"));
  useEffect(() => void focus("#sheets .primary"), []);
  return html`<main id="sheets">
    <header>
      <h1 class="grow">Run sheets for ${count(routes.length, "driver")}</h1>
      <button onClick=${onClose}>Back to the board</button>
      <button class="primary" disabled=${!routes.length} onClick=${() => print()}>Print</button>
    </header>
    ${routes.map((route) => html`<${Sheet} key=${keyOf(route)} ...${{ day, route }} />`)}
  </main>`;
}
