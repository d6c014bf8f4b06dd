/** Draws a slice of a three-dimensional array of numbers. `?store=URL` names another store than the example's. */

import { BemrCodec } from "bemr/zarrita";
import * as zarr from "zarrita";

zarr.registry.set("bemr", async () => BemrCodec);

const canvas = document.querySelector("canvas") as HTMLCanvasElement;
const slider = document.querySelector("input") as HTMLInputElement;
const status = document.querySelector("output") as HTMLOutputElement;

async function draw(array: zarr.Array<zarr.NumberDataType, zarr.FetchStore>, index: number): Promise<void> {
  const { data, shape } = await zarr.get(array, [index, null, null]);
  // The slider may have moved on meanwhile.
  if (index !== slider.valueAsNumber) return;
  const [height = 0, width = 0] = shape;
  const values = Float64Array.from(data);
  const least = values.reduce((a, b) => Math.min(a, b));
  const most = values.reduce((a, b) => Math.max(a, b));
  const image = new ImageData(width, height);
  values.forEach((value, pixel) => {
    const grey = (255 * (value - least)) / (most - least);
    image.data.set([grey, grey, grey, 255], 4 * pixel);
  });
  Object.assign(canvas, { width, height });
  canvas.getContext("2d")?.putImageData(image, 0, 0);
  status.value = `Slice ${index} has values from ${least} to ${most}.`;
}

async function show(): Promise<void> {
  const url = new URL(new URLSearchParams(location.search).get("store") ?? "volume.zarr", location.href);
  const array = await zarr.open.v3(new zarr.FetchStore(url), { kind: "array" });
  if (!array.is("number") || array.shape.length !== 3) throw new Error("The array must have numbers in three dimensions.");
  slider.max = String((array.shape[0] ?? 1) - 1);
  slider.oninput = () => draw(array, slider.valueAsNumber).catch(report);
  await draw(array, 0);
}

function report(error: unknown): void {
  status.value = String(error instanceof Error && error.cause ? error.cause : error);
}

show().catch(report);
