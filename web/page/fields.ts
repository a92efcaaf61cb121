/** The form's field for each setting. */

import { type Control, CONTROLS, fieldId, type Value } from "./controls";
import { button, classed, element } from "./dom";
import { numbersIn } from "./numbers";

export type OnChange = (value: Value | undefined) => void;

export interface Field {
  root: HTMLElement;
  show(value: Value | undefined): void;
  /** Offers round values that one click sets. */
  suggest?(values: number[]): void;
  /** Says which choice holds while none is made, if that is known. */
  showUsual?(value: Value | undefined): void;
}

function input(type: string, id: string): HTMLInputElement {
  return Object.assign(element("input"), { type, id, autocomplete: "off", spellcheck: false });
}

function labelled(label: string, control: HTMLElement, ...more: HTMLElement[]): HTMLElement {
  return classed(
    "field",
    element("div", Object.assign(element("label", label), { htmlFor: control.id }), control, ...more),
  );
}

function ofChoice(id: string, { label, unset, choices }: Control & { type: "choice" }, onChange: OnChange): Field {
  const options = [new Option(unset, ""), ...choices.map(([value, text]) => new Option(text, String(value)))];
  const select = Object.assign(element("select", ...options), { id });
  select.onchange = () => onChange(choices[select.selectedIndex - 1]?.[0]);
  return {
    root: labelled(label, select),
    show: (value) => (select.selectedIndex = choices.findIndex(([own]) => own === value) + 1),
    showUsual(value) {
      const usual = choices.find(([own]) => own === value)?.[1];
      options[0]?.replaceChildren(usual ? `${usual} (usual)` : unset);
    },
  };
}

function ofSwitch(id: string, label: string, onChange: OnChange): Field {
  const box = input("checkbox", id);
  box.onchange = () => onChange(box.checked || undefined);
  return { root: classed("switch", element("label", box, label)), show: (value) => (box.checked = value === true) };
}

/** A text that is not one number is kept as it is, to be asked about. */
function numberOrText(text: string): number | string {
  const [number = text, other] = numbersIn(text);
  return other === undefined ? number : text;
}

function ofText(id: string, { label, type }: Control, onChange: OnChange): Field {
  const [box, picks] = [input("text", id), classed("row picks", element("div"))];
  const isNumber = type === "number" || type === "vector";
  Object.assign(box, { inputMode: isNumber ? "decimal" : "text", placeholder: type === "list" ? "one, another" : "" });
  const parsed = (text: string): Value =>
    isNumber ? numberOrText(text) : type === "list" ? text.split(",").map((name) => name.trim()) : text;
  box.onchange = () => onChange(box.value.trim() ? parsed(box.value.trim()) : undefined);
  let offered = "";
  return {
    root: labelled(label, box, picks),
    show(value) {
      box.value = value === undefined || value instanceof File ? "" : [value].flat().join(", ");
    },
    suggest(values) {
      if (offered === values.join()) return;
      offered = values.join();
      const pick = (value: number): HTMLElement =>
        Object.assign(
          button(String(value), () => onChange(value)),
          { ariaLabel: `${label}: ${value}` },
        );
      picks.replaceChildren(...values.map(pick));
    },
  };
}

function ofVector(id: string, control: Control, onChange: OnChange): Field {
  const [number, chooser] = [ofText(id, control, onChange), input("file", `${id}-file`)];
  number.root.querySelector("input")?.setAttribute("placeholder", "one number for all, or a file");
  chooser.ariaLabel = `${control.label}, from a file`;
  chooser.onchange = () => onChange(chooser.files?.[0]);
  number.root.append(chooser);
  return {
    root: number.root,
    show(value) {
      number.show(value);
      if (chooser.files?.[0] !== value) chooser.value = "";
    },
  };
}

export function makeFields(onChange: (option: string, value: Value | undefined) => void): Map<string, Field> {
  const make = (option: string, control: Control): Field => {
    const [id, change]: [string, OnChange] = [fieldId(option), (value) => onChange(option, value)];
    if (control.type === "choice") return ofChoice(id, control, change);
    if (control.type === "switch") return ofSwitch(id, control.label, change);
    return (control.type === "vector" ? ofVector : ofText)(id, control, change);
  };
  return new Map(Object.entries(CONTROLS).flatMap(([option, it]) => (it ? [[option, make(option, it)] as const] : [])));
}
