/** What an import would do. Nothing has changed until a step's `run` is called. */
export interface Plan {
  steps: { text: string; run(): Promise<unknown> }[];
  leftOut: { what: string; why: string }[];
}

export function describePlan({ steps, leftOut }: Plan, isDone: boolean): string {
  const heading = isDone ? 'This was brought over:' : 'This would be brought over:';
  const lines =
    steps.length > 0 ? [heading, ...steps.map(({ text }) => `• ${text}`)] : ['There is nothing new to bring over.'];
  const reasons = [...new Set(leftOut.map(({ why }) => why))].map(
    (why) => `• ${leftOut.flatMap((entry) => (entry.why === why ? entry.what : [])).join(', ')}: ${why}`,
  );
  return [...lines, '', 'This is left out:', ...reasons].join('\n');
}
