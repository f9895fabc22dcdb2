/** Text only ever enters the page as text nodes, so a label cannot become markup. */

/** Shown in place of a missing figure. */
export const NONE = '–';

export function byId<Type extends HTMLElement = HTMLElement>(id: string): Type {
  return document.getElementById(id) as Type;
}

export function inside<Type extends Element>(id: string, selector: string): Type {
  return byId(id).querySelector(selector) as Type;
}

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  ...children: (string | Node)[]
): HTMLElementTagNameMap[Tag] {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

export function svgElement(tag: string, attributes: Record<string, string | number>, text: string = ''): SVGElement {
  const made = document.createElementNS('http://www.w3.org/2000/svg', tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, String(value));
  made.textContent = text;
  return made;
}

/** Leaves a text alone if it is already right, so that a screen reader does not repeat it. */
export function setText(target: string | Element, text: string): void {
  const node = typeof target === 'string' ? byId(target) : target;
  if (node.textContent !== text) node.textContent = text;
}
