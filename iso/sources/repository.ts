import { z } from 'zod';

// Both become part of a file name.
const word = z.string().regex(/^\w[\w.,+~@-]*$/);

/** The fields that a package's manifest and its row in a catalogue share. */
export const packageSchema = z.object({
  name: word,
  version: word,
  abi: z.string().optional(),
  flatsize: z.number().default(0),
  deps: z.record(z.string(), z.unknown()).default({}),
});

export type PackageInfo = z.infer<typeof packageSchema>;

/** A folder of packages, or a mirror. */
export type Repository = {
  /** Where it is, for messages. */
  place: string;
  names: string[];
  describe(name: string): PackageInfo;
  /** Resolves to a local file that has been checked. */
  obtain(name: string): Promise<string>;
};
