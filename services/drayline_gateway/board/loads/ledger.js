import { download } from "../common/api.js";
import { Dialog, ErrorList, Field, html, submitting, useRequest } from "../common/ui.js";
import { Select } from "./load-form.js";
import { daysLater } from "./words.js";

export function Ledger({ path, setup, calendar, onClose }) {
  const fetching = useRequest();
  function save(form) {
    const [from, to, format] = ["from", "to", "format"].map((name) => form.get(name));
    fetching.run(() => download(`${path}/ledger.${format}?${new URLSearchParams({ from, to })}`, `ledger-${setup.region}-${from}-${to}.${format}`).then(onClose));
  }
  return html`<${Dialog} title="Ledger" onClose=${onClose}><form onSubmit=${submitting(save)}>
    <p>Charges, waiting time and driver pay, for both of these dates and all between.</p>
    <div class="inline">
      <${Field} label="From" name="from" type="date" required defaultValue=${daysLater(calendar.today, -6)} />
      <${Field} label="To" name="to" type="date" required defaultValue=${calendar.today} />
      <${Select} label="Format" name="format" options=${["xlsx", "csv"]} />
    </div>
    <${ErrorList} error=${fetching.error} />
    <footer><button type="button" onClick=${onClose}>Back</button><button class="primary" disabled=${fetching.busy}>Download</button></footer>
  </form><//>`;
}
