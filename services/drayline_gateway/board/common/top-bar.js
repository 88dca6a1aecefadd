// What every page of the office has at its top.
import { hasToken } from "./api.js";
import { usePolled } from "./following.js";
import { signOut } from "./sign-in.js";
import { ThemeSwitch } from "./theme.js";
import { html, useEffect, useState } from "./ui.js";

const PAGES = [["board", "./", "Board"], ["loads", "loads", "Loads"], ["tenders", "tenders", "Tenders"]];
const RELIST_MS = 30e3;

export function TopBar({ me, page, region, children }) {
  const query = region ? `?${new URLSearchParams({ region })}` : "";
  return html`<header id="top">
    <h1>Drayline</h1>
    <nav aria-label="Pages">
      ${PAGES.map(([name, path, label]) => html`<a href=${path + query} aria-current=${name === page ? "page" : undefined}>${label}</a>`)}
    </nav>
    <div class="own">${children}</div>
    <${ThemeSwitch} />
    ${hasToken() && html`<button title=${`${me.name}, ${me.role}`} onClick=${signOut}>Sign out</button>`}
  </header>`;
}

/** The region in the page's address, or else the first that is known, and a field in which to choose or name another. */
export function useRegion(me) {
  const [chosen, choose] = useState(new URLSearchParams(location.search).get("region"));
  const days = usePolled("v1/days", RELIST_MS).value ?? [];
  const known = [...new Set([...days.map((day) => day.region), ...(me.regions ?? [])])];
  const region = chosen || known[0];
  useEffect(() => {
    if (!region) return;
    choose(region); // so that a region that appears later does not take the page over
    history.replaceState(null, "", `?${new URLSearchParams({ region })}`);
  }, [region]);
  const picker = html`<input key=${region} aria-label="Region" placeholder="Region" list="known-regions" size="12" autocomplete="off"
      defaultValue=${region} onChange=${(event) => choose(event.target.value.trim())} />
    <datalist id="known-regions">${known.map((name) => html`<option value=${name} />`)}</datalist>`;
  return { region, picker };
}
