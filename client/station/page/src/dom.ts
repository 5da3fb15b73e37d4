// The page is built only through these, and they take text, never markup. So a vehicle's id or a
// reason cannot become part of the page.
import type { Note } from "./data/words";

export function byId<T extends HTMLElement = HTMLElement>(id: string): T {
  const found = document.getElementById(id);
  if (!found) throw new Error(`The page has no #${id}`);
  return found as T;
}

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  className: string,
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

/** Leaves unchanged text alone, so that it can be selected and is not announced again. */
export function setText(target: HTMLElement, text: string): void {
  if (target.textContent !== text) target.textContent = text;
}

/** Shows the note in `target`, or hides it if there is none. */
export function showNote(target: HTMLElement, note: Note | undefined): void {
  target.hidden = !note;
  if (!note) return;
  setText(target, note.text);
  if (target.dataset.tone !== note.tone) target.dataset.tone = note.tone;
}

/** Makes the buttons in `group` a choice of one. Each names its value in `data-value`. */
export function onChoice<Value extends string>(
  group: HTMLElement,
  choose: (value: Value) => void,
): void {
  const buttons = [...group.querySelectorAll("button")];
  for (const button of buttons) {
    button.addEventListener("click", () => {
      for (const other of buttons) other.setAttribute("aria-pressed", String(other === button));
      choose(button.dataset.value as Value);
    });
  }
}
