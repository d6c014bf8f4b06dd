/** Checks what callers pass, so that a mistake is a `TypeError` or a `RangeError`. */

/** Any typed array, `DataView` or buffer. */
export type Bytes = ArrayBufferView | ArrayBufferLike;

/** The name of a built-in type. Unlike `instanceof`, it also knows values from another frame or context. */
export function typeName(value: unknown): string {
  return Object.prototype.toString.call(value).slice("[object ".length, -1);
}

/** The bytes of `data`, with no copy. */
export function bytesOf(data: Bytes): Uint8Array {
  if (ArrayBuffer.isView(data)) return new Uint8Array(data.buffer, data.byteOffset, data.byteLength);
  if (typeName(data).endsWith("ArrayBuffer")) return new Uint8Array(data);
  throw new TypeError(`bemr: the data must be a typed array or an ArrayBuffer, not ${typeName(data)}`);
}

/** `value`, if it is an integer from `least` to `most`. */
export function whole(name: string, value: unknown, least: number, most: number): number {
  if (typeof value !== "number") throw new TypeError(`bemr: ${name} must be a number, not ${typeName(value)}`);
  if (!Number.isInteger(value) || value < least || value > most) {
    throw new RangeError(`bemr: ${name} must be an integer from ${least} to ${most}, not ${value}`);
  }
  return value;
}

/** Refuses `options` that are no object, or that have a key beyond the `known` ones. */
export function checkKeys(options: unknown, known: readonly string[]): void {
  if (typeName(options) !== "Object") throw new TypeError(`bemr: options must be an object, not ${typeName(options)}`);
  const unknown = Object.keys(options as object).find((key) => !known.includes(key));
  if (unknown !== undefined) throw new TypeError(`bemr: there is no option "${unknown}", only ${known.join(", ")}`);
}
