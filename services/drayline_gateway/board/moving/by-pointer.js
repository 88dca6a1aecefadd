const SLACK_PIXELS = 5;
const EDGE_PIXELS = 28;
const SCROLL_MS = 40;

export function aimAt({ clientX, clientY }) {
  const under = document.elementFromPoint(clientX, clientY);
  const [key, position] = ["data-driver", "data-position"].map((name) => under?.closest(`[${name}]`)?.getAttribute(name));
  return key ? { key, position: position ? Number(position) : null } : null;
}

/** Held at the timeline's top or bottom, the order brings more drivers into view. */
function scrollNear({ clientX, clientY }) {
  const node = document.querySelector("#timeline .scroll");
  const { top, bottom, left, right } = node.getBoundingClientRect();
  if (clientX > left && clientX < right) node.scrollTop += clientY < top + EDGE_PIXELS ? -12 : clientY > bottom - EDGE_PIXELS / 2 ? 12 : 0;
}

/** Follows the pointer from a press on `order`. A press that goes nowhere stays a click. `latest` is `useMoving`'s. */
export function dragFrom(press, order, latest) {
  if (press.button !== 0 || press.target.matches("input")) return;
  const released = new AbortController();
  const listen = (name, handle) => addEventListener(name, handle, { signal: released.signal });
  let last = null;
  function follow() {
    const aim = aimAt(last);
    if (JSON.stringify(aim) !== JSON.stringify(latest.current.aim)) latest.current.setAim(aim);
    const ghost = document.getElementById("held");
    if (ghost) ghost.style.translate = `${Math.min(last.clientX + 14, innerWidth - ghost.offsetWidth)}px ${Math.min(last.clientY + 18, innerHeight - ghost.offsetHeight)}px`;
  }
  const timer = setInterval(() => {
    if (!last) return;
    scrollNear(last);
    follow();
  }, SCROLL_MS);
  function end(then) {
    released.abort();
    clearInterval(timer);
    if (!last) return;
    const swallow = (click) => click.stopPropagation();
    addEventListener("click", swallow, { capture: true });
    setTimeout(() => removeEventListener("click", swallow, { capture: true }));
    then();
  }
  listen("pointermove", (event) => {
    if (!last && Math.hypot(event.clientX - press.clientX, event.clientY - press.clientY) < SLACK_PIXELS) return;
    if (!last) latest.current.lift(order, false);
    last = event;
    follow();
  });
  listen("pointerup", (event) => end(() => latest.current.drop(aimAt(event))));
  listen("pointercancel", () => end(() => latest.current.cancel()));
}
