// What the user picked or dropped: a file, a header with its data, or a folder.
import { type VolumeInfo, VoxwarpError } from "../../index.js";
import { changed, voxwarp } from "../store.js";
import { messageOf, plain } from "../words.js";

export interface Pick {
  /** In `voxwarp.files`. */
  readonly path: string;
  readonly label: string;
  /** File options, as they follow "@" on the command line. */
  options: string;
  info?: VolumeInfo;
  /** Settles when the header has been read. */
  checking?: Promise<void>;
  warnings: string[];
  /** Of its header. No job starts while it stands. */
  fault?: string;
  /** Why the last run failed. Another setting may cure it, so it stops nothing. */
  blame?: string;
}

export interface Picked {
  readonly file: File;
  /** With the folders from the picked one down. */
  readonly path: string;
}

const HEADER = /\.(mhd|nhdr|hdr)$/i;

let serial = 0;

export function pickAt(path: string, label = plain(path)): Pick {
  return { path, label, options: "", warnings: [] };
}

/** A folder stays a folder, and loose files become one. Returns its path, or that of a lone file. */
export function mount(picked: readonly Picked[]): string {
  const root = `.picked/${++serial}`;
  const tops = new Set(picked.map(({ path }) => path.split("/")[0]));
  const folder = tops.size === 1 ? root : `${root}/${tops.size} files`;
  for (const { file, path } of picked) voxwarp.files.put(`${folder}/${path}`, file);
  return tops.size === 1 ? `${root}/${[...tops][0]}` : folder;
}

export function pickOf(picked: readonly Picked[]): Pick {
  const path = mount(picked);
  const headers =
    voxwarp.files.kind(path) === "folder" ? voxwarp.files.list(path).filter((name) => HEADER.test(name)) : [];
  // More files than a header and its data are slices, beside which a scanner may leave a header of its own.
  return headers.length === 1 && picked.length <= 3 ? pickAt(`${path}/${headers[0]}`, headers[0]) : pickAt(path);
}

/** What a library call takes. Options may be typed as messages spell them, after the file's name. */
export function inputOf({ path, options }: Pick): string {
  const typed = options.replace(/^.*@/, "").trim();
  return typed === "" ? path : `${path}@${typed}`;
}

export function inspect(pick: Pick): void {
  Object.assign(pick, { info: undefined, fault: undefined, warnings: [] });
  const warnings: string[] = [];
  const checking: Promise<void> = voxwarp
    .readHeader(inputOf(pick), { onMessage: ({ level, text }) => level === "warning" && warnings.push(plain(text)) })
    .then(
      (info) => ({ info, warnings }),
      (error: unknown) => ({ fault: messageOf(error) }),
    )
    .then((outcome) => {
      if (pick.checking === checking) Object.assign(pick, outcome, { checking: undefined });
      changed();
    });
  pick.checking = checking;
  changed();
}

/** The pick that an error is about. */
export function culprit(error: unknown, picks: readonly (Pick | undefined)[]): Pick | undefined {
  if (!(error instanceof VoxwarpError)) return undefined;
  const { subject } = error;
  const about = ({ path }: Pick) => subject.startsWith(path) && /^($|[/@,])/.test(subject.slice(path.length));
  const beside = ({ path }: Pick) => subject.startsWith(`${path.split("/", 2).join("/")}/`);
  const given = picks.filter((pick) => pick !== undefined);
  return given.find(about) ?? given.find(beside);
}

export function fromInput(files: FileList | null): Picked[] {
  return [...(files ?? [])].map((file) => ({ file, path: file.webkitRelativePath || file.name }));
}

async function fromEntry(entry: FileSystemEntry): Promise<Picked[]> {
  if (entry.isFile) {
    const file = await new Promise<File>((resolve, reject) => (entry as FileSystemFileEntry).file(resolve, reject));
    return [{ file, path: entry.fullPath.slice(1) }];
  }
  const reader = (entry as FileSystemDirectoryEntry).createReader();
  const found: Picked[][] = [];
  // A folder's entries come a hundred at a time.
  for (;;) {
    const batch = await new Promise<FileSystemEntry[]>((resolve, reject) => reader.readEntries(resolve, reject));
    if (batch.length === 0) return found.flat();
    found.push(...(await Promise.all(batch.map(fromEntry))));
  }
}

export async function fromDrop({ items, files }: DataTransfer): Promise<Picked[]> {
  const entries = [...items].map((item) => item.webkitGetAsEntry()).filter((entry) => entry !== null);
  return entries.some((entry) => entry.isDirectory)
    ? (await Promise.all(entries.map(fromEntry))).flat()
    : fromInput(files);
}
