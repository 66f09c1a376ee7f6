// One character beyond ASCII makes the engine keep the whole source at two bytes each, and Bun would misread it.
// esbuild leaves those in regular expressions and tagged templates, so String.raw must not hold any.
export function toAscii(code) {
  return code.replace(/[\x80-\uffff]/g, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`);
}
