// A row for each load, which opens to show its details.
import { useSorting } from "../common/sorting.js";
import { classes, html, useEffect, useRef, useState } from "../common/ui.js";
import { boxWords, dollars } from "../common/words.js";
import { LoadDetails } from "./details.js";
import { DEADLINES, LEG_STATUSES, chargeWords, legName, moveWords, whereWords } from "./words.js";

const PAGE = 100;
const COLUMNS = {
  Load: (view) => view.id,
  Customer: (view) => view.load?.customer,
  "Where it is": whereWords,
  "Next leg": (view) => view.next_leg && `${view.next_leg.date} ${view.next_leg.start ?? ""}`,
  Deadline: (view) => view.deadline?.date,
  "So far": (view) => -view.charges_so_far.total,
  "To come": (view) => -view.charges_to_come.total,
  "Risks and reasons": (view) => view.rank,
};

const Two = ({ first, second, tone = "" }) => html`<td><span class=${tone}>${first}</span><br /><span class="faint">${second}</span></td>`;
const Amount = ({ charges }) => html`<td class="amount" title=${chargeWords(charges)}>${dollars(Math.round(charges.total))}</td>`;

function NextLeg({ view: { next_leg: leg, load, holds, status }, calendar }) {
  if (status !== "open") return html`<td class="faint">${status === "finished" ? "Finished" : "Cancelled"}</td>`;
  if (!leg && holds.length) return html`<${Two} first="On hold" tone="held" second=${holds.map((hold) => hold.name).join(", ")} />`;
  if (!leg) return html`<td class="faint">Not planned</td>`;
  const who = ["planned", "released"].includes(leg.status) ? leg.driver : LEG_STATUSES[leg.status];
  const when = leg.start ? calendar.time(leg.start) : calendar.day(leg.date);
  return html`<${Two} first=${legName(leg.leg, load)} second=${who ? `${when}, ${who}` : when} />`;
}

function Deadline({ deadline, calendar }) {
  if (!deadline) return html`<td class="faint">None</td>`;
  const tone = deadline.date < calendar.today ? "alarm" : deadline.date === calendar.today ? "held" : "";
  const kind = DEADLINES[deadline.kind] + (deadline.date < calendar.today ? ", passed" : "");
  return html`<${Two} first=${deadline.time ? calendar.time(deadline.time) : calendar.day(deadline.date)} second=${kind} tone=${tone} />`;
}

function Row({ view, isLinked, ...shared }) {
  const [[isOpen, setOpen], node] = [useState(isLinked), useRef(null)];
  useEffect(() => void (isLinked && node.current.scrollIntoView({ block: "center" })), []);
  const { id, load, risks, reason } = view;
  return html`<tbody ref=${node} class=${classes(view.at_risk && "at-risk", isOpen && "open")} data-load=${id}>
    <tr>
      <th scope="row">
        <button class="link" aria-expanded=${isOpen} onClick=${() => setOpen(!isOpen)}>${id}</button>
        ${" "}${boxWords({ ...load?.equipment, number: null })}<br />${load?.equipment?.number}
      </th>
      <${Two} first=${load?.customer} second=${load && moveWords(load)} />
      <td>${whereWords(view)}</td>
      <${NextLeg} view=${view} calendar=${shared.calendar} />
      <${Deadline} deadline=${view.deadline} calendar=${shared.calendar} />
      <${Amount} charges=${view.charges_so_far} />
      <${Amount} charges=${view.charges_to_come} />
      <td>${risks.map((risk) => html`<div class="alarm">${risk}</div>`)}<div class="reason faint" title=${reason}>${reason}</div></td>
    </tr>
    ${isOpen && html`<tr><td colspan="8"><${LoadDetails} view=${view} ...${shared} /></td></tr>`}
  </tbody>`;
}

/** `loads` come with those at risk first, which is how they are sorted to begin with. */
export function LoadsTable({ loads, linked, ...shared }) {
  const { sorted, heading } = useSorting(COLUMNS, "Risks and reasons");
  const [most, setMost] = useState(PAGE);
  const rows = sorted(loads.map((view, rank) => ({ ...view, rank })));
  const shown = rows.filter((view, place) => place < most || view.id === linked);
  return html`<table id="loads" aria-label="Loads">
      <thead><tr>${Object.keys(COLUMNS).map(heading)}</tr></thead>
      ${shown.map((view) => html`<${Row} key=${view.id} view=${view} isLinked=${view.id === linked} ...${shared} />`)}
    </table>
    ${shown.length < rows.length && html`<p><button onClick=${() => setMost(most + 4 * PAGE)}>Show more of the ${rows.length}</button></p>`}`;
}
