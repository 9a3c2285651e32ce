import type { VNode } from "preact";
import { formatDuration } from "../../../host-common/time-left.js";
import { Action, Fault, Warnings } from "../forms/controls.js";
import { go } from "../store.js";
import { messageOf } from "../words.js";
import { startDemo } from "./demo.js";
import { cancel, isActive, isUnsaved, JOBS, type Job, remove, save } from "./queue.js";

export function SaveButton({ job }: { readonly job: Job }): VNode {
  return (
    <Action kind={isUnsaved(job) ? "primary" : undefined} act={() => save(job)}>
      {job.zipping === undefined ? "Download zip" : `Zipping… ${Math.floor(100 * job.zipping)} %`}
    </Action>
  );
}

function Progress({ job: { progress, title } }: { readonly job: Job }): VNode {
  const { fraction = 0, stage = "starting", left } = progress ?? {};
  return (
    <>
      <progress value={fraction} aria-label={`Progress of ${title}`} />
      <p class="bar hint">
        <span class="grow">{stage}</span>
        <span>
          {Math.floor(100 * fraction)} %{left && `, ${left} left in this step`}
        </span>
      </p>
    </>
  );
}

function JobCard({ job }: { readonly job: Job }): VNode {
  const { id, title, state, views, errors, seconds, edit } = job;
  const notes = [
    state === "Finished" && `in ${formatDuration(seconds ?? 0)}`,
    views.length > 0 && (isUnsaved(job) ? "not yet downloaded" : "downloaded"),
  ];
  return (
    <article class="card" aria-label={`Job ${id}`}>
      <div class="bar">
        <h2>{title}</h2>
        <span class={`state ${state.split(" ").at(-1)?.toLowerCase()}`} role="status">
          {state}
        </span>
        <span class="hint grow">{notes.filter(Boolean).join(", ")}</span>
        {views.length > 0 && <SaveButton job={job} />}
        {edit && !isActive(job) && <Action act={() => edit(errors)}>Edit and run again</Action>}
        <Action act={() => (isActive(job) ? cancel(job) : remove(job))}>{isActive(job) ? "Cancel" : "Remove"}</Action>
      </div>
      {state === "Running" && <Progress job={job} />}
      {[...errors.map(messageOf), job.zipFault].map((text) => (
        <Fault key={text} text={text} />
      ))}
      <Warnings texts={job.warnings} />
      <ul class="results">
        {views.map((view, index) => (
          <li key={view.folder}>
            <a href={`#result/${id}/${index}`}>View {view.title}</a> <span class="hint">{view.verdict}</span>
          </li>
        ))}
      </ul>
    </article>
  );
}

function Welcome(): VNode {
  return (
    <div class="card welcome">
      <h2>Measure how a specimen deformed</h2>
      <p>
        Give two scans, unloaded and loaded, and get displacement and strain by Digital Volume Correlation (DVC), with
        error bars. It all runs in this tab: your scans never leave this computer.
      </p>
      <ol>
        <li>
          Choose <b>New Job</b>, then load a BoneDVC configuration file or fill in the form.
        </li>
        <li>
          Pick the fixed and moved scans, and a mask if you have one: DICOM, TIFF, NRRD, NIfTI, Scanco and others.
        </li>
        <li>Look at the results here, and download them as a zip in BoneDVC's layout.</li>
      </ol>
      <p>
        No scans at hand? <b>Try the demo</b> makes a pair with a known strain, and measures it in a few seconds.
      </p>
    </div>
  );
}

export function JobsPage(): VNode {
  return (
    <>
      <div class="bar">
        <h1 class="grow">Jobs</h1>
        <Action kind="primary" act={() => go("new")}>
          New Job
        </Action>
        <Action act={startDemo}>Try the demo</Action>
      </div>
      {JOBS.length === 0 ? (
        <Welcome />
      ) : (
        <p class="hint">Results last only as long as this tab. Download those you need.</p>
      )}
      {JOBS.toReversed().map((job) => (
        <JobCard key={job.id} job={job} />
      ))}
    </>
  );
}
