/** Reads `zfs get` or `zpool get` with `-Hp -o name,property,value`: the properties of each name. */
export function parseProperties(text: string): Map<string, Record<string, string>> {
  const byName = new Map<string, Record<string, string>>();
  let last: { properties: Record<string, string>; property: string } | undefined;
  for (const line of text.replace(/\n$/, '').split('\n')) {
    const [, name, property, value = ''] = /^([^\t]+)\t([\w.:@-]+)(?:\t(.*))?$/s.exec(line) ?? [];
    if (name && property) {
      last = { properties: byName.get(name) ?? {}, property };
      last.properties[property] = value;
      byName.set(name, last.properties);
    } else if (last) {
      // ZFS prints the line breaks in a user property as they are.
      last.properties[last.property] += `\n${line}`;
    } else if (line.trim()) throw new Error(`unexpected line "${line}"`);
  }
  return byName;
}
