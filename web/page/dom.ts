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

export function classed<T extends HTMLElement>(className: string, made: T): T {
  return Object.assign(made, { className });
}

export function button(label: string, onclick: () => void, ...more: Node[]): HTMLButtonElement {
  return Object.assign(element("button", label, ...more), { type: "button", onclick });
}

/** A term and its description, for a `dl`. */
export function term(label: string, ...content: (Node | string)[]): HTMLElement[] {
  return [element("dt", label), element("dd", ...content)];
}

/** Replaces what a part holds. If the focus was in there, it goes to the element of the same id, or else to `heir`. */
export function refill(id: string, children: (Node | string)[], heir = "title"): void {
  const [container, focused] = [part(id), document.activeElement];
  const hadFocus = container.contains(focused);
  container.replaceChildren(...children);
  if (hadFocus) (document.getElementById(focused?.id ?? "") ?? part(heir)).focus({ preventScroll: true });
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
