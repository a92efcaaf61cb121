/** Someone who uses the page. */

import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";

import type { Browser, BrowserContextOptions, Page } from "playwright-core";
import { afterAll, beforeAll, expect, onTestFinished } from "vitest";

import { launch, serve, type Server, WEB } from "./browser";
import { command } from "./command";

export class Visitor {
  constructor(
    readonly page: Page,
    readonly folder: string,
  ) {}

  /** Puts a file in the visitor's folder. */
  file(name: string, content: string | Uint8Array): string {
    const path = join(this.folder, name);
    writeFileSync(path, content);
    return path;
  }

  text(id: string): Promise<string> {
    return this.page.locator(`#${id}`).innerText();
  }

  /** Drags a file from the disk onto the page, and waits until it is read or refused. */
  async drop(path: string): Promise<void> {
    const session = await this.page.context().newCDPSession(this.page);
    const data = { items: [], files: [path], dragOperationsMask: 1 };
    for (const type of ["dragEnter", "dragOver", "drop"] as const)
      await session.send("Input.dispatchDragEvent", { type, x: 6, y: 6, data });
    await this.page.getByRole("heading", { name: basename(path), exact: true }).waitFor();
    await this.read();
  }

  async read(): Promise<void> {
    await this.page.locator("#size", { hasNotText: "Reading" }).waitFor();
  }

  async choose(choices: Partial<Record<"kind" | "integer" | "eps" | "backend", string>>): Promise<void> {
    for (const [id, value] of Object.entries(choices)) await this.page.selectOption(`#${id}`, value);
  }

  async start(): Promise<void> {
    await this.page.getByRole("button", { name: "Solve", exact: true }).click();
  }

  /** Waits for the end of the solve, and returns its status or else the error. */
  async outcome(): Promise<string> {
    await this.page.locator("#answer:visible, #error:visible").first().waitFor({ timeout: 240_000 });
    return this.text((await this.page.isVisible("#error")) ? "error" : "status");
  }

  async solve(): Promise<string> {
    await this.start();
    return this.outcome();
  }

  async example(name: string): Promise<string> {
    await this.page.getByRole("button", { name }).click();
    return this.outcome();
  }

  async bounds(): Promise<[number, number]> {
    return [Number(await this.text("lower")), Number(await this.text("upper"))];
  }

  async download(what: "primal" | "dual" | "served"): Promise<string> {
    const [download] = await Promise.all([this.page.waitForEvent("download"), this.page.click(`#save-${what}`)]);
    return this.file(download.suggestedFilename(), readFileSync(await download.path()));
  }

  /** Gives both downloads to `poslp-gpu verify`, which must find them feasible, and returns the gap that they prove. */
  async verify(problem: string, ...flags: string[]): Promise<number> {
    const vectors = ["--primal", await this.download("primal"), "--dual", await this.download("dual")];
    const verdict = JSON.parse(command("verify", problem, ...vectors, ...flags, "--json")) as {
      feasible: boolean;
      gap: number;
    };
    expect(verdict.feasible).toBe(true);
    return verdict.gap;
  }
}

/** Serves the page to a browser for the tests of a suite. Each visit must raise no error, and ask only for the page's own files. */
export function visitors(options: { webgpu: boolean }): (device?: BrowserContextOptions) => Promise<Visitor> {
  let browser: Browser;
  let server: Server;
  beforeAll(async () => {
    // From a subfolder, as on most static hosts.
    [browser, server] = await Promise.all([launch(options), serve(WEB)]);
  });
  afterAll(() => Promise.all([browser.close(), server.close()]));

  return async (device) => {
    const [page, folder, site] = [
      await browser.newPage(device),
      mkdtempSync(join(tmpdir(), "poslp-")),
      `${server.url}site/`,
    ];
    const faults: string[] = [];
    page.on("pageerror", (error) => faults.push(error.message));
    page.on("console", (message) => /Content Security Policy|WGSL/.test(message.text()) && faults.push(message.text()));
    page.context().on("request", (request) => {
      if (!request.url().startsWith(site) && !request.url().startsWith("blob:")) faults.push(request.url());
    });
    onTestFinished(async () => {
      await page.close();
      rmSync(folder, { recursive: true });
      expect(faults).toEqual([]);
    });
    await page.goto(site);
    await page.locator("#adapter", { hasText: options.webgpu ? "WebGPU: " : "No WebGPU" }).waitFor();
    return new Visitor(page, folder);
  };
}
