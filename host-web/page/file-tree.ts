import { VoxwarpError } from "../../host-common/errors.js";
import { join, pathNames } from "../paths.js";

/** What stands in for the disk: every path in a call, read or written, is a path here. */
export interface Files {
  /**
   * Gives a file, or a folder of files, a path, in place of whatever had it. Nothing is read or copied. The files of a
   * picked folder keep their subfolders. Returns the path.
   */
  put(path: string, content: Blob | Iterable<File>): string;
  get(path: string): Blob;
  kind(path: string): "file" | "folder" | undefined;
  /** The names in a folder, sorted. */
  list(folder?: string): string[];
  /** Forgets a file, or a folder and all that it holds. */
  remove(path: string): void;
}

type Folder = Map<string, Blob | Folder>;

export class FileTree implements Files {
  private readonly root: Folder = new Map();

  put(path: string, content: Blob | Iterable<File>): string {
    const names = pathNames(path);
    this.checkWritable(path, names.length === 0 ? "file" : undefined);
    const files = content instanceof Blob ? [] : [...content];
    let folder = this.root;
    for (const name of names.slice(0, -1)) {
      if (!folder.has(name)) folder.set(name, new Map());
      folder = folder.get(name) as Folder;
    }
    folder.set(names[names.length - 1], content instanceof Blob ? content : new Map());
    for (const file of files) this.put(join(path, file.webkitRelativePath.replace(/^[^/]*\//, "") || file.name), file);
    return path;
  }

  get(path: string): Blob {
    const found = this.require(path);
    if (found instanceof Blob) return found;
    throw new VoxwarpError("input", path, "it is a folder", "Name a file.");
  }

  kind(path: string): "file" | "folder" | undefined {
    const found = this.find(pathNames(path));
    return found && (found instanceof Blob ? "file" : "folder");
  }

  list(folder = "."): string[] {
    const found = this.require(folder);
    if (found instanceof Map) return [...found.keys()].sort();
    throw new VoxwarpError("input", folder, "part of its path is a file, not a folder", "Check the path.");
  }

  remove(path: string): void {
    const names = pathNames(path);
    const parent = this.find(names.slice(0, -1));
    if (names.length === 0) this.root.clear();
    else if (parent instanceof Map) parent.delete(names[names.length - 1]);
  }

  /** Without a `kind`, whatever has the path may be replaced. */
  checkWritable(path: string, kind?: "file" | "folder"): void {
    const names = pathNames(path);
    const refuse = (cause: string, remedy: string) =>
      new VoxwarpError("output", path, `it can't be written: ${cause}`, remedy);
    if (kind === "file" && this.find(names) instanceof Map) throw refuse("it is a folder", "Name a file.");
    for (let depth = names.length - (kind === "folder" ? 0 : 1); depth > 0; depth--) {
      if (this.find(names.slice(0, depth)) instanceof Blob) {
        throw refuse("part of its path is a file, not a folder", "Check the path.");
      }
    }
  }

  /** `name` if it is free, and otherwise that name in a numbered folder. Its first part is always new. */
  freePath(name: string): string {
    if (!this.root.has(name)) return name;
    let number = 2;
    while (this.root.has(`(${number})`)) number++;
    return `(${number})/${name}`;
  }

  private find(names: readonly string[]): Blob | Folder | undefined {
    return names.reduce<Blob | Folder | undefined>(
      (found, name) => (found instanceof Map ? found.get(name) : undefined),
      this.root,
    );
  }

  private require(path: string): Blob | Folder {
    const found = this.find(pathNames(path));
    if (found !== undefined) return found;
    throw new VoxwarpError("input", path, "there is no such file or folder", "Check the path.");
  }
}
