/** The codec for zarrita, after `registry.set("bemr", () => BemrCodec)`. */

import { registry } from "zarrita";
import { bytesOf, checkKeys } from "./arguments.js";
import { checked, compressAs, type CompressOptions } from "./compress.js";
import { decompress } from "./decompress.js";

/** The codec's part of an array's metadata. */
export interface BemrConfiguration {
  /** From 1, the fastest, to 9, the smallest. The default is 3. */
  level?: number;
  /** The version of the format that is written, from 1 to 3. The default is 3. */
  format?: number;
}

/** What zarrita tells a codec of an array's chunks. Before version 0.7 it says `data_type`. */
export interface ChunkMetadata {
  dataType?: string;
  data_type?: string;
  shape: readonly number[];
  codecs?: readonly { name: string; configuration?: Record<string, unknown> }[];
}

/** The typed array for each of Zarr's types of numbers. */
const ARRAYS: Readonly<Record<string, string>> = {
  int16: "Int16Array",
  uint16: "Uint16Array",
  int32: "Int32Array",
  uint32: "Uint32Array",
  int64: "BigInt64Array",
  uint64: "BigUint64Array",
  float16: "Float16Array",
  float32: "Float32Array",
  float64: "Float64Array",
};

/** Differences at up to this many values are tried anyway. */
const SHORT_ROW = 16;

/** The items in the shortest run of last axes that is too long for a short lag, or 0. */
function rowLength(shape: readonly number[]): number {
  let row = 1;
  for (const length of shape.slice(1).reverse()) {
    row *= length;
    if (row > SHORT_ROW) return Math.min(row, 2 ** 31 - 1);
  }
  return 0;
}

/** Compresses each chunk into a frame, steered by its type and shape. Each block is verified. */
export class BemrCodec {
  /** Where zarrita puts it in a chain. */
  readonly kind = "bytes_to_bytes";
  readonly #options: CompressOptions;
  readonly #array: string = "Uint8Array";
  readonly #isBigEndian: boolean = false;

  /** @throws A `TypeError` or `RangeError` if the configuration has an unknown key or a bad value. */
  constructor(configuration: BemrConfiguration = {}, metadata?: ChunkMetadata) {
    checkKeys(configuration, ["level", "format"]);
    this.#options = { level: configuration.level, format: configuration.format ?? undefined, verify: true };
    checked(this.#options);
    if (metadata === undefined) return;
    const codecs = metadata.codecs ?? [];
    const earlier = codecs.slice(0, Math.max(0, codecs.findIndex(({ name }) => name.endsWith("bemr"))));
    // Any other codec may have changed what the bytes are, and they are then searched.
    if (earlier.some(({ name }) => name !== "bytes" && name !== "transpose")) return;
    this.#array = ARRAYS[metadata.dataType ?? metadata.data_type ?? ""] ?? this.#array;
    this.#isBigEndian = earlier.some((codec) => codec.configuration?.endian === "big");
    if (earlier.every(({ name }) => name === "bytes")) this.#options.rowLength = rowLength(metadata.shape);
  }

  /** The codec that an array's metadata describes. */
  static fromConfig(configuration: unknown, metadata?: ChunkMetadata): BemrCodec {
    return new BemrCodec((configuration ?? {}) as BemrConfiguration, metadata);
  }

  /** The frame of a chunk's bytes. */
  async encode(bytes: Uint8Array): Promise<Uint8Array> {
    return compressAs(bytesOf(bytes), this.#array, this.#isBigEndian, this.#options);
  }

  /** The bytes of a chunk's frame. */
  decode(frame: Uint8Array): Promise<Uint8Array> {
    return decompress(frame);
  }
}

// For Zarr's format 2, zarrita 0.7 looks a codec up under a longer name. That leads to whatever is set for the short one.
if (!registry.has("numcodecs.bemr")) {
  registry.set("numcodecs.bemr", (() => registry.get("bemr")?.()) as Parameters<typeof registry.set>[1]);
}
