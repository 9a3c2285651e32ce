export { type SelftestCheck, type SelftestOptions, type SelftestResult, selftest } from "./selftest.js";
