import assert from "node:assert/strict";
import { readFileSync, readdirSync } from "node:fs";
import { test } from "node:test";
import { runInNewContext } from "node:vm";
import { gzipSync } from "node:zlib";
import { compress, decompress, DecompressStream } from "bemr";
import { BemrCodec } from "bemr/zarrita";
import * as zarr from "zarrita";

const bytesOf = (view) => new Uint8Array(view.buffer, view.byteOffset, view.byteLength);
const wave = (length) => Array.from({ length }, (_, i) => Math.round(50 * Math.sin(i / 9) + ((i * i) % 7)));
const golden = new URL("../../tests/golden/", import.meta.url);

/** The content of `frame`, which is fed to a stream in pieces of so many bytes. */
async function streamed(frame, piece, options) {
  const pieces = Array.from({ length: Math.ceil(frame.length / piece) }, (_, i) => frame.slice(i * piece, (i + 1) * piece));
  const blocks = [];
  for await (const block of ReadableStream.from(pieces).pipeThrough(new DecompressStream(options))) blocks.push(block);
  return new Uint8Array(Buffer.concat(blocks));
}

test("every kind of array comes back at every level, and its type steers the coding", async () => {
  const numbers = wave(200_000);
  const narrow = [Int8Array, Uint8Array, Uint8ClampedArray, Int16Array, Uint16Array, Int32Array, Float32Array, Float64Array];
  for (const array of [...narrow.map((Type) => Type.from(numbers)), BigInt64Array.from(numbers, BigInt)]) {
    for (const level of [1, 3, 9]) {
      const view = array.subarray(1);
      const frame = await compress(view, { level, verify: true });
      assert.deepEqual(await decompress(frame), bytesOf(view));
      assert(frame.length < numbers.length, `${array.constructor.name} at level ${level}: ${frame.length}`);
    }
  }
  const doubles = Float64Array.from(numbers);
  assert((await compress(doubles.buffer, { level: 1 })).length > 2 * (await compress(doubles, { level: 1 })).length);
});

test("empty data, buffers, views and arrays of another context are taken", async () => {
  const foreign = runInNewContext("new Uint16Array([1, 2])");
  for (const data of [new Uint8Array(), new DataView(new ArrayBuffer(9), 2), foreign, Buffer.from("abc")]) {
    assert.deepEqual(await decompress((await compress(data)).buffer), bytesOf(data));
  }
});

test("a row length is followed, and a format is written", async () => {
  let seed = 1;
  const row = Array.from({ length: 40_000 }, () => (seed = (seed * 48_271) % 2_147_483_647));
  const image = Uint16Array.from([...row, ...row, ...row]);
  assert((await compress(image, { rowLength: row.length })).length < image.byteLength / 2);
  for (const format of [1, 2, 3]) assert.equal((await compress(image, { format, rowLength: 9 }))[4], format);
});

test("the golden frames give the same content at once and as a stream, unless they need a base", async () => {
  const opened = new Set();
  let [count, refused] = [0, 0];
  for (const name of readdirSync(golden, { recursive: true }).filter((name) => name.endsWith(".bemr"))) {
    const frame = new Uint8Array(readFileSync(new URL(name, golden)));
    if (Buffer.compare(frame.subarray(0, 4), (await compress(new Uint8Array())).subarray(0, 4)) !== 0) continue;
    if (name.includes("difference-")) {
      await assert.rejects(decompress(frame), { name: "Error", message: /base/ });
      await assert.rejects(streamed(frame, 777), { name: "Error", message: /base/ });
      refused++;
      continue;
    }
    assert.deepEqual(await streamed(frame, 777), await decompress(frame), name);
    opened.add(frame[4]);
    count++;
  }
  assert(refused > 0 && count > 50, `${count}`);
  assert.deepEqual(opened, new Set([1, 2, 3, 4]));
});

test("a stream gives each block as it arrives, across frames", async () => {
  const content = bytesOf(Int16Array.from(wave(400_000)));
  const frame = await compress(content);
  const stream = new DecompressStream();
  assert(stream instanceof TransformStream);
  void stream.writable.getWriter().write(frame.subarray(0, frame.length / 2));
  assert.deepEqual((await stream.readable.getReader().read()).value, content.subarray(0, 256 << 10));
  assert.deepEqual(await streamed(Buffer.concat([frame, frame]), 1000), new Uint8Array(Buffer.concat([content, content])));
});

test("damage and limits are errors that name the cause, and the module works afterwards", async () => {
  const content = bytesOf(Int16Array.from(wave(5000)));
  const frame = await compress(content);
  const cases = [
    [Buffer.from("plain text, and no frame"), /not in bemr format/],
    [frame.subarray(0, 99), /truncated/],
    [frame.subarray(0, frame.length - 1), /truncated/],
    [new Uint8Array(), /truncated/],
    [frame.with(99, ~frame[99]), /corrupt data in block 0/],
    [Buffer.concat([frame, Buffer.from("something else")]), /trailing bytes/],
    [frame, /limit of 9999 bytes/, { limit: 9999 }],
  ];
  for (const [input, message, options] of cases) {
    await assert.rejects(decompress(input, options), { name: "Error", message });
    await assert.rejects(streamed(input, 50, options), { name: "Error", message });
    assert.deepEqual(await decompress(frame, { limit: content.length }), content);
  }
  for (let place = 0; place < frame.length; place++) await assert.rejects(decompress(frame.with(place, frame[place] ^ 4)));
});

test("bad arguments are refused", async () => {
  const data = new Uint8Array(9);
  await assert.rejects(compress("text"), TypeError);
  await assert.rejects(decompress([1, 2]), TypeError);
  await assert.rejects(compress(data, { levle: 3 }), /no option "levle"/);
  for (const options of [{ level: 0 }, { level: 1.5 }, { rowLength: -1 }, { format: 4 }]) {
    await assert.rejects(compress(data, options), RangeError);
  }
  assert.throws(() => new DecompressStream({ limit: -1 }), RangeError);
  assert.throws(() => BemrCodec.fromConfig({ shuffle: true }), /no option "shuffle"/);
});

test("calls may overlap, and their input may change at once", async () => {
  const array = new Int32Array(30_000);
  const frames = await Promise.all(Array.from({ length: 20 }, (_, i) => compress(array.fill(i))));
  const contents = await Promise.all(frames.map((frame) => decompress(frame)));
  contents.forEach((content, i) => assert.deepEqual(new Int32Array(content.buffer), array.fill(i)));
});

test("memory does not grow from call to call, and a large call's is given back", async () => {
  const array = Float32Array.from(wave(100_000));
  const held = async (rounds, data) => {
    for (let round = 0; round < rounds; round++) {
      const frame = await compress(data.subarray(round));
      await decompress(frame);
      await assert.rejects(decompress(frame.subarray(0, 5000)));
    }
    for (let turn = 0; turn < 3; turn++) await new Promise((resolve) => setTimeout(resolve, 20, globalThis.gc()));
    return process.memoryUsage().external;
  };
  const before = await held(20, array);
  assert((await held(300, array)) < before + (1 << 20));
  await compress(new Float32Array(20 << 20));
  assert((await held(20, array)) < before + (10 << 20));
});

test("zarrita writes and reads formats 2 and 3 once the codec is set", async () => {
  zarr.registry.set("bemr", () => BemrCodec);
  const shape = [100, 300];
  const data = Float64Array.from(wave(30_000), (value) => value / 100);
  const codecs = [{ name: "bytes", configuration: { endian: "little" } }, { name: "bemr", configuration: { level: 3 } }];
  const [old, recent] = [new Map(), new Map()];
  const metadata = { zarr_format: 2, shape, chunks: [64, 200], dtype: ">f8", order: "C", compressor: { id: "bemr" } };
  old.set("/.zarray", new TextEncoder().encode(JSON.stringify({ ...metadata, fill_value: 0, filters: null })));
  await zarr.create(zarr.root(recent), { shape, chunkShape: [64, 200], dtype: "float64", codecs });
  for (const store of [old, recent]) {
    await zarr.set(await zarr.open(store), null, { data, shape, stride: [300, 1] });
    assert.deepEqual((await zarr.get(await zarr.open(store))).data, data);
    assert([...store.values()].reduce((sum, bytes) => sum + bytes.length, 0) < data.byteLength / 5);
  }
});

test("what a reader loads stays under 100 KB gzipped", () => {
  const read = (name) => readFileSync(new URL(`../dist/${name}.js`, import.meta.url));
  const scripts = ["index", "arguments", "instance", "compress", "decompress", "zarrita", "modules/decoder"];
  assert(gzipSync(Buffer.concat(scripts.map(read))).length < 100_000);
});
