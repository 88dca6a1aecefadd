// What has been said of the selected order or driver, and the ways to put it right.
import { call } from "../common/api.js";
import { Undoable } from "./lists.js";
import { ErrorList, Some, html, useEffect, useRef, useRequest } from "../common/ui.js";

/** For an order that the plan or a report has begun, and that is not known to be delivered. */
function Corrections({ day, order, act }) {
  const [route, stops] = [day.carriers.get(order), day.orderById.get(order)?.stops];
  const doubt = day.plan?.doubts?.find((other) => other.order === order);
  const own = route?.stops.filter((stop) => stop.order === order) ?? [];
  const isStranded = day.isStranded(order);
  const isBegun = own.some((stop) => stop.status !== "planned") && own.at(-1).status !== "done";
  if (!(doubt || isStranded || isBegun)) return null;
  const who = { driver: (doubt ?? route).driver, unit: (doubt ?? route).unit };
  const planned = !doubt && !isStranded && Date.parse(own.at(-1).end) < day.now && own.at(-1).end;
  const done = (index) => act("done", { route: who, stop: { ...stops[index], order, stop: index }, at: planned || undefined });
  return html`<div class="buttons">
    ${doubt && stops && html`<button onClick=${() => done(0)}>Picked up…</button>`}
    ${stops && html`<button onClick=${() => done(stops.length - 1)}>Delivered…</button>`}
    <button onClick=${() => act("drop", { order, who })}>Load dropped…</button>
    ${!isStranded && !own.some((stop) => stop.status === "done") && html`<button onClick=${() => act("reopen", { order })}>Not begun…</button>`}
  </div>`;
}

export function Reports({ day, path, selected, act }) {
  const [reports, query] = [useRequest(), String(new URLSearchParams(selected))];
  const last = useRef(null);
  useEffect(() => void reports.run(() => call(`${path}/reports?${query}`)), [day.plan?.revision, day.overrides.length]);
  last.current = reports.value ?? last.current ?? [];
  return html`<section id="reports">
    ${act && selected.order && html`<${Corrections} order=${selected.order} ...${{ day, act }} />`}
    <h2>Reports</h2>
    <${ErrorList} error=${reports.error} />
    ${reports.value?.length === 0 && html`<p class="faint">None yet.</p>`}
    <${Some} items=${last.current} most=${6}>${(done) => html`<${Undoable} ...${{ day, done, act }} />`}<//>
  </section>`;
}
