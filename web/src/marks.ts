/** Takes apart the texts in which the library has left each option in brackets. */

import type { Marked, Mention } from "./types.js";

function mentionOf(mark: string): Mention {
  const [, field = "", joint, text = ""] = /^([^ =]*)([ =])?([^]*)$/.exec(mark) ?? [];
  const option = field.replace(/_(.)/g, (_, letter: string) => letter.toUpperCase());
  if (option === "sense") return { option: "maximize", value: joint && text === "Maximize" };
  const isSwitch = joint === "=" && (text === "true" || text === "false");
  return { option, value: isSwitch ? text === "true" : joint && withBrackets(text) };
}

/** Those of the user's own text have stand-ins. */
function withBrackets(text: string): string {
  return text.replaceAll("\ufdd0", "⟦").replaceAll("\ufdd1", "⟧");
}

/** Its plain texts, and between them each run of options that go together. */
export function parseMarks(marked: Marked): (string | Mention[])[] {
  const pieces = marked.split(/((?:⟦[^⟧]*⟧)+)/);
  const parts = pieces.map((piece, at) =>
    at % 2 === 0 ? withBrackets(piece) : piece.slice(1, -1).split("⟧⟦").map(mentionOf),
  );
  return parts.filter((part) => part.length > 0);
}
