/** One line: the tool, and its path or command. */
export function describeToolCall(name: string, input: Record<string, unknown>): string {
  const subject = [input.command, input.path, input.file_path, input.name].find((value) => typeof value === 'string');
  const line = `${name} ${subject ?? ''}`.replace(/\s+/g, ' ').trim();
  return line.length > 160 ? `${line.slice(0, 159)}…` : line;
}
