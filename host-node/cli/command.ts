export interface Command {
  readonly summary: string;
  /** A command's code is loaded only when it is called, which keeps start-up short. */
  load(): Promise<{ run(args: string[]): Promise<void> }>;
}

/** A name that others follow, as in "voxwarp field invert". */
export interface CommandGroup {
  readonly summary: string;
  readonly commands: Commands;
  /** Whole command lines, for its help. */
  readonly examples: readonly string[];
}

export type Commands = Readonly<Record<string, Command | CommandGroup>>;
