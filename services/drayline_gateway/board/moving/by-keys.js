import { aimAt } from "./by-pointer.js";

/** While an order is held, the keys are its own, and a click puts it down. Gives the function that ends this. `latest` is `useMoving`'s. */
export function steerByKeys(latest, takesClicks) {
  function onKey(event) {
    const { day, offers, aim, setAim, drop, cancel } = latest.current;
    const toRow = (step) => {
      const row = day.rows[day.rows.findIndex(({ key }) => key === aim?.key) + step];
      if (row) setAim({ key: row.key });
    };
    const along = (step) => {
      const position = Math.min((aim?.position ?? -1) + step, (offers.get(aim?.key)?.positions.length ?? 0) - 1);
      if (aim) setAim({ key: aim.key, position: position < 0 ? null : position });
    };
    const handle = {
      ArrowUp: () => toRow(-1),
      ArrowDown: () => toRow(1),
      ArrowLeft: () => along(-1),
      ArrowRight: () => along(1),
      Enter: () => drop(aim),
      Escape: () => cancel(),
    }[event.key];
    if (!handle) return;
    event.preventDefault();
    event.stopPropagation();
    handle();
  }
  function onClick(event) {
    event.stopPropagation();
    latest.current.drop(aimAt(event));
  }
  addEventListener("keydown", onKey, { capture: true });
  if (takesClicks) addEventListener("click", onClick, { capture: true });
  return () => {
    removeEventListener("keydown", onKey, { capture: true });
    removeEventListener("click", onClick, { capture: true });
  };
}
