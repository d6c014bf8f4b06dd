/** Loads a WebAssembly module, and turns its failures into errors. */

/** What `wasm/src/` exports. Only the encoder's module has the last two. */
interface Exports {
  memory: WebAssembly.Memory;
  input(length: number): number;
  output(): number;
  start(limit: number): number;
  measure(): number;
  next(): number;
  finish(): number;
  compress(level: number, format: number, type: number, isBigEndian: number, row: number, verify: number): number;
  failures(): number;
}

/** WebAssembly's memory never shrinks, so an instance that has grown past this many bytes is not used again. */
const MOST_KEPT = 64 << 20;

/** One instance of a module, which does one job at a time. */
export class Instance {
  readonly #exports: Exports;
  #hasTrapped = false;

  constructor(instance: WebAssembly.Instance) {
    this.#exports = instance.exports as unknown as Exports;
  }

  /** Whether it may do another job. */
  get isReusable(): boolean {
    return !this.#hasTrapped && this.#exports.memory.buffer.byteLength <= MOST_KEPT;
  }

  /** The result of one of its functions. It throws if that fails. */
  call(work: (exports: Exports) => number): number {
    let result: number;
    try {
      result = work(this.#exports);
    } catch (cause) {
      this.#hasTrapped = true;
      throw new Error("bemr: the module stopped, most likely because there is not enough memory", { cause });
    }
    if (result < 0) throw new Error(`bemr: ${new TextDecoder().decode(this.output(-result))}`);
    return result;
  }

  /** Copies in the input of the next calls. */
  setInput(bytes: Uint8Array): void {
    const address = this.call((exports) => exports.input(bytes.length));
    new Uint8Array(this.#exports.memory.buffer, address, bytes.length).set(bytes);
  }

  /** A view of what the last call made. The next call overwrites it. */
  output(length: number): Uint8Array<ArrayBuffer> {
    return new Uint8Array(this.#exports.memory.buffer, this.#exports.output(), length);
  }
}

async function compile(packed: string): Promise<WebAssembly.Module> {
  const gzipped = Uint8Array.from(atob(packed), (character) => character.charCodeAt(0));
  const stream = new Blob([gzipped]).stream().pipeThrough(new DecompressionStream("gzip"));
  return WebAssembly.compile(await new Response(stream).arrayBuffer());
}

/** A module that is loaded when it is first needed, and the instance that whole calls share. */
export class Module {
  readonly #load: () => Promise<string> | string;
  #compiled: Promise<WebAssembly.Module> | undefined;
  #shared: Instance | undefined;
  #coming: Promise<void> | undefined;

  /** `load` gives the module gzipped and in base 64. */
  constructor(load: () => Promise<string> | string) {
    this.#load = load;
  }

  /** An instance that the caller has to itself. */
  async instantiate(): Promise<Instance> {
    try {
      this.#compiled ??= Promise.resolve(this.#load()).then(compile);
      return new Instance(await WebAssembly.instantiate(await this.#compiled));
    } catch (cause) {
      // The network or the memory may be back for the next call.
      this.#compiled = undefined;
      throw new Error(`bemr: the WebAssembly module could not be loaded: ${String(cause)}`, { cause });
    }
  }

  /**
   * Runs a `job` on `input` in the shared instance. The input is read before this returns, so the caller may change it at
   * once.
   */
  async run<Result>(input: Uint8Array, job: (instance: Instance) => Result): Promise<Result> {
    if (this.#shared === undefined) input = input.slice();
    while (this.#shared === undefined) {
      this.#coming ??= this.instantiate()
        .then((instance) => void (this.#shared = instance))
        .finally(() => (this.#coming = undefined));
      await this.#coming;
    }
    const instance = this.#shared;
    try {
      instance.setInput(input);
      return job(instance);
    } finally {
      if (!instance.isReusable) this.#shared = undefined;
    }
  }
}
