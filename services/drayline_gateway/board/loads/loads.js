import { call } from "../common/api.js";
import { SignedIn } from "../common/sign-in.js";
import { TopBar, useRegion } from "../common/top-bar.js";
import { html, render, useMemo, useRepeat, useState } from "../common/ui.js";
import { count, dollars } from "../common/words.js";
import { Ledger } from "./ledger.js";
import { ListUpload } from "./list-upload.js";
import { AddLoad } from "./load-form.js";
import { Shifts } from "./shifts.js";
import { LoadsTable } from "./table.js";
import { Tariffs } from "./tariffs.js";
import { calendarOf, missingTariffs } from "./words.js";

const REFRESH_MS = 3000;
const SETUP_MS = 30e3;
const DIALOGS = { "Add a load…": AddLoad, "Upload a list…": ListUpload, "Tariffs…": Tariffs, "Shifts…": Shifts, "Ledger…": Ledger };
const FOR_READERS = ["Tariffs…", "Shifts…", "Ledger…"];
const linked = new URLSearchParams(location.search).get("load");

/** The region's loads and its setup. After an error the last ones stay, and `refresh` asks for both at once. */
function useLoads(path, withOver) {
  const [answer, setAnswer] = useState(/** @type {{view?: any, setup?: any, error?: any}} */ ({}));
  const [asked, setAsked] = useState(0);
  const known = useMemo(() => ({ setup: null, until: 0 }), [path, asked]);
  async function askForSetup() {
    if (Date.now() > known.until) Object.assign(known, { setup: await call(`${path}/setup`), until: Date.now() + SETUP_MS });
    return known.setup;
  }
  async function ask(isOver) {
    const both = Promise.all([call(`${path}/loads?all=${withOver}`), askForSetup()]);
    const outcome = await both.then(([view, setup]) => ({ view, setup, error: null }), (error) => ({ error }));
    if (!isOver()) setAnswer((last) => ({ ...last, ...outcome }));
  }
  useRepeat(ask, REFRESH_MS, [path, withOver, asked]);
  return { ...answer, refresh: () => setAsked((times) => times + 1) };
}

function matches({ id, load, holds }, search) {
  const about = [id, load?.terminal, load?.customer, load?.notes, load?.direction, ...holds.map((hold) => hold.name)];
  const text = [...about, ...Object.values({ ...load?.equipment, ...load?.references })].join(" ").toLowerCase();
  return search.toLowerCase().split(/\s+/).every((word) => text.includes(word));
}

function Totals({ loads }) {
  const open = loads.filter((load) => load.status === "open");
  const sum = (field) => dollars(Math.round(open.reduce((total, load) => total + load[field].total, 0)));
  const atRisk = open.filter((load) => load.at_risk).length;
  return html`<p id="totals" class="grow">
    <b>${count(open.length, "open load")}</b>, <b class=${atRisk ? "alarm" : ""}>${atRisk} at risk</b>.
    Charges: <b>${sum("charges_so_far")}</b> so far, <b>${sum("charges_to_come")}</b> to come.
  </p>`;
}

function Notices({ view, setup, error, calendar, onTariffs }) {
  const missing = missingTariffs(setup, view.loads);
  return html`<div id="notices">
    ${error && html`<p class="errors" role="alert">${error.message} These loads are as of ${calendar.time(view.clock)}.</p>`}
    ${view.notices.map((notice) => html`<p class="questions">${notice}</p>`)}
    ${missing.length > 0 && html`<p class="questions">Not counted in the charges: ${missing.join("; ")}.${" "}
      <button class="link" onClick=${onTariffs}>See the tariffs</button></p>`}
  </div>`;
}

function RegionLoads({ me, region }) {
  const path = `v1/regions/${encodeURIComponent(region)}`;
  const [[search, setSearch], [withOver, setWithOver]] = [useState(""), useState(false)];
  const [dialog, setDialog] = useState(null);
  const { view, setup, error, refresh } = useLoads(path, withOver);
  const calendar = useMemo(() => view && calendarOf(view.timezone, view.today), [view?.timezone, view?.today]);
  const mayEdit = me.role === "dispatcher";
  const shared = { path, setup, calendar, mayEdit, onChanged: refresh };
  const opener = (name, kind = "") => html`<button class=${kind} onClick=${() => setDialog(name)}>${name}</button>`;
  const shown = view?.loads.filter((load) => matches(load, search));
  return html`<main>
    ${view && html`<div id="tools">
        <input type="search" aria-label="Search" placeholder="Search" value=${search} onInput=${(event) => setSearch(event.target.value)} />
        <label><input type="checkbox" checked=${withOver} onChange=${() => setWithOver(!withOver)} /> Finished too</label>
        <${Totals} loads=${view.loads} />
        ${(mayEdit ? Object.keys(DIALOGS) : FOR_READERS).map((name) => opener(name))}
      </div>
      <${Notices} ...${{ view, setup, error, calendar }} onTariffs=${() => setDialog("Tariffs…")} />
      <${LoadsTable} loads=${shown} linked=${linked} ...${shared} />
      ${shown.length === 0 && html`<p class="state">${search ? "No load matches that." : "No load is open."}</p>`}`}
    ${!view && error?.status === 404 && html`<div class="state">
      <h2>${region} has no loads yet</h2>
      <p>Upload the running list that you keep. It sets up the region's places, drivers and tariffs, and books every open load.</p>
      ${mayEdit && opener("Upload a list…", "primary")}
    </div>`}
    ${!view && error?.status !== 404 && html`<p class="state" role="status">${error ? `${error.message} Trying again…` : "Loading…"}</p>`}
    ${dialog && html`<${DIALOGS[dialog]} ...${shared} loads=${view?.loads} onClose=${() => setDialog(null)} />`}
  </main>`;
}

function Page({ me }) {
  const { region, picker } = useRegion(me);
  return html`<${TopBar} page="loads" ...${{ me, region }}>${picker}<//>
    ${region
      ? html`<${RegionLoads} key=${region} ...${{ me, region }} />`
      : html`<main class="state"><h2>There is no region yet</h2><p>Type a name for yours in the field above, such as your city, and press Enter.</p></main>`}`;
}

render(html`<${SignedIn} page=${Page} />`, document.body);
