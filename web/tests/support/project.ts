/** A fresh Vite project outside the checkout, with the package from `npm pack` in it. */

import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

import type * as Package from "poslp-gpu";

import { devDependencies } from "../../package.json";
import { WEB } from "./browser";

declare global {
  /** The package, in the project's page. */
  const poslp: typeof Package;
}

function run(folder: string, program: string, ...args: string[]): string {
  return execFileSync(program, args, { cwd: folder, encoding: "utf8", stdio: "pipe" });
}

/** Its page runs the example of the package's README. Returns its folder, with the built page in `dist`. */
export function makeProject(): string {
  const folder = mkdtempSync(join(tmpdir(), "poslp-project-"));
  const example = /```ts\n([^]*?)```/.exec(readFileSync(join(WEB, "README.md"), "utf8"))?.[1] ?? "";
  const files = {
    "package.json": JSON.stringify({ type: "module" }),
    "index.html": '<script type="module" src="main.ts"></script>',
    "main.ts": `${example}\nimport * as poslp from "poslp-gpu";\nObject.assign(globalThis, { poslp, solution });\n`,
  };
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  const tarball = run(WEB, "npm", "pack", "--silent", "--pack-destination", folder).trim();
  run(folder, "npm", "install", "--prefer-offline", "--no-audit", `./${tarball}`, `vite@${devDependencies.vite}`);
  run(folder, join(WEB, "node_modules/.bin/tsc"), "--noEmit", "--strict", "--module", "preserve", "main.ts");
  run(folder, "npx", "vite", "build");
  return folder;
}
