import type { VNode } from "preact";
import { download, openPage } from "../download.js";
import { Action, Fault, Warnings } from "../forms/controls.js";
import { SaveButton } from "../jobs/jobs-page.js";
import { JOBS, type Job } from "../jobs/queue.js";
import { go, voxwarp } from "../store.js";
import { fileSize } from "../words.js";
import { Pending, useLoaded } from "./loading.js";
import type { View } from "./view.js";
import { Viewer } from "./viewer.js";

const REPORT = "report.html";

function FileList({ folder }: { readonly folder: string }): VNode {
  const { files } = voxwarp;
  const names = files.list(folder).filter((name) => files.kind(`${folder}/${name}`) === "file");
  return (
    <ul class="files">
      {names.map((name) => (
        <li key={name}>
          <Action kind="quiet" act={() => download(name, files.get(`${folder}/${name}`))}>
            {name}
          </Action>
          <span class="hint">{fileSize(files.get(`${folder}/${name}`).size)}</span>
        </li>
      ))}
    </ul>
  );
}

function Result({ job, view }: { readonly job: Job; readonly view: View }): VNode {
  const scan = useLoaded((monitor) => voxwarp.previewVolume(view.scan, monitor), [view.scan]);
  const report = `${view.folder}/${REPORT}`;
  return (
    <>
      <div class="bar">
        <h1>{job.title}</h1>
        {job.views.length > 1 && (
          <select
            aria-label="Result"
            value={job.views.indexOf(view)}
            onChange={({ currentTarget }) => go(`result/${job.id}/${currentTarget.value}`)}
          >
            {job.views.map(({ title }, index) => (
              <option key={title} value={index}>
                {title}
              </option>
            ))}
          </select>
        )}
        <span class="hint grow">{view.about ?? view.verdict}</span>
        {voxwarp.files.kind(report) && <Action act={() => openPage(voxwarp.files.get(report))}>Open the report</Action>}
        <SaveButton job={job} />
      </div>
      <Fault text={job.zipFault} />
      <Warnings texts={view.warnings} />
      {scan.value ? <Viewer key={view.scan} view={view} scan={scan.value} /> : <Pending state={scan} />}
      <section class="card">
        <h2>Summary</h2>
        <pre>{view.summary}</pre>
        <h2>Files</h2>
        <FileList folder={view.folder} />
      </section>
    </>
  );
}

export function ResultPage({ id, index }: { readonly id: number; readonly index: number }): VNode {
  const job = JOBS.find((one) => one.id === id);
  const view = job?.views[index];
  if (job && view) return <Result {...{ job, view }} />;
  return (
    <>
      <h1>No such result</h1>
      <p>
        Results last only until they are removed or the page is reloaded. <a href="#jobs">Go to the jobs</a>.
      </p>
    </>
  );
}
