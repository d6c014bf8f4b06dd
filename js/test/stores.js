// JavaScript's part of `.ci/zarr`: `write ARRAY...` or `check ARRAY...`.
import assert from "node:assert/strict";
import FileSystemStore from "@zarrita/storage/fs";
import { BemrCodec } from "bemr/zarrita";
import * as zarr from "zarrita";

zarr.registry.set("bemr", () => BemrCodec);
const [command, ...paths] = process.argv.slice(2);
for (const path of paths) {
  const array = await zarr.open(new FileSystemStore(path), { kind: "array" });
  const [rows, columns] = array.shape;
  const data = Float64Array.from({ length: rows * columns }, (_, i) => (Math.floor((i * i) / 1000) % 90_001) / 100);
  if (command === "write") await zarr.set(array, null, { data, shape: array.shape, stride: [columns, 1] });
  else assert.deepEqual((await zarr.get(array)).data, data, path);
}
