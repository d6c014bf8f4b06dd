/** Frames → bytes, at once or as a stream. */

import { type Bytes, bytesOf, checkKeys, whole } from "./arguments.js";
import { type Instance, Module } from "./instance.js";
import packed from "./modules/decoder.js";

/** The options of {@link decompress} and {@link DecompressStream}. */
export interface DecompressOptions {
  /**
   * The most bytes that the result may have. By default, {@link decompress} allows 4 GiB or 256 times its input, whichever
   * is more, and a stream has no limit.
   */
  limit?: number;
}

const DEFAULT_LIMIT = 4 * 2 ** 30;
const DEFAULT_RATIO = 256;

const decoder = /* @__PURE__ */ new Module(() => packed);

function limitOf(options: DecompressOptions, byDefault: number): number {
  checkKeys(options, ["limit"]);
  const { limit = byDefault } = options;
  return limit === Infinity ? limit : whole("limit", limit, 0, Number.MAX_SAFE_INTEGER);
}

/** Gives `take` a view of each whole block that the instance's input holds or completes. */
function forEachBlock(instance: Instance, take: (block: Uint8Array<ArrayBuffer>) => void): void {
  for (let length; (length = instance.call((exports) => exports.next())) !== 0; ) take(instance.output(length));
}

function allocate(length: number): Uint8Array<ArrayBuffer> {
  try {
    return new Uint8Array(length);
  } catch (cause) {
    throw new Error(`bemr: not enough memory for a result of ${length} bytes`, { cause });
  }
}

/**
 * The content of a frame, or of several in a row. It fills a buffer of its own, so any typed array can view it.
 *
 * @throws An `Error` that names the cause, if the frame is damaged or its content is past the limit.
 */
export async function decompress(frame: Bytes, options: DecompressOptions = {}): Promise<Uint8Array<ArrayBuffer>> {
  const input = bytesOf(frame);
  const limit = limitOf(options, Math.max(DEFAULT_LIMIT, DEFAULT_RATIO * input.length));
  return decoder.run(input, (instance) => {
    const length = instance.call((exports) => exports.measure());
    if (length > limit) throw new Error(`bemr: the output would pass the limit of ${limit} bytes`);
    const content = allocate(length);
    let filled = 0;
    instance.call((exports) => exports.start(Infinity));
    forEachBlock(instance, (block) => {
      content.set(block, filled);
      filled += block.length;
    });
    instance.call((exports) => exports.finish());
    return content;
  });
}

/**
 * Decodes frames as they arrive, as in `response.body.pipeThrough(new DecompressStream())`. Each block comes out once it is
 * whole and checked. Damage, a cut, or content past the limit makes the stream fail with an `Error`.
 *
 * A block is decoded only when the reader asks for one, so memory stays bounded however well the input is compressed.
 */
export class DecompressStream extends TransformStream<Bytes, Uint8Array<ArrayBuffer>> {
  constructor(options: DecompressOptions = {}) {
    const limit = limitOf(options, Infinity);
    super();
    // The inner stream passes the chunks through, and gives both ends their errors and cancelling.
    const chunks = (this.readable as ReadableStream<Bytes>).getReader();
    let instance: Instance;
    const start = async (): Promise<void> => {
      instance = await decoder.instantiate();
      instance.call((exports) => exports.start(limit));
    };
    const pull = async (controller: ReadableStreamDefaultController<Uint8Array<ArrayBuffer>>): Promise<void> => {
      let length: number;
      while ((length = instance.call((exports) => exports.next())) === 0) {
        const { done, value } = await chunks.read();
        if (done) {
          instance.call((exports) => exports.finish());
          return controller.close();
        }
        instance.setInput(bytesOf(value));
      }
      controller.enqueue(instance.output(length).slice());
    };
    const stopWriter = async (error: unknown): Promise<never> => {
      await chunks.cancel(error).catch(() => undefined);
      throw error;
    };
    const readable = new ReadableStream(
      {
        start: () => start().catch(stopWriter),
        pull: (controller) => pull(controller).catch(stopWriter),
        cancel: (reason) => chunks.cancel(reason),
      },
      { highWaterMark: 0 },
    );
    Object.defineProperty(this, "readable", { value: readable });
  }
}
