// "voxwarp/web": the library of "voxwarp", in workers.
export { VoxwarpError } from "../host-common/errors.js";
export type * from "../host-common/library/index.js";
export { connect, type Voxwarp } from "./page/connect.js";
export type { Files } from "./page/file-tree.js";
export type { Preview } from "./worker/preview.js";
