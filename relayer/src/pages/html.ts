class Html {
  constructor(readonly text: string) {}
}

type Part = Html | Html[] | string | undefined;

function render(part: Part = ""): string {
  if (Array.isArray(part)) return part.map(render).join("");
  return part instanceof Html ? part.text : part.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** Markup in which every string stays text, between tags or in a quoted attribute. */
export function html(literals: TemplateStringsArray, ...parts: Part[]): Html {
  return new Html(literals.map((literal, index) => literal + render(parts[index])).join(""));
}

/** For a constant of our own, such as a script, which escaping would spoil. */
export function trusted(constant: string): Html {
  return new Html(constant);
}

export type { Html };
