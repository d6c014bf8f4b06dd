// Runs a test program that is built for WebAssembly. A test that fails traps, and the stack names it.
import { readFileSync, readdirSync } from "node:fs";

const golden = new URL("golden/", import.meta.url);
const unread = new Set(readdirSync(golden, { recursive: true }).filter((name) => /\.(bemr|bin)$/.test(name)));
const total = unread.size;

function read_golden(start, length, out, room) {
  const memory = Buffer.from(instance.exports.memory.buffer);
  const name = memory.toString("utf8", start, start + length).replace("./", "");
  const file = readFileSync(new URL(name, golden));
  file.copy(memory, out, 0, room);
  unread.delete(name);
  return file.length;
}

const { instance } = await WebAssembly.instantiate(readFileSync(process.argv[2]), { host: { read_golden } });
const status = instance.exports.main(0, 0);
if (status !== 0) throw new Error(`status ${status}`);
if (unread.size !== total && unread.size !== 0) throw new Error(`never read: ${[...unread]}`);
console.log(`the tests pass as WebAssembly, and open ${total - unread.size} golden files`);
