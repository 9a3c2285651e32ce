// Every function exported here becomes a method of the page's connection.
export * from "../../host-common/library/index.js";
