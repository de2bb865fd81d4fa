/** Drops what copied text picks up: the unseen marks of word processors, and Markdown fences. Lines then end in LF. */
export function cleanPasted(text: string): string {
  return text
    .replace(/[\u00ad\u200b-\u200f\u202a-\u202e\u2060\ufeff]/g, "")
    .replace(/\r\n?/g, "\n")
    .replace(/^```\w*$/gm, "");
}
