/** A valid host name from any assistant name: `Žiga Bot` gives `ziga-bot`. */
export function deriveHostname(assistantName: string): string {
  const unaccented = dropAccents(assistantName);
  const latin = /[^\P{L}A-Za-z]/u.test(unaccented) ? dropAccents(transliterate(assistantName)) : unaccented;
  const label = latin
    .toLowerCase()
    .match(/[a-z0-9]+/g)
    ?.join('-');
  if (!label || label === 'localhost') return 'clawdie';
  // A name without letters would be taken for an address.
  const named = /[a-z]/.test(label.slice(0, 63)) ? label : `clawdie-${label}`;
  return named.slice(0, 63).replace(/-$/, '');
}

function dropAccents(text: string): string {
  return text.normalize('NFKD').replace(/[\p{M}'’]/gu, '');
}

// The library compiles a pattern for every language as it loads, so only names that need it wait for that.
function transliterate(text: string): string {
  const library: typeof import('@sindresorhus/transliterate') = require('@sindresorhus/transliterate');
  return library.default(text);
}
