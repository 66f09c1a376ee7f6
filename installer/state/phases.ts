/**
 * Where an install stands. Releases read each other's phases, so their meaning is fixed: see
 * docs/contributing/formats.md.
 */
export type Phase = 'installing' | 'installed' | 'armed' | 'trying' | 'failed' | 'confirmed';

export type TrialEvent = 'finish' | 'arm' | 'begin' | 'fail' | 'pass' | 'settle';

interface Row {
  /** Where each event leads. Every step can run twice, so an event may repeat. Any other is a fault. */
  on: Partial<Record<TrialEvent, Phase>>;
  /** Whether the install has ever been whole. */
  finished: boolean;
  /** What whoever opens the install has to do about the trial. */
  toSettle?: 'call-off' | 'put-back' | 'make-default';
  /** How a trial that ends in this phase is told of. */
  ending?: string;
}

/** The life of a trial. An operator who activates its boot environment by hand passes it from `installed`. */
export const PHASES: Record<Phase, Row> = {
  installing: { finished: false, on: { finish: 'installed' } },
  installed: { finished: true, on: { finish: 'installed', arm: 'armed', pass: 'confirmed', settle: 'installed' } },
  armed: {
    finished: true,
    toSettle: 'call-off',
    ending: 'did not start',
    on: { arm: 'armed', begin: 'trying', settle: 'installed' },
  },
  trying: {
    finished: true,
    toSettle: 'put-back',
    ending: 'was cut short on trial',
    on: { fail: 'failed', pass: 'confirmed', settle: 'installed' },
  },
  failed: { finished: true, toSettle: 'put-back', on: { fail: 'failed', settle: 'installed' } },
  confirmed: { finished: true, toSettle: 'make-default', on: { pass: 'confirmed', settle: 'installed' } },
};

export const FIRST_PHASE: Phase = 'installing';

/** A phase of a later release is taken for a trial that has changed the data. */
export function traitsOf({ phase }: { phase: Phase }): Row & { atRest: boolean; passed: boolean } {
  const row = PHASES[phase] ?? PHASES.trying;
  return { ...row, atRest: row.finished && !row.toSettle, passed: row.toSettle === 'make-default' };
}

export function transition(phase: Phase, event: TrialEvent): Phase {
  const next = traitsOf({ phase }).on[event];
  if (!next) throw new Error(`An install that is ${phase} can't ${event} a trial.`);
  return next;
}

export interface Start {
  /** The running boot environment is the one that the state names as on trial. */
  isTrial: boolean;
  /** It has not passed a trial yet. */
  isPending: boolean;
  isDefault: boolean;
}

/**
 * What a boot does about the trial. begin: this is the trial. refuse: it was started by hand, without a trial.
 * restart: another has passed, and the data belongs to that. go-on: it settles whatever is left, and runs.
 */
export function judgeStart(state: { phase: Phase }, { isTrial, isPending, isDefault }: Start) {
  const { on, passed } = traitsOf(state);
  if (isPending && isTrial && on.begin) return 'begin';
  if (isPending && !isDefault && !(isTrial && passed)) return 'refuse';
  return passed && !isTrial ? 'restart' : 'go-on';
}
