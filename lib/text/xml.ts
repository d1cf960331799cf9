import { Parser } from "htmlparser2";
import { enforce } from "../limits.ts";

export interface Element {
  name: string;
  attributes: Record<string, string | undefined>;
  text: string;
  parent?: Element;
}

/**
 * Every element in document order, with names in lower case. The parser is a lenient one, since
 * real files have bare ampersands and made-up namespaces. `whole` is false if the text was cut off.
 */
export function parseXml(text: string, file: string): { elements: Element[]; whole: boolean } {
  const elements: Element[] = [];
  const open: Element[] = [];
  const parser = new Parser({
    onopentag(name, attributes): void {
      const element = { name: name.replace(/^.*:/, ""), attributes, text: "", parent: open.at(-1) };
      elements.push(element);
      enforce("jsonDepth", open.push(element), file, "levels of nesting");
    },
    ontext(part): void {
      if (open.length) open.at(-1)!.text += part;
    },
    onclosetag: () => void open.pop(),
  }, { xmlMode: true, lowerCaseTags: true, lowerCaseAttributeNames: true });
  parser.write(text);
  return { elements, whole: elements.length > 0 && open.length === 0 };
}
