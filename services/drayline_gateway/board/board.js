import { byId, clockFace, element } from "./dom.js";
import { drawTimeline } from "./timeline.js";

const MOST_CHANGES = 8;
const RELIST_MS = 2000;
let stream = null;

function say(notice) {
  byId("notice").textContent = notice;
  byId("notice").hidden = !notice;
}

function showFigures(plan) {
  const amount = (value, digits) =>
    value.toLocaleString("en-US", { minimumFractionDigits: digits, maximumFractionDigits: digits });
  const figures = {
    Time: clockFace(plan.timezone)(plan.clock),
    ...(plan.objective === "cost" ? { Cost: `$${amount(plan.value, 2)}` } : {}),
    "Proved gap": plan.gap === null ? "not yet" : `${amount(100 * plan.gap, 1)}%`,
    "Empty miles": amount(plan.empty_miles, 0),
    Drivers: plan.routes.length,
    Revision: plan.revision,
  };
  byId("figures").replaceChildren(
    ...Object.entries(figures).map(([name, value]) =>
      element("div", "", element("dt", "", name), element("dd", "", String(value))),
    ),
  );
}

function showPlan(plan) {
  showFigures(plan);
  say(plan.routes.length || plan.unassigned.length ? "" : "This day has no orders yet.");
  byId("attention").hidden = !plan.unassigned.length;
  byId("unassigned").replaceChildren(
    ...plan.unassigned.map(({ order, reason }) => element("li", "", element("b", "", order), ` ${reason}`)),
  );
  byId("schedule").hidden = !plan.routes.length;
  if (plan.routes.length) drawTimeline(byId("timeline"), plan);
  if (plan.changes.length) {
    const lines = plan.changes.slice(0, MOST_CHANGES).map(({ what, why }) => `${what}: ${why}`);
    if (plan.changes.length > MOST_CHANGES) lines.push(`and ${plan.changes.length - MOST_CHANGES} more`);
    byId("news").hidden = false;
    byId("changes").replaceChildren(...lines.map((line) => element("li", "", line)));
  }
}

function showAdvice(advice) {
  const lanes = [advice, ...advice.other_lanes].filter((lane) => lane.action !== "follow_plan");
  // The service writes times in the region's own offset.
  const face = (time) => time.slice(11, 16);
  const words = {
    move: (lane) => `move ${lane.order} to ${lane.destination}`,
    wait: (lane) => `wait at ${lane.destination} until ${face(lane.until)}`,
    deadhead: (lane) => `deadhead to ${lane.destination}`,
    park: (lane) => `park at ${lane.destination}`,
  };
  byId("lanes").hidden = !lanes.length;
  byId("advice").replaceChildren(
    ...lanes.map((lane) => {
      const when = lane.is_free ? "" : `at ${face(lane.at)}, `;
      const options = lane.options.map((o) => `${o.action} (${o.destination}) ${o.expected_orders.toFixed(2)}`);
      const why = options.length ? `Expected orders: ${options.join(", ")}` : lane.reason;
      const order = element("b", "", `${lane.driver} #${lane.unit}: ${when}${words[lane.action](lane)}.`);
      return element("li", "", order, ` Rule: ${lane.rule}. ${why}.`);
    }),
  );
}

function showConnection(isLive) {
  byId("connection").textContent = isLive ? "Live" : "Disconnected; trying again";
  byId("connection").className = isLive ? "live" : "lost";
}

function follow(subject) {
  stream?.close();
  for (const section of ["attention", "lanes", "schedule", "news"]) byId(section).hidden = true;
  byId("figures").replaceChildren();
  say("Waiting for the first plan…");
  history.replaceState(null, "", `?day=${encodeURIComponent(subject)}`);
  const [region, date] = subject.split("/").map(encodeURIComponent);
  stream = new EventSource(`v1/regions/${region}/days/${date}/stream`);
  stream.addEventListener("plan", (event) => showPlan(JSON.parse(event.data)));
  stream.addEventListener("advice", (event) => showAdvice(JSON.parse(event.data)));
  stream.onopen = () => showConnection(true);
  stream.onerror = () => showConnection(false);
}

async function listDays() {
  const select = byId("days");
  try {
    const days = (await (await fetch("v1/days")).json()).map(({ region, date }) => `${region}/${date}`);
    const wanted = select.value || new URLSearchParams(location.search).get("day");
    if (days.join("\n") !== [...select.options].map((option) => option.value).join("\n")) {
      select.replaceChildren(...days.map((day) => new Option(day, day, false, day === wanted)));
    }
    if (!days.length) {
      say("No day is loaded. PUT a day file to /v1/regions/REGION/days/DATE, and it will appear here.");
      showConnection(true);
    } else if (!stream || stream.readyState === EventSource.CLOSED) {
      follow(select.value); // a browser gives up on a stream for good after an error status
    }
  } catch {
    showConnection(false);
  }
  setTimeout(listDays, RELIST_MS);
}

byId("days").onchange = (event) => follow(event.target.value);
listDays();
