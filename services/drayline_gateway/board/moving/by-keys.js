/** While an order is held, the keys are its own. Gives the function that ends this. `latest` is `useMoving`'s. */
export function steerByKeys(latest) {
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
      Enter: drop,
      Escape: () => cancel(),
    }[event.key];
    if (!handle) return;
    event.preventDefault();
    event.stopPropagation();
    handle();
  }
  const onPress = () => latest.current.cancel();
  addEventListener("keydown", onKey, { capture: true });
  addEventListener("pointerdown", onPress);
  return () => {
    removeEventListener("keydown", onKey, { capture: true });
    removeEventListener("pointerdown", onPress);
  };
}
