/** What a task answers when it has nothing to tell. */
export const NO_REPLY = 'NO_REPLY';

/** Markdown may have escaped the underscore. A mail address or a longer name that begins so is no token. */
const WORD = '(?<![\\p{L}\\d]|[\\p{L}\\d]_)(?:HEARTBEAT\\\\?_OK|NO\\\\?_REPLY)(?![@\\p{L}\\d]|_[\\p{L}\\d])';
const TOKEN = `[*_\`~"'“<[(]{0,6}${WORD}(?:/?[*_\`~"'”>\\]).!]){0,8}`;
const AT_AN_END = new RegExp(`^[^\\p{L}\\d]*${WORD}|${WORD}[^\\p{L}\\d]*$`, 'u');
/** These spellings are ordinary words too, so they count only as the whole answer. "No reply." may be news. */
const ALONE = [/^[\W_]*(heartbeat[\s\\_-]*ok|no\\?_reply)[\W_]*$/i, /^[\W_]*NO[ -]?REPLY[\W_]*$/];
/** Models add a remark such as "all is well" however they are asked. More than this is a message. */
const LONGEST_REMARK = 200;

/** Whether an unprompted turn chose to say nothing. */
export function isQuietAnswer(text: string): boolean {
  if (dropQuietTokens(text).length > LONGEST_REMARK) return false;
  // The name of a fence's language or of an HTML tag is no part of what was said.
  const words = text.replace(/^\s*```[a-z]+$|<\/?[a-z]+>/gm, '');
  return AT_AN_END.test(words) || ALONE.some((pattern) => pattern.test(words));
}

export function dropQuietTokens(text: string): string {
  return text.replace(new RegExp(TOKEN, 'gu'), '').trim();
}
