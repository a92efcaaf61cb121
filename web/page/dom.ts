/** The page's elements. Strings only ever become text nodes. */

export function byId<T extends Element>(id: string, type: new () => T): T {
  const found = document.getElementById(id);
  if (found instanceof type) return found;
  throw new Error(`the page has no ${type.name} #${id}`);
}

export function part(id: string): HTMLElement {
  return byId(id, HTMLElement);
}

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

export function button(label: string, onclick: () => void): HTMLButtonElement {
  return Object.assign(element("button", label), { type: "button", onclick });
}

/** A line would otherwise break inside a flag. */
function withFlags(text: string): (Node | string)[] {
  return text.split(/(?<=\s)(--[a-z-]{2,20})/).map((piece, at) => (at % 2 === 1 ? element("code", piece) : piece));
}

export function showList(id: string, items: string[]): void {
  part(id).replaceChildren(...items.map((item) => element("li", ...withFlags(item))));
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function showError(error: unknown): void {
  const alert = part("error");
  alert.hidden = false;
  alert.replaceChildren(...withFlags(messageOf(error)));
  alert.scrollIntoView({ block: "nearest" });
}
