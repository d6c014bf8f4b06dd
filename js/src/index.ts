/** bemr, a fast lossless codec for arrays of numbers. */

export { compress, type CompressOptions } from "./compress.js";
export { decompress, DecompressStream, type DecompressOptions } from "./decompress.js";
export type { Bytes } from "./arguments.js";
