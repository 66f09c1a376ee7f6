/** The exit status of every command. */
export const EXIT = { done: 0, failed: 1, badInput: 2, refused: 3 } as const;

export type ExitStatus = (typeof EXIT)[keyof typeof EXIT];

/** An error whose message is meant for the user: it names the cause and the fix, and needs no stack trace. */
export class UserError extends Error {
  readonly status: ExitStatus;

  constructor(message: string, status: ExitStatus = EXIT.badInput) {
    super(message);
    this.status = status;
  }
}
