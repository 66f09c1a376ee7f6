export type SettingName =
  | 'profile'
  | 'name'
  | 'timezone'
  | 'daily'
  | 'monthly'
  | 'updates'
  | 'heartbeat'
  | 'quiet'
  /** Whether the dashboard and the sites are open to the LAN: `yes` or `no`. */
  | 'lan';

export interface Setting {
  name: SettingName;
  label: string;
  /** What it does, in a sentence or two. */
  about: string;
  /** The value in force, as `change` takes it. */
  value: string;
  /** The same in words. */
  shown: string;
  choices: { value: string; label: string }[];
  /** Set if a value that is not among the choices may be typed. */
  example?: string;
  /** Where the value came from, as in "the stick". Only an installed machine records that. */
  origin?: string;
}

/** The settings that the operator may change without the stick. The caller checks that it is the operator who asks. */
export interface Settings {
  list(): Promise<Setting[]>;
  /**
   * Resolves, once the value is in force, to a sentence that says so. That takes seconds, or up to a minute while a backup
   * runs. It rejects with a UserError for the operator to read, and then nothing has changed.
   */
  change(name: SettingName, typed: string): Promise<string>;
}
