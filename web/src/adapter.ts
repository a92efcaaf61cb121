import type { Adapter } from "./types.js";

/** The WebGPU adapter that the solver would use, if this browser offers one. */
export async function findAdapter(): Promise<Adapter | undefined> {
  const adapter =
    "gpu" in navigator ? await navigator.gpu.requestAdapter({ powerPreference: "high-performance" }) : null;
  if (!adapter) return undefined;
  const { description, vendor, architecture, isFallbackAdapter } = adapter.info;
  const name = description || `${vendor} ${architecture}`.trim() || "unnamed";
  // Not every browser says which adapters are software.
  return { name, isHardware: !isFallbackAdapter && !/swiftshader|llvmpipe|lavapipe|basic render/i.test(name) };
}
