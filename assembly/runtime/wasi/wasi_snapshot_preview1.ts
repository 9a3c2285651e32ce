// The WASI calls that `_start` makes. Their module's name is this file's. Each returns an errno, 0 for success.
export declare function path_open(
  folder: u32,
  lookupFlags: u32,
  path: usize,
  pathBytes: usize,
  openFlags: u32,
  rights: u64,
  inheritedRights: u64,
  fileFlags: u32,
  opened: usize,
): u32;
export declare function fd_pread(file: u32, vectors: usize, count: usize, offset: u64, done: usize): u32;
export declare function fd_write(file: u32, vectors: usize, count: usize, done: usize): u32;
export declare function fd_close(file: u32): u32;
export declare function proc_exit(status: u32): void;
