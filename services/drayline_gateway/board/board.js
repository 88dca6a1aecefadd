import { DayBoard } from "./day-board.js";
import { usePolled } from "./common/following.js";
import { useKeys } from "./common/keys.js";
import { SignedIn, signOut } from "./common/sign-in.js";
import { TopBar } from "./common/top-bar.js";
import { html, render, useEffect, useState } from "./common/ui.js";
import { Upload } from "./upload/upload.js";

const RELIST_MS = 3000;
const asked = new URLSearchParams(location.search);

/** Of some days, newest first: the latest that has begun, since a region may open tomorrow's ahead of time. */
function current(days) {
  const today = new Intl.DateTimeFormat("sv-SE").format(Date.now());
  return days.find((day) => day.split("/")[1] <= today) ?? days.at(-1);
}

function Header({ me, days, subject, onChoose, onUpload, children }) {
  const region = subject?.split("/")[0];
  const daysOf = (name) => days.filter((day) => day.startsWith(`${name}/`));
  const regions = [...new Set(days.map((day) => day.split("/")[0]))].sort();
  return html`<${TopBar} page="board" ...${{ me, region }}>
    ${subject && html`<select aria-label="Region" value=${region} onChange=${(event) => onChoose(current(daysOf(event.target.value)))}>
        ${regions.map((name) => html`<option value=${name}>${name}</option>`)}
      </select>
      <select aria-label="Day" value=${subject} onChange=${(event) => onChoose(event.target.value)}>
        ${daysOf(region).map((day) => html`<option value=${day}>${day.split("/")[1]}</option>`)}
      </select>`}
    ${onUpload && html`<button onClick=${onUpload}>Upload…</button>`}
    ${children}
  <//>`;
}

function Board({ me }) {
  const listed = usePolled("v1/days", RELIST_MS);
  const [chosen, choose] = useState(asked.get("day"));
  const [isUploading, setUploading] = useState(false);
  const days = listed.value?.map(({ region, date }) => `${region}/${date}`) ?? [];
  // A day's own overview has those of its region, so these are the ones that no board would show.
  const strays = (usePolled("v1/days?unopened=true", RELIST_MS).value ?? [])
    .filter(({ region }) => !listed.value?.some((day) => day.region.toLowerCase() === region.toLowerCase()))
    .map(({ region, date }) => `Events wait for ${region}/${date}, which nobody has opened`);
  const subject = chosen?.includes("/") ? chosen : current(days.filter((day) => day.startsWith(`${asked.get("region")}/`))) ?? current(days);
  const onUpload = me.role === "dispatcher" && (() => setUploading(true));
  function onLoaded(day) {
    choose(day);
    setUploading(false);
  }
  useKeys({ u: onUpload });
  useEffect(() => {
    if (!subject) return;
    choose(subject); // so that a day loaded later does not take the board over
    history.replaceState(null, "", `?day=${encodeURIComponent(subject)}`);
  }, [subject]);

  const choices = subject && !days.includes(subject) ? [subject, ...days] : days;
  const header = (children) => html`<${Header} days=${choices} onChoose=${choose} ...${{ me, subject, onUpload }}>${children}<//>`;
  const nothing = listed.error ? `${listed.error.message} Trying again…`
    : !listed.value ? "Loading…"
    : `No day is loaded. ${onUpload ? "Press Upload, and give it your spreadsheets or start from a template." : "It will appear here once a dispatcher uploads one."}`;
  return html`${subject ? html`<${DayBoard} key=${subject} ...${{ subject, me, header, strays }} />`
      : [header(), html`<p class="state" role="status">${nothing}${strays.map((says) => html`<br />${says}.`)}</p>`]}
    ${isUploading && html`<${Upload} days=${days} onClose=${() => setUploading(false)} onLoaded=${onLoaded} />`}`;
}

function Page({ me }) {
  if (me.role === "partner") return html`<p class="state">This token is for a trading partner's program. <button onClick=${signOut}>Sign out</button></p>`;
  if (me.role !== "terminal") return html`<${Board} me=${me} />`;
  return html`<p class="state">This is a device's token. <a href="driver">See your stops</a>, or <button onClick=${signOut}>sign out</button></p>`;
}

render(html`<${SignedIn} page=${Page} />`, document.body);
