/** The WebAssembly encoder, gzipped and in base 64. `build.js` writes it. */
declare const packed: string;
export default packed;
