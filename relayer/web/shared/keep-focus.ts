/**
 * A control that is removed, such as a row's button, would take the keyboard's place with it. The focus then goes to
 * the heading of the nearest dialog, section or page that is still there.
 */
export function keepFocus(main: HTMLElement): void {
  let path: EventTarget[] = [];
  main.addEventListener("focusin", (event) => {
    path = event.composedPath();
  });
  new MutationObserver(() => {
    const [last, ...around] = path.filter((target) => target instanceof Element);
    if (last?.isConnected !== false || document.activeElement !== document.body) return;
    const scope = around.find((element) => element.isConnected && element.matches("dialog[open], section, main"));
    scope?.querySelector<HTMLElement>("h1, h2")?.focus({ preventScroll: true });
  }).observe(main, { childList: true, subtree: true });
}
