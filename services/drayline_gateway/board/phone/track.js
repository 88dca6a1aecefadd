// One load, for its customer. The link's key follows the #, so that it is in no Referer.
import { usePolled } from "../common/following.js";
import { ThemeSwitch } from "../common/theme.js";
import { html, render } from "../common/ui.js";

const REFRESH_MS = 30e3;
const STATUSES = {
  not_scheduled: "Not scheduled yet",
  scheduled: "Scheduled",
  on_the_way: "On the way",
  arrived: "The truck has arrived",
  delivered: "Delivered",
  delayed: "Delayed",
  cancelled: "Cancelled",
};

function Load({ reference, container, status, destination, eta, arrived_at, timezone, as_of, expires }) {
  const format = new Intl.DateTimeFormat("en-US", {
    weekday: "short", month: "short", day: "numeric", hour: "numeric", minute: "2-digit", timeZoneName: "short", timeZone: timezone,
  });
  const when = (time) => time && format.format(new Date(time));
  const facts = [["Estimated arrival", when(eta)], ["Arrived", when(arrived_at)], ["To", destination], ["Reference", reference], ["Container", container]];
  return html`<section class="card">
      <h2 aria-live="polite" class=${["delayed", "cancelled"].includes(status) ? "alarm" : ""}>${STATUSES[status] ?? status}</h2>
      <dl>${facts.map(([name, value]) => value && html`<dt>${name}</dt><dd>${value}</dd>`)}</dl>
    </section>
    <p class="card faint">As of ${when(as_of)}. This link works until ${when(expires)}.</p>`;
}

function Page() {
  const { value, error } = usePolled(`v1/links/${encodeURIComponent(location.hash.slice(1)) || "none"}`, REFRESH_MS);
  return html`<header><h1 class="grow">Your load</h1><${ThemeSwitch} /></header>
    <main>${error?.status === 404
      ? html`<p class="state" role="status">This link has expired or is not complete. Ask your carrier for a new one.</p>`
      : [
        error && html`<p class="lost" role="status">No connection, so this may be out of date. Trying again…</p>`,
        value ? html`<${Load} ...${value} />` : !error && html`<p class="state" role="status">Loading…</p>`,
      ]}</main>`;
}

addEventListener("hashchange", () => location.reload());
render(html`<${Page} />`, document.body);
