/** Drops what word processors and mail clients put into copied text unseen, and gives every line one line feed. */
export function cleanPasted(text: string): string {
  return text.replace(/[\u00ad\u200b-\u200f\u202a-\u202e\u2060\ufeff]/g, "").replace(/\r\n?/g, "\n");
}
