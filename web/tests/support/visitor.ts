/** Someone who uses the page. */

import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";

import type { Browser, BrowserContextOptions, Page } from "playwright-core";
import { afterAll, beforeAll, expect, onTestFinished } from "vitest";

import { fieldId } from "../../page/controls";
import { launch, serve, type Server, WEB } from "./browser";
import { command } from "./command";

export const SCREENS = [
  { screen: "laptop", device: { viewport: { width: 1280, height: 720 } } },
  { screen: "phone", device: { viewport: { width: 360, height: 740 }, isMobile: true, hasTouch: true } },
];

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

  /** What a part shows, or would if it were unfolded. */
  async text(id: string): Promise<string> {
    const part = this.page.locator(`#${id}`);
    return (await part.isVisible()) ? part.innerText() : ((await part.textContent()) ?? "");
  }

  click(name: string | RegExp): Promise<void> {
    return this.page.getByRole("button", { name, exact: true }).click();
  }

  /** Clicks a button that opens the file chooser, and gives that a file. */
  async give(button: string, path: string): Promise<void> {
    const [chooser] = await Promise.all([this.page.waitForEvent("filechooser"), this.click(button)]);
    await chooser.setFiles(path);
    await this.page.getByRole("heading", { name: basename(path), exact: true }).waitFor();
    await this.read();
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
    await this.page.locator("#form[aria-busy=false]").waitFor();
  }

  /** Sets fields, by the names of the package's options. */
  async choose(settings: Record<string, string>): Promise<void> {
    for (const [option, value] of Object.entries(settings)) {
      const field = this.page.locator(`#${fieldId(option)}`);
      if (!(await field.isVisible())) await this.page.click("#more summary");
      const type = await field.evaluate((it: HTMLInputElement) => it.type);
      if (type === "select-one") await field.selectOption(value);
      else if (type === "checkbox") await field.setChecked(value === "true");
      else await field.fill(value).then(() => field.blur());
      await this.read();
    }
  }

  /** Gives a line of the sheet, such as `row least`, a role. */
  async cast(line: string, label: string): Promise<void> {
    await this.page.getByLabel(`Role of the ${line}`, { exact: true }).selectOption({ label });
    await this.read();
  }

  /** Does something that begins a solve, and waits until that has begun or been refused. */
  async begin(action: () => Promise<unknown>): Promise<void> {
    await this.page.locator("#answer").evaluate((answer) => (answer.ariaBusy = null));
    await action();
    await this.page.locator("#answer[aria-busy], #doubt:visible, #ask:visible").first().waitFor({ state: "attached" });
  }

  start(): Promise<void> {
    return this.begin(() => this.click("Solve"));
  }

  /** Waits for the end of the solve, and returns its status, or else what stood in its way. */
  async outcome(): Promise<string> {
    const ends = this.page.locator("#answer[aria-busy=false], #doubt:visible, #ask:visible");
    await ends.first().waitFor({ state: "attached", timeout: 240_000 });
    for (const id of ["error", "doubt", "ask"]) if (await this.page.isVisible(`#${id}`)) return this.text(id);
    return this.text("status");
  }

  async solve(): Promise<string> {
    await this.start();
    return this.outcome();
  }

  async example(name: string): Promise<string> {
    await this.begin(() => this.page.getByRole("button", { name: new RegExp(`^(Try “)?${name}`) }).click());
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
    await page.locator("body[data-offline=ready]").waitFor();
    return new Visitor(page, folder);
  };
}
