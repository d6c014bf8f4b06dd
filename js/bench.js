// Races the built package against zstddec, on files of `zstd -1`. Copies in and out count for both.
// Usage: node bench.js FILE...    It needs the command `zstd`.
import assert from "node:assert";
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { basename } from "node:path";
import { ZSTDDecoder } from "zstddec";
import { compress, decompress } from "./dist/index.js";

const ROUNDS = 25;
const TURN_MILLISECONDS = 4;

/** The best time of each of `runs`, in seconds. They take turns, so that a noisy moment hurts all alike. */
async function race(runs) {
  const best = runs.map(() => Infinity);
  for (let round = 0; round < ROUNDS; round++) {
    for (const [index, run] of runs.entries()) {
      for (const turn = performance.now(); performance.now() - turn < TURN_MILLISECONDS; ) {
        const start = performance.now();
        await run();
        best[index] = Math.min(best[index], (performance.now() - start) / 1000);
      }
    }
  }
  return best;
}

const zstd = new ZSTDDecoder();
await zstd.init();
const ratios = [];
console.log("| File | % of zstd's size | Encode MB/s | Decode MB/s | × zstddec |\n|---|--:|--:|--:|--:|");
for (const path of process.argv.slice(2)) {
  const content = readFileSync(path);
  const frame = await compress(content);
  const theirs = execFileSync("zstd", ["-1", "-c", path], { maxBuffer: Infinity });
  const decoders = [() => decompress(frame), () => zstd.decode(theirs, content.length)];
  for (const decode of decoders) assert(content.equals(await decode()));
  const [own, rival, encoding] = await race([...decoders, () => compress(content)]);
  const whole = [(100 * frame.length) / theirs.length, content.length / encoding / 1e6, content.length / own / 1e6];
  ratios.push(rival / own);
  console.log(`| ${basename(path)} | ${whole.map(Math.round).join(" | ")} | ${(rival / own).toFixed(2)} |`);
}
const mean = Math.exp(ratios.reduce((sum, ratio) => sum + Math.log(ratio), 0) / ratios.length);
console.log(`| Geometric mean | | | | ${mean.toFixed(2)} |`);
