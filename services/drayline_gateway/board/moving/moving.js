// Moving an order to a driver, or along a route: what is held, where it is aimed, and what that would cost.
import { call, prefetch } from "../common/api.js";
import { keyOf } from "../common/day.js";
import { useEffect, useLayoutEffect, useMemo, useRef, useState } from "../common/ui.js";
import { steerByKeys } from "./by-keys.js";
import { dragFrom } from "./by-pointer.js";

// These may hold only as the route stands, since the planner can move the driver's other orders.
const RULES_OF_A_FULL_ROUTE = ["windows", "shift", "hours"];

/** What giving `order` to each driver would cost, asked again for each new plan. The last answer stays meanwhile. */
export function useMoves(path, day, order) {
  const [answer, setAnswer] = useState({ order: null, moves: null, error: null });
  // Asked before the page is painted, and not after, since the dispatcher is waiting.
  useLayoutEffect(() => {
    if (!order) return setAnswer({ order, moves: null, error: null });
    const left = new AbortController();
    call(`${path}/moves?${new URLSearchParams({ order })}`, { signal: left.signal })
      .then((moves) => ({ moves, error: null }), (error) => ({ moves: null, error }))
      .then((outcome) => left.signal.aborted || setAnswer({ order, ...outcome }));
    return () => left.abort();
  }, [order, day?.plan?.revision]);
  return answer.order === order ? answer : { order, moves: null, error: null };
}

/** By each row's key. The gateway prices only the first of an entry's idle drivers, since they are alike. */
function offersFor(day, moves) {
  const offers = new Map(moves?.drivers.map((offer) => [keyOf(offer), offer]));
  for (const row of day?.rows.filter(({ key, route }) => !route && !offers.has(key)) ?? []) {
    const like = moves?.drivers.find((offer) => offer.driver === row.driver && !day.routeByKey.has(keyOf(offer)) && !day.isOutOfService(offer));
    const action = like?.action && { ...like.action, data: { ...like.action.data, unit: row.unit } };
    if (like) offers.set(row.key, { ...like, unit: row.unit, action, positions: [] });
  }
  return offers;
}

/** The driver's `offer`, and the `choice` that is aimed at: the same, or one position in it. */
function aimedAt(offers, aim) {
  const offer = offers.get(aim?.key);
  const choice = aim?.position == null ? offer : offer?.positions[aim.position];
  return { offer, choice, mayMakeRoom: choice === offer && RULES_OF_A_FULL_ROUTE.includes(offer?.rule) };
}

/** An `aim` is a row's `key` and perhaps a `position` along its route. With none, the planner chooses the sequence. */
export function useMoving({ path, day, act, write, tell }) {
  const [held, setHeld] = useState(null);
  const [aim, setAim] = useState(null);
  const { moves, error } = useMoves(path, day, held?.order);
  const offers = useMemo(() => offersFor(day, moves), [day, moves]);

  function lift(order, byKeys) {
    setHeld({ order, byKeys, pin: day.pins.get(order) });
    setAim(null);
    tell(null);
  }
  function cancel(why) {
    setHeld(null);
    if (why) tell({ says: why, isRefusal: true });
  }
  function drop(at) {
    const { offer, choice, mayMakeRoom } = aimedAt(offers, at);
    if (!held || !at) return cancel();
    if (!moves) return cancel(`${held.order} was not moved, as its costs had not come yet. Try again.`);
    if (choice?.is_current) return cancel(); // put back where it was
    if (!choice?.action && !mayMakeRoom) return cancel(choice?.rule && `${held.order} was not moved: ${choice.says}.`);
    cancel();
    if (mayMakeRoom) act("give", { order: held.order, who: { driver: offer.driver, unit: offer.unit } });
    else write(choice.action, `${held.order} was not moved:`);
  }
  const latest = useRef(null);
  latest.current = { day, offers, aim, setAim, lift, drop, cancel };

  useEffect(() => {
    if (!held) return;
    const pin = day.pins.get(held.order);
    const cause = error?.message ?? moves?.fixed;
    if (pin !== held.pin) cancel(`While you held ${held.order}, someone else ${pin ? `gave it to ${pin}` : "freed it"}. You have not moved it.`);
    else if (cause) cancel(`${held.order} cannot be moved: ${cause}`);
    else if (held.byKeys && moves && !aim) setAim({ key: keyOf(moves.drivers.find((other) => !other.is_current) ?? moves.drivers[0] ?? {}) });
  }, [held, day, moves, error]);
  useEffect(() => (held ? steerByKeys(latest, held.byKeys) : undefined), [held]);
  // The gateway then has the day ready when an order is lifted.
  const warmed = useRef(null);
  function warm() {
    if (!act || !day.plan || warmed.current === day.plan.revision) return;
    warmed.current = day.plan.revision;
    prefetch(`${path}/moves`);
  }

  return {
    order: held?.order,
    byKeys: held?.byKeys,
    aim: held && aim,
    ...aimedAt(offers, aim),
    ...{ moves, offers, warm },
    grab: (event, order) => act && dragFrom(event, order, latest),
    lift: act && ((order) => lift(order, true)),
  };
}
