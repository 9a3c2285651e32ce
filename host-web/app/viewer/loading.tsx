import type { VNode } from "preact";
import { useEffect, useMemo, useState } from "preact/hooks";
import type { Monitor } from "../../../host-common/engine/job.js";
import { Fault } from "../forms/controls.js";
import { messageOf } from "../words.js";

export interface Loading<T> {
  readonly value?: T;
  readonly fault?: string;
  readonly fraction?: number;
}

/** Loads anew whenever `inputs` change, and cancels what is no longer wanted. */
export function useLoaded<T>(load: (monitor: Monitor) => T | Promise<T>, inputs: unknown[]): Loading<T> {
  const stop = useMemo(() => new AbortController(), inputs);
  const [state, setState] = useState<Loading<T> & { readonly of?: AbortController }>({});
  useEffect(() => {
    const set = (news: Loading<T>) => stop.signal.aborted || setState({ ...news, of: stop });
    (async () => load({ signal: stop.signal, onProgress: ({ fraction }) => set({ fraction }) }))().then(
      (value) => set({ value }),
      (error: unknown) => set({ fault: messageOf(error) }),
    );
    return () => stop.abort();
  }, [stop]);
  return state.of === stop ? state : {};
}

export function Pending({ state: { fault, fraction = 0 } }: { readonly state: Loading<unknown> }): VNode {
  return fault ? <Fault text={fault} /> : <p class="hint">Loading… {Math.floor(100 * fraction)} %</p>;
}
