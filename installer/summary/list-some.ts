/** Names `most` items and counts the rest, unless that would hide only one. */
export function listSome(items: string[], most = 5): string {
  if (items.length <= most + 1) return items.join(', ');
  return `${items.slice(0, most).join(', ')} and ${items.length - most} more`;
}
