// The entry of app.js.
import { render, type VNode } from "preact";
import { useEffect, useRef } from "preact/hooks";
import { Fault } from "./forms/controls.js";
import { JobsPage } from "./jobs/jobs-page.js";
import { isActive, isUnsaved, JOBS } from "./jobs/queue.js";
import { start, useRoute } from "./store.js";
import { StudyPage } from "./study/study-page.js";
import { RegisterPage } from "./tools/register-page.js";
import { WarpPage } from "./tools/warp-page.js";
import { ResultPage } from "./viewer/result-page.js";
import { counted, messageOf } from "./words.js";

const PAGES = new Map([
  ["jobs", { title: "Jobs", Page: JobsPage }],
  ["new", { title: "DVC", Page: StudyPage }],
  ["register", { title: "Dense registration", Page: RegisterPage }],
  ["warp", { title: "Warp", Page: WarpPage }],
]);

function Footer(): VNode {
  const threads = crossOriginIsolated
    ? `Using ${counted(navigator.hardwareConcurrency, "thread")}.`
    : "Using 1 thread, because this server doesn't isolate the page. The results are the same, but slower than with voxwarp serve.";
  return (
    <footer class="bar hint">
      <span class="grow">Your files never leave this computer. {threads}</span>
      <a href="gpu-benchmark.html" target="_blank" rel="noopener">
        Test this computer's GPU
      </a>
      <a href="licences.txt" target="_blank" rel="noopener">
        Licences
      </a>
    </footer>
  );
}

function App(): VNode {
  const [name, id, index] = useRoute();
  const main = useRef<HTMLElement>(null);
  const { title, Page } = PAGES.get(name) ?? { title: name === "result" ? "Result" : "Jobs", Page: JobsPage };
  const active = JOBS.filter(isActive).length;
  useEffect(() => {
    document.title = `${title} · voxwarp`;
    main.current?.focus({ preventScroll: true });
    scrollTo(0, 0);
  }, [name]);
  return (
    <>
      <header>
        <nav class="bar">
          <img src="icon.svg" alt="" width={24} height={24} />
          <strong>voxwarp</strong>
          {[...PAGES].map(([page, { title: text }]) => (
            <a key={page} href={`#${page}`} aria-current={page === name ? "page" : undefined}>
              {text}
              {page === "jobs" && active > 0 && ` (${active} to finish)`}
            </a>
          ))}
        </nav>
      </header>
      <main ref={main} tabindex={-1}>
        {name === "result" ? <ResultPage id={Number(id)} index={Number(index)} /> : <Page />}
      </main>
      <Footer />
    </>
  );
}

addEventListener("beforeunload", (event) => {
  if (JOBS.some((job) => isActive(job) || isUnsaved(job))) event.preventDefault();
});
// A file dropped beside a picker would otherwise replace the page.
for (const type of ["dragover", "drop"]) addEventListener(type, (event) => event.preventDefault());

const page = await start().then(
  () => <App />,
  (error: unknown) => (
    <main>
      <h1>voxwarp can't start</h1>
      <Fault text={messageOf(error)} />
    </main>
  ),
);
const root = document.getElementById("app") as HTMLElement;
root.replaceChildren();
render(page, root);
