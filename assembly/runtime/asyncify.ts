// Binaryen's Asyncify pass replaces these imports, whose module name is this file's. See scripts/resumable.js.
export declare function start_unwind(stack: usize): void;
export declare function stop_unwind(): void;
export declare function start_rewind(stack: usize): void;
export declare function stop_rewind(): void;
