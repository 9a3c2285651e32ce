export const NO_ADAPTER = "This browser offers no WebGPU adapter";

export async function findAdapter(): Promise<GPUAdapter | undefined> {
  if (!("gpu" in navigator)) return undefined;
  return (await navigator.gpu.requestAdapter({ powerPreference: "high-performance" })) ?? undefined;
}

export function adapterName({ info }: GPUAdapter): string {
  const name = info.description || [info.vendor, info.architecture].filter(Boolean).join(" ") || "unnamed";
  return info.isFallbackAdapter ? `${name}, which is emulated in software` : name;
}
