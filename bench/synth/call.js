// Times synthesizeField in a new process, files and threads included: call.js JACOBIAN MASK FIELD ALGORITHM THREADS CALLS
import { synthesizeField } from "../../dist/host-node/index.js";

const [jacobian, mask, field, algorithm, threads, calls] = process.argv.slice(2);
const times = [];
let report;
while (times.length < Number(calls)) {
  const [started, used] = [performance.now(), process.cpuUsage()];
  report = await synthesizeField(jacobian, field, { mask, algorithm, threads: Number(threads) });
  const { user, system } = process.cpuUsage(used);
  times.push({ seconds: (performance.now() - started) / 1000, cpuSeconds: (user + system) / 1e6 });
}
console.log(JSON.stringify({ times, iterations: report.iterations }));
