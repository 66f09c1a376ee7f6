/** The items of a list, however they were separated. */
export function splitList(value: string | undefined): string[] {
  return (value ?? '').split(/[\s,;]+/).filter(Boolean);
}

/** The items of a list as typed, where it may have brackets and each item may have quotes. */
export function splitTypedList(value: string): string[] {
  const items = splitList(value.replace(/^\[(.*)\]$|^\((.*)\)$/, '$1$2'));
  return items.map((item) => item.replace(/^["'“”‘’„]+|["'“”‘’]+$/g, '')).filter(Boolean);
}
