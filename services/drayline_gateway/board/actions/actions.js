// What a dispatcher can do. Each has a title, perhaps some fields, and the event that they come to.
// Its `type` may depend on them, as its `data` does.
import { ordersOf } from "../common/day.js";
import { Field, html, useState } from "../common/ui.js";
import { TIME_HINT } from "../common/words.js";
import { ReturnsFields, StreetTurnFields, returnsData } from "./container-forms.js";
import { DriverFields, ShiftFields, driverData, shiftData } from "./driver-form.js";
import { OrderFields, orderData } from "./order-form.js";
import { DropFields, PlaceFields, RescueFields, dropData, placeData, rescueData } from "./place-forms.js";

function DriverChoice({ day, order }) {
  const carrier = day.carriers.get(order);
  const option = (who, label) => html`<option value=${JSON.stringify({ driver: who.driver, unit: who.unit })}
    selected=${carrier?.driver === who.driver && carrier.unit === who.unit}>${label}</option>`;
  return html`<${Field} label="Driver"><select name="who">
    ${day.drivers.map((entry) => [
      entry.count > 1 && option({ driver: entry.id }, `any of ${entry.id}`),
      day.rows.filter((row) => row.entry === entry).map((row) => option(row, day.name(row))),
    ])}
  </select><//>`;
}

function RouteFields({ day, who, onEdit }) {
  const open = day.openOrders;
  const [orders, setOrders] = useState(ordersOf(day.routeOf(who)).filter((name) => open.includes(name)));
  const describe = (name) => `${name}: ${day.describe(name)}`;
  function change(next) {
    setOrders(next);
    onEdit();
  }
  const raise = (index) => change(orders.toSpliced(index - 1, 2, orders[index], orders[index - 1]));
  function add(event) {
    const { value } = event.currentTarget.parentElement.querySelector("select");
    if (value) change([...orders, value]);
  }
  return html`<p class="faint">After any work in hand, the driver carries these, in this sequence, and no others.</p>
    <ol class="list route">${orders.map((name, index) => html`<li key=${name}>
      <input type="hidden" name="orders" value=${name} /><span class="grow">${index + 1}. ${describe(name)}</span>
      <button type="button" aria-label=${`Move ${name} up`} disabled=${index === 0} onClick=${() => raise(index)}>↑</button>
      <button type="button" aria-label=${`Remove ${name}`} onClick=${() => change(orders.toSpliced(index, 1))}>✕</button>
    </li>`)}</ol>
    <div class="inline">
      <${Field} label="Another order"><select>
        ${open.filter((name) => !orders.includes(name)).map((name) => html`<option value=${name}>${describe(name)}</option>`)}
      </select><//>
      <button type="button" onClick=${add}>Add</button>
    </div>`;
}

function PoolFields({ day, order }) {
  const { stops } = day.orderById.get(order) ?? { stops: [] };
  const needsEmpty = ["PL_W", "DE&PL", "DE"].includes(stops[0]?.type);
  const beside = (needsEmpty ? stops[0] : stops.at(-1))?.location;
  const here = day.placeById.get(beside);
  const far = (pool) => Math.hypot(pool.lat - here?.lat, (pool.lon - here?.lon) * Math.cos((pool.lat * Math.PI) / 180)) || 0;
  return html`<${Field} label="Change the trailer"><select name="when">
      <option value="before" selected=${needsEmpty}>before the pickup</option>
      <option value="after" selected=${!needsEmpty}>after the delivery</option>
    </select><//>
    <${Field} label="At the pool" hint=${`The nearest to ${beside} come first.`}><select name="location" required>
      ${day.locations.filter((place) => place.pool).sort((a, b) => far(a) - far(b)).map((pool) => html`<option value=${pool.id}>${pool.id}</option>`)}
    </select><//>`;
}

/** A stop that the day has not yet reached is taken to have gone as planned. */
const doneAt = (day, stop) => (!stop.end || day.is_live || Date.parse(stop.start) <= day.now ? day.now : stop.end);
const pairing = (form, { order }) => ({ order, ...JSON.parse(form.get("who")) });

export const ACTIONS = {
  order: { type: "order.released", title: ({ order }) => (order ? `Amend ${order}` : "Add an order"), Fields: OrderFields, data: orderData },
  edit: { type: "order.edited", title: ({ order }) => `Amend ${order}`, data: (_, { order, changes }) => ({ order, changes }) },
  cancel: { type: "order.cancelled", title: ({ order }) => `Cancel ${order}`, data: (_, { order }) => ({ order }) },
  pin: { type: "order.pinned", title: ({ order }) => `Pin ${order} to a driver`, Fields: DriverChoice, data: pairing },
  give: { type: "order.pinned", title: ({ day, order, who }) => `Make room for ${order} with ${day.name(who)}`, data: (_, { order, who }) => ({ order, ...who }) },
  forbid: { type: "order.forbidden", title: ({ order }) => `Keep ${order} from a driver`, Fields: DriverChoice, data: pairing },
  route: {
    type: "route.entered",
    title: ({ day, who }) => `Enter a route for ${day.name(who)}`,
    Fields: RouteFields,
    data: (form, { who }) => ({ ...who, orders: form.getAll("orders") }),
  },
  free: {
    type: "availability.set",
    title: ({ day, who }) => `When is ${day.name(who)} free?`,
    Fields: () => html`<${Field} label="Free at" name="at" required autocomplete="off" hint=${TIME_HINT} />`,
    data: (form, { who }) => ({ ...who, at: form.get("at") }),
  },
  wait: {
    type: "stop.padded",
    title: ({ stop }) => `Add waiting at ${stop.location}`,
    Fields: () => html`<${Field} label="More minutes" name="minutes" type="number" min="0" required defaultValue="30"
      hint="In place of any that were added before." />`,
    data: (form, { stop }) => ({ order: stop.order, stop: stop.stop, minutes: form.get("minutes") }),
  },
  pool: {
    type: "pool.chosen",
    title: ({ order }) => `Choose the pool for ${order}`,
    Fields: PoolFields,
    data: (form, { order }) => ({ order, when: form.get("when"), location: form.get("location") }),
  },
  count: {
    type: "pool.counted",
    title: ({ location }) => `Count the empties at ${location}`,
    Fields: ({ empties }) => html`<${Field} label="Empties" name="empties" type="number" min="0" required defaultValue=${empties} />`,
    data: (form, { location }) => ({ location, empties: form.get("empties") }),
  },
  returns: { type: (form) => `returns.${form.get("change")}`, title: () => "Change what a pool takes", Fields: ReturnsFields, data: returnsData },
  turn: {
    type: (form) => `street_turn.${form.get("status")}`,
    title: () => "Record a street turn",
    Fields: StreetTurnFields,
    data: (form) => ({ from_order: form.get("from_order"), to_order: form.get("to_order") }),
  },
  answer: {
    type: (_, { status }) => `street_turn.${status}`,
    title: ({ turn }) => `Street turn from ${turn.from_order} to ${turn.to_order}`,
    data: (_, { turn: { from_order, to_order } }) => ({ from_order, to_order }),
  },
  ready: {
    type: "empty.ready",
    title: ({ order }) => `When is the container of ${order} ready?`,
    Fields: () => html`<${Field} label="Ready at" name="at" autocomplete="off" placeholder="now" hint=${TIME_HINT} />`,
    data: (form, { order }) => ({ order, at: form.get("at").trim() || undefined }),
  },
  done: {
    type: "stop.completed",
    title: ({ stop }) => `Mark the stop at ${stop.location} done`,
    Fields: ({ day, stop, at }) => html`<${Field} label="Done at" name="time" required hint=${TIME_HINT} defaultValue=${day.clock.typed(at ?? doneAt(day, stop))} />`,
    data: (_, { route: { driver, unit }, stop: { order, stop, type, location } }) => ({ driver, unit, ...(order ? { order, stop } : { type, location }) }),
  },
  drop: { type: "load.dropped", title: ({ order }) => `Where is the load of ${order}?`, Fields: DropFields, data: dropData },
  rescue: { type: "load.rescued", title: ({ order }) => `Send another truck for ${order}`, Fields: RescueFields, data: rescueData },
  place: { type: "place.moved", title: ({ location }) => `Where is ${location}?`, Fields: PlaceFields, data: placeData },
  driver: { type: "driver.added", title: () => "Add a driver", Fields: DriverFields, data: driverData },
  shift: { type: "driver.edited", title: ({ who }) => `Change the shift of ${who.driver}`, Fields: ShiftFields, data: shiftData },
  sending: { type: "sending.set", title: ({ mode }) => (mode === "manual" ? "Send work by hand" : "Send work automatically"), data: (_, { mode }) => ({ mode }) },
  reopen: { type: "order.reopened", title: ({ order }) => `${order} has not been begun`, data: (_, { order }) => ({ order }) },
  down: { type: "driver.unavailable", title: ({ day, who }) => `Take ${day.name(who)} out of service`, data: (_, { who }) => who },
  back: { type: "driver.available", title: ({ day, who }) => `Put ${day.name(who)} back in service`, data: (_, { who }) => who },
  undo: {
    type: "override.undone",
    title: ({ done }) => (done.undoes ? "Redo" : "Undo"),
    data: (_, { done }) => ({ source: done.source, id: done.id }),
  },
  adopt: { type: "plan.adopted", title: () => "Adopt this plan", data: (_, { data }) => data },
};
