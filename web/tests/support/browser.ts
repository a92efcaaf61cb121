/** Chromium, and folders served to it on this machine. */

import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";

import { type Browser, chromium, type Page } from "playwright-core";
import { preview } from "vite";

export const WEB = join(import.meta.dirname, "../..");

function executable(): string {
  const onPath = (process.env.PATH ?? "").split(delimiter).map((folder) => join(folder, "chromium"));
  const found = process.env.CHROMIUM ?? onPath.find((path) => existsSync(path));
  if (!found) throw new Error("chromium is not on PATH; install it, or name a browser of its family in CHROMIUM");
  return found;
}

/** With WebGPU and no GPU, the adapter is SwiftShader. */
export function launch({ webgpu }: { webgpu: boolean }): Promise<Browser> {
  const quiet = [
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
  ];
  return chromium.launch({
    executablePath: executable(),
    args: [...quiet, webgpu ? "--enable-unsafe-webgpu" : "--disable-gpu"],
  });
}

export interface Server {
  url: string;
  close(): Promise<void>;
}

/** A static host, with no special headers. */
export async function serve(folder: string): Promise<Server> {
  const server = await preview({
    configFile: false,
    root: folder,
    logLevel: "silent",
    appType: "mpa",
    build: { outDir: "." },
    preview: { host: "127.0.0.1", port: 0 },
  });
  return { url: server.resolvedUrls?.local[0] ?? "", close: () => server.close() };
}

/** Runs `script` in the worker of the page's latest problem. */
export function inWorker<T>(page: Page, script: (argument: string) => T, argument = ""): Promise<T> {
  const worker = page.workers().at(-1);
  if (!worker) throw new Error("the page has no worker");
  return worker.evaluate(script, argument);
}
