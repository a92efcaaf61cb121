/** The native command, which checks what the browser gives. */

import { execFileSync } from "node:child_process";

export function fromScript(name: string): string {
  const value = process.env[name];
  if (!value) throw new Error(`${name} is not set; run scripts/test-web`);
  return value;
}

/** Its standard output. Any exit code but 0 throws. */
export function command(...args: string[]): string {
  return execFileSync(fromScript("POSLP_GPU"), args, { encoding: "utf8", stdio: "pipe" });
}
