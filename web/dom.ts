// Helpers that build all of the page's elements. Strings become text nodes and never markup, so text from firmware
// cannot inject HTML.
type Child = Node | string;
type Tags = HTMLElementTagNameMap;

export function h<Tag extends keyof Tags>(
  tag: Tag,
  properties: Partial<Tags[Tag]> = {},
  ...children: Child[]
): Tags[Tag] {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

export function div(className: string, ...children: Child[]): HTMLDivElement {
  return h('div', { className }, ...children);
}

export function span(className: string, ...children: Child[]): HTMLSpanElement {
  return h('span', { className }, ...children);
}

/** Leaves unchanged text alone, so that it can be selected while the machine runs. */
export function setText(element: Element, text: string): void {
  if (element.textContent !== text) element.textContent = text;
}

export function select(label: string, onChange: (value: string) => void, ...options: HTMLElement[]): HTMLSelectElement {
  const element: HTMLSelectElement = h(
    'select',
    { ariaLabel: label, onchange: () => onChange(element.value) },
    ...options,
  );
  return element;
}

export function panel(name: string, tools: Child[], ...body: Child[]): HTMLElement {
  const header = h('header', {}, h('h2', {}, name), ...tools);
  return h('section', { className: `panel ${name.toLowerCase()}-panel`, ariaLabel: name }, header, ...body);
}

/** Runs the action for a key that is pressed on the element itself. */
export function onKeys(element: HTMLElement, actions: Readonly<Record<string, () => void>>): void {
  element.addEventListener('keydown', (event) => {
    if (event.target !== element || event.ctrlKey || event.metaKey || event.altKey) return;
    if (!Object.hasOwn(actions, event.key)) return;
    event.preventDefault();
    actions[event.key]();
  });
}

/** Calls `step` once for each `pixels` that the wheel turns, so that a mouse and a touchpad feel alike. */
export function onWheelSteps(element: HTMLElement, pixels: number, step: (count: number) => void): void {
  let turned = 0;
  const onWheel = (event: WheelEvent): void => {
    if (event.ctrlKey) return;
    event.preventDefault();
    turned += event.deltaY;
    const count = Math.trunc(turned / pixels);
    turned -= count * pixels;
    if (count !== 0) step(count);
  };
  element.addEventListener('wheel', onWheel, { passive: false });
}
