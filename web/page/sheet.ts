/** Shows the user's sheet, with a menu for the role of each row and column. */

import type { Ambiguity, Role, Sheet, SheetLine } from "poslp-gpu";

import { classed, element, part, refill } from "./dom";
import { QUESTIONS } from "./questions";
import { questionOf, type Settings, withRole } from "./settings";

const GAP = "…";

/** A sheet without a question may have any role. */
const ANY_ROLES = { ...QUESTIONS.general.roles, data: "Data", values: "Values", cost: "Cost", rhs: "Need or weight" };

export function showSheet(
  sheet: Sheet | undefined,
  settings: Settings,
  doubt: Pick<Ambiguity, "line" | "column"> | undefined,
  onChange: (settings: Settings) => void,
): void {
  part("sheet-frame").hidden = !sheet;
  if (!sheet) return;
  const words: Partial<Record<Role, string>> = questionOf(settings)?.roles ?? ANY_ROLES;
  // Beside a pair's two names there is one value, and beside one name any number.
  const isOfPairs = sheet.columns.filter(({ role }) => role === "names").length === 2;

  const menu = (line: SheetLine, isRow: boolean): HTMLElement => {
    const isFirst = line === sheet.rows[0];
    const offered: [string, string | false | undefined][] = Object.entries({
      names: isRow ? isFirst && "Headings" : "Names",
      ...words,
      data: isRow ? "Data" : !isOfPairs && words.data,
      values: !isRow && isOfPairs && words.values,
      unused: "Not used",
    });
    const labels = new Map(offered.filter((entry): entry is [string, string] => Boolean(entry[1])));
    if (line.role && !labels.has(line.role)) {
      labels.set(line.role, (ANY_ROLES as typeof words)[line.role] ?? "Headings");
    }
    const select = element("select", ...[...labels].map(([role, label]) => new Option(label, role)));
    if (!line.role) select.prepend(new Option("Choose…", ""));
    return Object.assign(select, {
      id: `role-${isRow ? "row" : "column"}-${line.number}`,
      ariaLabel: `Role of the ${isRow ? "row" : "column"} ${line.name}`,
      className: `role-${line.role ?? "unknown"}`,
      value: line.role ?? "",
      onchange: () => onChange(withRole(settings, sheet, line, select.value as Role)),
    });
  };
  const across = (cell: (column: SheetLine, at: number) => HTMLElement): HTMLElement[] =>
    sheet.columns.flatMap((column, at) => [...(column.followsGap ? [element("td", GAP)] : []), cell(column, at)]);
  const shown = (row: SheetLine, at: number): HTMLElement[] => {
    const cells = across((column, place) => {
      const roles = [row.role, column.role];
      const role = roles.find((it) => it === "unused") ?? roles.find((it) => it !== "data") ?? "data";
      const cell = classed(`role-${role}`, element("td", sheet.cells[at]?.[place] ?? ""));
      const isPlaced = (doubt?.line ?? doubt?.column) !== undefined;
      const isAt = (doubt?.line ?? row.number) === row.number && (doubt?.column ?? column.number) === column.number;
      cell.classList.toggle("doubted", isPlaced && isAt);
      return cell;
    });
    const line = element("tr", element("th", menu(row, true)), ...cells);
    return row.followsGap ? [element("tr", element("td", GAP)), line] : [line];
  };
  const head = element("tr", element("td"), ...across((column) => element("th", menu(column, false))));
  refill("sheet", [element("thead", head), element("tbody", ...sheet.rows.flatMap(shown))]);
}
