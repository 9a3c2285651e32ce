export interface Command {
  readonly summary: string;
  /** A command's code is loaded only when it is called, which keeps start-up short. */
  load(): Promise<{ run(args: string[]): Promise<void> }>;
}

export type Commands = Readonly<Record<string, Command>>;
