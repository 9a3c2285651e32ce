export type { RegistrationSettings } from "../../jobs/graphcut/parameters.js";
export { type RegisterOptions, register } from "./register.js";
export { type RegistrationOptions, registration } from "./registration.js";
export type { RegistrationResult } from "./results.js";
