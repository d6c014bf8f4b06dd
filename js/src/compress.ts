/** Typed arrays → frames. The encoder's module is loaded by the first call. */

import { type Bytes, bytesOf, checkKeys, typeName, whole } from "./arguments.js";
import { Module } from "./instance.js";

/** The options of {@link compress}. */
export interface CompressOptions {
  /** From 1, the fastest, to 9, the smallest. The default is 3. */
  level?: number;
  /** The values in a row of an image or a table. By default, rows are found from the data. */
  rowLength?: number;
  /** The version of the format, from 1 to 3, for readers that have not upgraded. The default is 3. */
  format?: number;
  /** Whether each block is decoded and compared before it is written. Turn it on for data that has no other copy. */
  verify?: boolean;
}

/** The types of numbers, in the order of `wasm/src/encoder.rs`. Single bytes may be anything, and are searched. */
const TYPES = ["Int16", "Uint16", "Int32", "Uint32", "BigInt64", "BigUint64", "Float16", "Float32", "Float64"];

const DEFAULT_LEVEL = 3;
const NEWEST_FORMAT = 3;

const encoder = /* @__PURE__ */ new Module(async () => (await import("./modules/encoder.js")).default);

/** `options` with their defaults, if they are valid. A format of 0 is the module's default. */
export function checked(options: CompressOptions): Required<CompressOptions> {
  checkKeys(options, ["level", "rowLength", "format", "verify"]);
  const { level = DEFAULT_LEVEL, rowLength = 0, format, verify = false } = options;
  return {
    level: whole("level", level, 1, 9),
    rowLength: whole("rowLength", rowLength, 0, 2 ** 31 - 1),
    format: format === undefined ? 0 : whole("format", format, 1, NEWEST_FORMAT),
    verify,
  };
}

/** Compresses `bytes`, which hold values of the typed array of this `name`. Any other name stands for bytes. */
export async function compressAs(
  bytes: Uint8Array,
  name: string,
  isBigEndian: boolean,
  options: CompressOptions,
): Promise<Uint8Array<ArrayBuffer>> {
  const { level, rowLength, format, verify } = checked(options);
  const type = TYPES.findIndex((own) => `${own}Array` === name);
  return encoder.run(bytes, (instance) => {
    const size = instance.call((exports) =>
      exports.compress(level, format, type, isBigEndian ? 1 : 0, rowLength, verify ? 1 : 0),
    );
    const frame = instance.output(size).slice();
    if (instance.call((exports) => exports.failures()) !== 0) {
      console.warn("bemr: a block failed verification, and was written as plain bytes. The frame is sound.");
    }
    return frame;
  });
}

/**
 * Compresses any typed array or buffer into a frame. The array's type steers the coding, and is not stored: every byte
 * comes back whatever the type was.
 */
export async function compress(data: Bytes, options: CompressOptions = {}): Promise<Uint8Array<ArrayBuffer>> {
  return compressAs(bytesOf(data), typeName(data), false, options);
}
