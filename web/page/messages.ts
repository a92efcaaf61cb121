/** The solver's messages, with the page's own controls in place of the options that they name. */

import { type Marked, type Mention, parseMarks, SolverError } from "poslp-gpu";

import { CONTROLS, describe, fieldId } from "./controls";
import { element, messageOf, part } from "./dom";

function linkTo({ option, value }: Mention): HTMLElement {
  // The letters in such as `count=K` only stand for a value.
  const text = describe(option, typeof value === "string" && /^[A-Z](,[A-Z])?$/.test(value) ? undefined : value);
  if (!CONTROLS[option]) return element("span", text);
  const link = Object.assign(element("a", `“${text}”`), { href: `#${fieldId(option)}` });
  link.onclick = (event) => {
    event.preventDefault();
    const field = part(fieldId(option));
    field.closest("details")?.setAttribute("open", "");
    field.focus();
  };
  return link;
}

export function said(marked: Marked): (Node | string)[] {
  const parts = parseMarks(marked).flatMap((piece) =>
    typeof piece === "string" ? piece : piece.flatMap((mention, at) => [at > 0 ? " with " : "", linkTo(mention)]),
  );
  const [first, ...rest] = parts;
  // A message that begins with a file's name keeps that as it is.
  const isPlain = typeof first === "string" && /^[a-z]+ /.test(first) && !/^[^:]*\.\w+(, line \d+)?:/.test(first);
  return isPlain ? [first.charAt(0).toUpperCase() + first.slice(1), ...rest] : parts;
}

export function mentionsIn(marked: Marked): Mention[] {
  return parseMarks(marked).flatMap((piece) => (typeof piece === "string" ? [] : piece));
}

export function errorText(error: unknown): (Node | string)[] {
  return said((error instanceof SolverError ? error.marked : undefined) ?? messageOf(error));
}

export function showMessages(id: string, items: Marked[]): void {
  part(id).replaceChildren(...items.map((item) => element("li", ...said(item))));
}

export function showError(error: unknown, advice = ""): void {
  const alert = part("error");
  alert.hidden = false;
  alert.replaceChildren(...errorText(error), advice && `. ${advice}`);
  alert.scrollIntoView({ block: "nearest" });
}
