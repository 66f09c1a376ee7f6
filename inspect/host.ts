export interface CommandResult {
  /** Undefined when the command could not start, was killed or timed out. */
  status: number | undefined;
  stdout: string;
  stderr: string;
}

/** All that inspect may do to a machine. */
export interface ReadOnlyHost {
  /** Never rejects: a failure is a result. */
  run(argv: readonly string[], options?: { timeoutMs?: number }): Promise<CommandResult>;
  /** Reads whole sectors of `/dev/<device>`. */
  readDevice(device: string, offset: number, length: number): Promise<Buffer>;
}
