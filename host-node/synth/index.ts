export { runSimulatrophy } from "./simulatrophy.js";
