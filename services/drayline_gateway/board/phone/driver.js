// One driver's next stops, for a phone.
import { call, dayPath, freshId } from "../common/api.js";
import { keyOf } from "../common/day.js";
import { usePolled } from "../common/following.js";
import { SignedIn } from "../common/sign-in.js";
import { ThemeSwitch } from "../common/theme.js";
import { ErrorList, Field, html, render, submitting, useRepeat, useRequest, useState } from "../common/ui.js";
import { HOUR, adviceWords, clockOf, count } from "../common/words.js";
import { keepUnsent, sendUnsent, unsent } from "./outbox.js";
import { Stop, afterReports, navigationTo } from "./stop.js";

const REFRESH_MS = 10e3;
const DELAY_MINUTES = [15, 30, 45, 60, 90, 120];

function Delay({ onReport }) {
  const [minutes, setMinutes] = useState(null);
  function submit(form) {
    onReport("driver.delayed", { minutes: Number(form.get("minutes")), reason: form.get("reason").trim() || "no reason given" });
    setMinutes(form.get("minutes"));
  }
  return html`<details class="card" onToggle=${() => setMinutes(null)}>
    <summary>Report a delay</summary>
    ${minutes ? html`<p role="status">You reported a delay of ${minutes} minutes.</p>` : html`<form onSubmit=${submitting(submit)}>
      <${Field} label="I will be late by"><select name="minutes">${DELAY_MINUTES.map((each) => html`<option value=${each}>${each} minutes</option>`)}</select><//>
      <${Field} label="Reason" name="reason" maxlength="200" placeholder="such as a line at the gate" />
      <div class="buttons"><button>Tell dispatch</button></div>
    </form>`}
  </details>`;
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
  const isNews = ahead.sent && !ahead.sent.acknowledged && !own.some(({ data }) => data.sent === ahead.sent.id);
  const home = ahead.park && navigationTo(ahead.park, ahead.park.name ?? ahead.park.id);
  const nothing = isOver ? "Your day is done." : ahead.status === "stopped" ? "You are out of service. Call dispatch when you can go on."
    : !stops.length && !ahead.park && !ahead.later_stops && "No stops for you yet. This page will show them when there are.";
  return html`<header><h1 class="grow">${who.driver} #${who.unit}</h1><span>${subject.split("/")[1]}</span><${ThemeSwitch} /></header><main>
    ${(error || unsent().length > 0) && sending.error?.status !== 403 && html`<p class="lost" role="status">
      ${error ? "No connection, so these stops may have changed. " : ""}
      ${unsent().length > 0 && `${count(unsent().length, "report")} will be sent as soon as it can be.`}
    </p>`}
    ${[403, 422].includes(sending.error?.status) && html`<${ErrorList} error=${sending.error} />`}
    ${isNews && html`<section class="card news" role="status">
      <p><b>Dispatch sent this at ${clock.bare(ahead.sent.at)}.</b> Read it, and let them know.</p>
      ${mayReport && html`<div class="buttons"><button class="primary" onClick=${() => report("work.acknowledged", { sent: ahead.sent.id })}>Got it</button></div>`}
    </section>`}
    ${ahead.advice && html`<p class="card">Next: ${adviceWords(ahead.advice, { face: clock.bare })}.</p>`}
    ${nothing && html`<p class="state" role="status">${nothing}</p>`}
    ${mayReport && stops.length > 0 && html`<${Delay} onReport=${report} />`}
    <ol>
      ${stops.map((stop, index) => html`<${Stop} stop=${stop} clock=${clock}
        key=${JSON.stringify([stop.order, stop.stop, stop.order ? null : index])} onReport=${mayReport && report}
        isNext=${index === 0 || stop.status !== "planned" || stops[index - 1].status === "presumed"} />`)}
      ${ahead.breaks.map((pause) => html`<li class="card">Break ${clock.bare(pause.start)}–${clock.bare(pause.end)}, ${pause.location ? `at ${pause.location}` : "on the road"}</li>`)}
      ${ahead.park && !isOver && html`<li class="card">
        <h2><time>${clock.bare(ahead.parks_at)}</time> ${ahead.park.id}</h2><p><b>Park</b></p>
        ${home && html`<a class="navigate" href=${home}>Navigate</a>`}
        ${mayReport && !stops.length && html`<div class="buttons"><button class="primary" onClick=${() => report("driver.parked", {})}>Parked</button></div>`}
      </li>`}
    </ol>
    ${ahead.later_stops > 0 && html`<p class="state faint">${count(ahead.later_stops, "later stop")} may still change.</p>`}
  </main>`;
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
