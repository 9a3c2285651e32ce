// What the page handed to this worker with its one call.
import type { Remote } from "comlink";
import type { PageSide, Setup } from "../protocol.js";

export const SESSION = {} as Setup & { readonly page: Remote<PageSide> };
