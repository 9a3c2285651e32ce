import type { ComponentChildren, VNode } from "preact";
import { useRef, useState } from "preact/hooks";
import type { VolumeInfo } from "../../index.js";
import { changed } from "../store.js";
import { figure, messageOf } from "../words.js";
import { Action, Fault, Text, Warnings } from "./controls.js";
import { fromDrop, fromInput, inspect, type Pick, type Picked, pickOf } from "./picks.js";

type Take = (picked: Picked[]) => unknown;

export function PickButton(props: {
  children: string;
  label?: string;
  kind: "file" | "files" | "folder";
  take: Take;
}): VNode {
  const input = useRef<HTMLInputElement>(null);
  return (
    <>
      <Action label={props.label} act={() => input.current?.click()}>
        {props.children}
      </Action>
      <input
        type="file"
        hidden
        ref={input}
        multiple={props.kind === "files"}
        {...(props.kind === "folder" ? { webkitdirectory: true } : {})}
        onChange={({ currentTarget }) => {
          const picked = fromInput(currentTarget.files);
          // So that the same file can be picked again, once it has been mended.
          currentTarget.value = "";
          if (picked.length > 0) props.take(picked);
        }}
      />
    </>
  );
}

export function DropZone(props: { kind: string; label: string; take: Take; children: ComponentChildren }): VNode {
  const [over, setOver] = useState(false);
  const [fault, setFault] = useState<string>();
  async function onDrop(event: DragEvent): Promise<void> {
    event.preventDefault();
    setOver(false);
    try {
      const picked = await fromDrop(event.dataTransfer as DataTransfer);
      setFault(picked.length === 0 ? "There is no file in what was dropped." : undefined);
      if (picked.length > 0) props.take(picked);
    } catch (error) {
      setFault(messageOf(error));
    }
  }
  function onDragOver(event: DragEvent): void {
    event.preventDefault();
    setOver(true);
  }
  return (
    <fieldset
      class={`drop ${props.kind} ${over ? "over" : ""}`}
      aria-label={props.label}
      onDragOver={onDragOver}
      onDragLeave={() => setOver(false)}
      onDrop={onDrop}
      onChange={() => setFault(undefined)}
    >
      {props.children}
      <Fault text={fault} />
    </fieldset>
  );
}

function describe({ size, type, spacing, frames, components }: VolumeInfo): string {
  const sides = spacing.map((side) => (side === null ? "?" : figure(1000 * side)));
  const voxel = spacing.every((side) => side === null)
    ? "voxel size not stated"
    : `${new Set(sides).size === 1 ? sides[0] : sides.join(" × ")} µm`;
  const more = [components > 1 && `${components} components`, frames > 1 && `${frames} time steps`];
  return [size.join(" × "), type, voxel, ...more].filter(Boolean).join(", ");
}

interface PickerProps<Key extends string> {
  readonly title: string;
  /** Its full name, where several have one title. */
  readonly label?: string;
  readonly hint: string;
  readonly of: { [Name in Key]?: Pick };
  readonly name: Key;
  readonly fault?: string;
  /** It may be more than a volume, so it is checked only when it is used. */
  readonly unchecked?: boolean;
}

export function Picker<Key extends string>(props: PickerProps<Key>): VNode {
  const { title, label = title, hint, of, name, unchecked } = props;
  const pick = of[name];
  const fault = pick?.fault ?? props.fault ?? pick?.blame;
  function check(chosen: Pick): void {
    chosen.blame = undefined;
    if (!unchecked) inspect(chosen);
    changed();
  }
  function take(picked: Picked[]): void {
    const chosen = pickOf(picked);
    of[name] = chosen;
    check(chosen);
  }
  return (
    <DropZone kind={`picker ${pick ? "filled" : ""} ${fault ? "faulty" : ""}`} label={label} take={take}>
      <div class="bar">
        <strong class="grow">{title}</strong>
        <PickButton kind="files" label={`Files for ${label}`} take={take}>
          Files…
        </PickButton>
        <PickButton kind="folder" label={`Folder for ${label}`} take={take}>
          Folder…
        </PickButton>
        {pick && (
          <Action kind="quiet" label={`Clear ${label}`} act={() => delete of[name]}>
            ✕
          </Action>
        )}
      </div>
      {pick ? <p class="name">{pick.label}</p> : <p class="hint">{hint} Drop a file or a folder of slices here.</p>}
      {pick?.checking && <p class="hint">Reading…</p>}
      {pick?.info && <p class="hint">{describe(pick.info)}</p>}
      <Warnings texts={pick?.warnings ?? []} />
      <Fault text={fault} />
      {pick && (pick.options !== "" || /\w=/.test(fault ?? "")) && (
        <Text
          label="File options"
          of={pick}
          name="options"
          hint="The part after the @. It is tried when you leave this box."
          onCommit={() => check(pick)}
        />
      )}
    </DropZone>
  );
}

/** What is said beside a picker that has to be filled, once the form has been sent. */
export function missing(pick: Pick | undefined, sent: boolean): string | undefined {
  return sent && pick === undefined ? "Pick a file or a folder." : undefined;
}

/** Whether all are picked and none is at fault, once their headers have been read. */
export async function usable(picks: readonly (Pick | undefined)[]): Promise<boolean> {
  for (const pick of picks) delete pick?.blame;
  await Promise.all(picks.map((pick) => pick?.checking));
  return picks.every((pick) => pick !== undefined && pick.fault === undefined);
}
