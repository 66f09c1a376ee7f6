import JSON5 from 'json5';
import { parse } from 'yaml';
import { z } from 'zod';

export interface Skill {
  name: string;
  /** Its name in `skills.entries`. */
  key: string;
  description: string;
  body: string;
  /** Clawdie's own gates. A variable of the gateway satisfies `env`, but is not passed on. */
  requires: { env: string[]; config: string[]; tools: string[] };
  /** OpenClaw's gates. Its `env` are the variables that its commands must get. */
  needs: { env: string[]; config: string[]; bins: string[]; anyBins: string[]; os: string[] };
  /** The variable that `apiKey` stands for. */
  primaryEnv?: string;
  /** False keeps it out of the prompt, so the model reads it only when someone names it. */
  isListed: boolean;
  /** Absent for one that comes with Clawdie. */
  folder?: string;
  /** Of its SKILL.md within the workspace, if it is there. */
  path?: string;
}

const VARIABLE_NAME = /^[A-Za-z_]\w{0,63}$/;

const names = z.array(z.string()).default([]);
const looseNames = z.union([z.array(z.string()), z.string().transform((text) => text.split(/[\s,]+/))]).catch([]);
const openClawSchema = z.object({
  requires: z
    .object({ env: looseNames, config: looseNames, bins: looseNames, anyBins: looseNames })
    .partial()
    .catch({}),
  os: looseNames,
  always: z.boolean().catch(false),
  primaryEnv: z.string().regex(VARIABLE_NAME).optional().catch(undefined),
  skillKey: z.string().optional().catch(undefined),
});
const headerSchema = z.object({
  name: z.string().optional(),
  description: z.string().default(''),
  requires: z.object({ env: names, config: names, tools: names }).prefault({}),
  metadata: z.unknown().optional(),
  'disable-model-invocation': z.stringbool().or(z.boolean()).catch(false),
});

/** Reads a SKILL.md in Clawdie's, OpenClaw's or the Agent Skills format. Throws if its header can't be read. */
export function parseSkill(folderName: string, text: string): Skill {
  const [, front = '', body = text] = /^\uFEFF?---\r?\n(.*?)\r?\n---[ \t]*(?:\r?\n|$)(.*)$/s.exec(text) ?? [];
  const header = headerSchema.parse(parseHeader(front) ?? {});
  const { requires, os, always, primaryEnv, skillKey } = openClawSchema.parse(findOpenClawBlock(header.metadata));
  const { env = [], config = [], bins = [], anyBins = [] } = always ? {} : requires;
  const name = header.name ?? folderName;
  return {
    name,
    key: skillKey ?? name,
    description: header.description.replace(/\s+/g, ' ').trim(),
    body: body.trim(),
    requires: header.requires,
    needs: { env: env.filter((variable) => VARIABLE_NAME.test(variable)), config, bins, anyBins, os },
    primaryEnv: primaryEnv ?? (env.length === 1 && VARIABLE_NAME.test(env.join()) ? env[0] : undefined),
    isListed: !header['disable-model-invocation'],
  };
}

/** Many published skills have a bare colon or bracket in a line of prose, which is not YAML. */
function parseHeader(front: string): unknown {
  const read = (text: string): unknown => parse(text, { logLevel: 'error' });
  try {
    return read(front);
  } catch {
    const prose = /^(description|argument-hint|compatibility|when_to_use):[ \t]*([^\s>|].*)$/gm;
    return read(front.replace(prose, (_, key, words) => `${key}: ${JSON.stringify(words)}`));
  }
}

/** OpenClaw had two earlier names, and its skills still carry them. */
function findOpenClawBlock(metadata: unknown): object {
  try {
    const { openclaw, clawdbot, clawdis } = Object(typeof metadata === 'string' ? JSON5.parse(metadata) : metadata);
    return { ...(openclaw ?? clawdbot ?? clawdis) };
  } catch {
    return {};
  }
}
