import { clip, formatDuration } from '../../base/format.ts';
import type { Job } from '../../store/jobs.ts';

const ENDINGS = { answered: 'finished', interrupted: 'cut short by a restart', refused: 'ended by the budget' };

/** `sub-agent, running for 3 min: Compare the three offers` */
export function describeJob({ kind, status, text, createdAt }: Job, now: Date): string {
  const state =
    status === 'running'
      ? `running for ${formatDuration(now.getTime() - createdAt.getTime())}`
      : (ENDINGS[status as keyof typeof ENDINGS] ?? status);
  return `${kind}, ${state}: ${clip(text, 200)}`;
}
