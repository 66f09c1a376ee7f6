/** A stuck button must neither flood the chat nor use up the budget in minutes. */
const LIMITS = [
  { calls: 6, seconds: 60 },
  { calls: 60, seconds: 3600 },
];
const KEPT = Math.max(...LIMITS.map(({ calls }) => calls));

/** The function counts a call and gives 0, or refuses it and gives the seconds until one is taken again. */
export function limitCalls(): (key: string, now: number) => number {
  const taken = new Map<string, number[]>();
  return (key, now) => {
    const times = taken.get(key) ?? [];
    const waits = LIMITS.map(({ calls, seconds }) => ((times.at(-calls) ?? -Infinity) - now) / 1000 + seconds);
    const wait = Math.ceil(Math.max(0, ...waits));
    if (wait === 0) taken.set(key, [...times, now].slice(-KEPT));
    return wait;
  };
}
