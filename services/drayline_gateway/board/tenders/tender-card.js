// One tender that waits for an answer.
import { html } from "../common/ui.js";
import { boxWords } from "../common/words.js";
import { changeWords, jobWords, localTime, placeWords, quoteWords, reasonWords, timeWords } from "./words.js";

function Lines({ kind, lines }) {
  return lines.length > 0 && html`<ul class=${kind}>${lines.map((line) => html`<li>${line}</li>`)}</ul>`;
}

function Quote({ quote, zone, onAgain }) {
  if (!quote) return html`<p class="faint">Pricing…</p>`;
  return html`<p>
      <strong class=${quote.can_be_served ? "gain" : "alarm"}>${quoteWords(quote)}</strong>
      <span class="faint"> as of ${localTime(quote.at, zone)}${quote.is_stale && ", before the last acceptance"} </span>
      ${onAgain && html`<button class="link" onClick=${onAgain}>Price again</button>`}
    </p>
    <${Lines} kind="doubts" lines=${quote.says} />`;
}

/** `act` is given the name of an action. It is absent for a reader. */
export function TenderCard({ tender, zone, act, isBusy }) {
  const { id, terms, proposal, booked } = tender;
  const notes = [...terms.references.map(({ kind, value }) => `${kind ?? ""} ${value}`), ...terms.notes];
  return html`<article class="tender" aria-label=${id}>
    <header>
      <h3>${id}</h3>
      ${proposal.job && html`<span class="badge">${jobWords(proposal.job)}</span>`}
      <span class="grow">${boxWords({ number: terms.equipment_number, size: tender.details.size ?? terms.size })}</span>
      ${proposal.answer_by && html`<strong>Answer by ${localTime(proposal.answer_by, zone)}</strong>`}
    </header>
    ${booked && html`<p class="doubts">
      ${tender.partner} has changed ${changeWords(tender) || "it"}. The plan keeps the old terms unless you accept.
    </p>`}
    <table><tbody>
      ${terms.stops.map((stop, i) => html`<tr>
        <th scope="row">${i + 1}</th>
        <td>${reasonWords(stop)}</td>
        <td>${placeWords(stop)} ${proposal.stops[i]?.place && html`<span class="badge">${proposal.stops[i].place}</span>`}</td>
        <td>${timeWords(proposal.stops[i] ?? {}, zone)}</td>
      </tr>`)}
    </tbody></table>
    ${notes.length > 0 && html`<p class="faint">${notes.join(" · ")}</p>`}
    <${Lines} kind="lacks" lines=${proposal.missing.map(({ says }) => says)} />
    <${Lines} kind="doubts" lines=${proposal.doubts} />
    ${proposal.job && html`<${Quote} quote=${tender.quote} zone=${zone} onAgain=${act && (() => act("quote"))} />`}
    ${act && html`<div class="buttons">
      ${proposal.job && html`<button class="primary" disabled=${isBusy} onClick=${() => act("accept")}>Accept</button>`}
      ${proposal.stops.length > 1 && html`<button class=${proposal.job ? "" : "primary"} onClick=${() => act("details")}>
        ${proposal.job ? "Edit details…" : "Supply what is missing…"}
      </button>`}
      <button onClick=${() => act("decline")}>Decline…</button>
    </div>`}
  </article>`;
}
