// The app's state is plain, mutable objects. Whatever changes one calls `changed`, and the page is drawn again.
import { useEffect, useReducer } from "preact/hooks";
import { connect, type Voxwarp } from "../index.js";

export let voxwarp: Voxwarp;
let redraw = (): void => {};

export async function start(): Promise<void> {
  voxwarp = await connect();
}

export function changed(): void {
  redraw();
}

/** For the root component. Returns the page's name and arguments, from the address. */
export function useRoute(): string[] {
  const [, bump] = useReducer((count: number, _: undefined) => count + 1, 0);
  redraw = () => bump(undefined);
  useEffect(() => {
    addEventListener("hashchange", changed);
    return () => removeEventListener("hashchange", changed);
  }, []);
  return route();
}

export function route(): string[] {
  const [page, ...rest] = location.hash.slice(1).split("/");
  return [page || "jobs", ...rest];
}

export function go(address: string): void {
  location.hash = address;
  changed();
}
