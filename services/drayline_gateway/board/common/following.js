// Keeping up with the gateway: the list of days, one day's overview, and a moment of its past.
import { call, dayPath, eventNames } from "./api.js";
import { useEffect, useRef, useRepeat, useState } from "./ui.js";

/** @typedef {import("./ui.js").Outcome} Outcome */

const RETRY_MS = 1000;
// Positions change the state all day long, and seldom the plan.
const STATE_MS = 1500;
// The gateway says something every 15 s, so a longer hush is a dead connection that nobody has closed.
const HUSH_MS = 40e3;

const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/** Runs `work` once at a time. Calls made meanwhile come to one more run. */
function coalescing(work) {
  let isRunning, isWanted;
  return async () => {
    isWanted = true;
    if (isRunning) return;
    isRunning = true;
    while (isWanted) {
      isWanted = false;
      await work();
    }
    isRunning = false;
  };
}

/** Asks for `path` again and again. After an error the last value stays. */
export function usePolled(path, ms) {
  const [answer, setAnswer] = useState(/** @type {Outcome & {path?: string}} */ ({}));
  async function ask(isOver) {
    const outcome = await call(path).then((value) => ({ value }), (error) => ({ error }));
    if (!isOver()) setAnswer((last) => ({ path, value: last.path === path ? last.value : undefined, ...outcome }));
  }
  useRepeat(ask, ms, [path]);
  return answer.path === path ? answer : {};
}

export function useOverview(subject) {
  const [state, setState] = useState(/** @type {Outcome & {isConnected?: boolean}} */ ({}));
  const refresh = useRef(null);
  useEffect(() => {
    const left = new AbortController();
    const update = (change) => left.signal.aborted || setState((last) => ({ ...last, ...change }));
    const ask = coalescing(async () => {
      try {
        update({ value: await call(`${dayPath(subject)}/overview`), error: null });
      } catch (error) {
        update({ error });
        await pause(RETRY_MS);
        if (!left.signal.aborted) ask();
      }
    });
    const askSoon = coalescing(() => ask().then(() => pause(STATE_MS)));
    refresh.current = ask;

    async function listen() {
      const hushed = new AbortController();
      let timer = setTimeout(() => hushed.abort(), HUSH_MS);
      for await (const name of eventNames(`${dayPath(subject)}/stream`, AbortSignal.any([left.signal, hushed.signal]))) {
        clearTimeout(timer);
        timer = setTimeout(() => hushed.abort(), HUSH_MS);
        if (name === "open") update({ isConnected: true });
        if (name === "open" || name === "plan") ask();
        else askSoon();
      }
    }
    (async () => {
      ask();
      while (!left.signal.aborted) {
        await listen().catch(() => {});
        update({ isConnected: false });
        await pause(RETRY_MS);
      }
    })();
    return () => left.abort();
  }, [subject]);
  return { ...state, refresh: () => refresh.current() };
}

/** The overview as of `time`, or nothing when that is null. While the slider moves, the last one stays up. */
export function usePast(subject, time) {
  const [past, setPast] = useState(/** @type {Outcome} */ ({}));
  const wanted = useRef(null);
  const ask = useRef(null);
  wanted.current = time;
  ask.current ??= coalescing(async () => {
    if (wanted.current === null) return setPast({});
    const path = `${dayPath(subject)}/overview?at=${new Date(wanted.current).toISOString()}`;
    setPast(await call(path).then((value) => ({ value }), (error) => ({ error })));
  });
  useEffect(() => void ask.current(), [time]);
  return time === null ? {} : past;
}
