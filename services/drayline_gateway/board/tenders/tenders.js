// The tenders page: what partners have offered, and what has gone wrong with them.
import { call, post } from "../common/api.js";
import { SignedIn } from "../common/sign-in.js";
import { TopBar, useRegion } from "../common/top-bar.js";
import { Dialog, ErrorList, Field, html, render, submitting, useRepeat, useRequest, useState } from "../common/ui.js";
import { DetailsForm } from "./details-form.js";
import { TenderCard } from "./tender-card.js";
import { localTime } from "./words.js";

const POLL_MS = 3000;

function DeclineForm({ tender, path, onDone, onClose }) {
  const sending = useRequest();
  const send = submitting(async (form) => {
    const decision = { revision: tender.revision, remark: form.get("remark") };
    if (!(await sending.run(() => post(`${path}/decline`, decision))).error) onDone();
  });
  const effect = tender.status === "waiting" ? "It stays in the plan on its old terms." : "It leaves the plan.";
  return html`<${Dialog} title=${`Decline ${tender.id}`} onClose=${onClose}><form onSubmit=${send}>
    <p>${tender.partner} is told at once. ${tender.booked && effect}</p>
    <${Field} label="Remark for the partner" name="remark" maxlength="60" />
    <${ErrorList} error=${sending.error} />
    <footer><button class="primary" disabled=${sending.busy}>Decline</button></footer>
  </form><//>`;
}

function Problems({ inbox, onDismiss }) {
  if (!inbox.problems.length && !inbox.notices.length) return null;
  return html`<section class="problems"><h2>Problems</h2><ul>
    ${inbox.notices.map((says) => html`<li>${says}</li>`)}
    ${inbox.problems.map(({ id, says, at }) => html`<li key=${id}>
      <span class="grow">${says} <span class="faint">${localTime(at, inbox.timezone)}</span></span>
      ${onDismiss && html`<button onClick=${() => onDismiss(id)}>Dismiss</button>`}
    </li>`)}
  </ul></section>`;
}

function Answered({ tenders, zone, onDecline }) {
  if (!tenders.length) return null;
  return html`<section><h2>Answered</h2><table>
    <thead><tr>${["Tender", "Box", "Status", "Answered by", "When"].map((name) => html`<th scope="col">${name}</th>`)}<td /></tr></thead>
    <tbody>${tenders.map((tender) => html`<tr key=${tender.id}>
      <td>${tender.id}</td><td>${tender.terms.equipment_number}</td><td>${tender.status}</td>
      <td>${tender.decided_by}</td><td>${localTime(tender.changed, zone)}</td>
      <td>${onDecline && tender.status === "accepted" && html`<button onClick=${() => onDecline(tender)}>Give back…</button>`}</td>
    </tr>`)}</tbody>
  </table></section>`;
}

function Inbox({ region, mayAct }) {
  const base = `v1/regions/${encodeURIComponent(region)}`;
  const pathOf = (tender) => `${base}/tenders/${encodeURIComponent(tender.id)}`;
  const [{ value: inbox, error }, setAnswer] = useState(/** @type {import("../common/ui.js").Outcome} */ ({}));
  const [changes, setChanges] = useState(0);
  const [dialog, setDialog] = useState(null);
  const acting = useRequest();

  async function ask(isOver) {
    const outcome = await call(`${base}/tenders`).then((value) => ({ value }), (error) => ({ error }));
    if (!isOver()) setAnswer((last) => ({ value: last.value, ...outcome }));
  }
  useRepeat(ask, POLL_MS, [changes]);
  function onDone() {
    setDialog(null);
    setChanges((count) => count + 1);
  }
  function act(tender, action) {
    const Form = { details: DetailsForm, decline: DeclineForm }[action];
    if (Form) setDialog({ Form, tender });
    else acting.run(() => post(`${pathOf(tender)}/${action}`, { revision: tender.revision })).then(onDone);
  }
  const dismiss = (id) => acting.run(() => call(`${base}/partner-problems/${encodeURIComponent(id)}`, { method: "DELETE" })).then(onDone);

  if (!inbox) return html`<p class="state" role="status">${error?.message ?? "Loading…"}</p>`;
  const [zone, waiting] = [inbox.timezone, inbox.tenders.slice(0, inbox.waiting)];
  return html`<${ErrorList} error=${error ?? acting.error} />
    <${Problems} inbox=${inbox} onDismiss=${mayAct && dismiss} />
    <section>
      <h2>Waiting for an answer</h2>
      ${!waiting.length && html`<p class="faint">No tender is waiting. Partners' tenders appear here as they come.</p>`}
      ${waiting.map((tender) => html`<${TenderCard} key=${tender.id} ...${{ tender, zone }} isBusy=${acting.busy}
        act=${mayAct && ((action) => act(tender, action))} />`)}
    </section>
    <${Answered} tenders=${inbox.tenders.slice(inbox.waiting)} zone=${zone} onDecline=${mayAct && ((tender) => act(tender, "decline"))} />
    ${dialog && html`<${dialog.Form} tender=${dialog.tender} path=${pathOf(dialog.tender)} ...${{ inbox, onDone }} onClose=${() => setDialog(null)} />`}`;
}

function Page({ me }) {
  const { region, picker } = useRegion(me);
  return html`<${TopBar} me=${me} page="tenders" region=${region}>${picker}<//>
    <main id="inbox">
      ${region ? html`<${Inbox} key=${region} region=${region} mayAct=${me.role === "dispatcher"} />` : html`<p class="state">Name a region above.</p>`}
    </main>`;
}

render(html`<${SignedIn} page=${Page} />`, document.body);
