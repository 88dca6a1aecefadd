import { post } from "../common/api.js";
import { Difference } from "./confirming.js";
import { ordersOf } from "../common/day.js";
import { Dialog, ErrorList, html, useEffect, useRequest } from "../common/ui.js";
import { FIGURES } from "../common/words.js";

const [QUICK_SECONDS, LONG_SECONDS] = [3, 20];

function Routes({ day, other }) {
  const open = new Set(day.openOrders);
  return html`<ul class="list">${other.adopt.data.routes.map((route) => {
    const before = ordersOf(day.routeOf(route)).filter((name) => open.has(name));
    return html`<li><span>
      <b>${day.name(route)}</b>${" "}
      ${route.orders.map((name) => html`<span class=${before.includes(name) ? "" : "gained"}>${name}</span> `)}
      ${before.filter((name) => !route.orders.includes(name)).map((name) => html`<del>${name}</del> `)}
    </span></li>`;
  })}</ul>`;
}

function Comparison({ day, published, alternatives, act }) {
  const plans = [published, ...alternatives.map(({ figures }) => figures)];
  const isOfUse = (figure) => !["dual_transactions", "deferred"].includes(figure) || plans.some((figures) => figures[figure]);
  return html`<table class="comparison">
    <tr><td /><th>Published</th>${alternatives.map((_, index) => html`<th>Plan ${index + 1}</th>`)}</tr>
    ${Object.entries(FIGURES).filter(([figure]) => isOfUse(figure)).map(([figure, [label, write]]) => html`<tr>
      <th scope="row">${label}</th><td>${write(published[figure])}</td>
      ${alternatives.map(({ figures }) => html`<td>
        ${write(figures[figure])} <${Difference} figure=${figure} from=${published} to=${figures} />
      </td>`)}
    </tr>`)}
    <tr><td /><td />${alternatives.map((other, index) => html`<td>
      <button onClick=${() => act("adopt", { data: other.adopt.data })}>Adopt plan ${index + 1}…</button>
    </td>`)}</tr>
    <tr><th scope="row">How it differs</th><td />
      ${alternatives.map((other) => html`<td><ul class="list">${other.differences.map((says) => html`<li>${says}</li>`)}</ul></td>`)}
    </tr>
    <tr><th scope="row">Routes that differ</th><td />
      ${alternatives.map((other) => html`<td><${Routes} day=${day} other=${other} /></td>`)}
    </tr>
  </table>`;
}

export function Alternatives({ day, path, act, onClose }) {
  const found = useRequest();
  const search = (seconds) => found.run(() => post(`${path}/alternatives?seconds=${seconds}`));
  useEffect(() => void search(QUICK_SECONDS), []);
  return html`<${Dialog} title="Next-best plans" wide onClose=${onClose}>
    ${found.busy && html`<p class="faint" role="status">Searching…</p>`}
    <${ErrorList} error=${found.error} />
    ${found.value?.alternatives.length > 0 && html`<${Comparison} day=${day} act=${act} ...${found.value} />`}
    ${found.value?.alternatives.length === 0 && html`<p>No other plan was found. Orders that are under way or pinned cannot move.</p>`}
    <footer>
      <button disabled=${found.busy} onClick=${() => search(LONG_SECONDS)}>Search for up to ${LONG_SECONDS} s</button>
      <button onClick=${onClose}>Keep the published plan</button>
    </footer>
  <//>`;
}
