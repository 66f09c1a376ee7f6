import { EXIT, UserError } from '../../../contract/exit-status.ts';
import { findCliGaps } from '../../agent/subprocess/find-gaps.ts';
import { type Env, loadEnvironment } from '../../base/environment.ts';
import { findIdleKeys } from '../../config/agent-problems.ts';
import { findRepeatedKeys } from '../../config/json5-text.ts';
import { formatPath } from '../../config/key-path.ts';
import { findModelProblems } from '../../config/model-problems.ts';
import { parseConfig } from '../../config/other-names.ts';
import { findOtherNames, findProblems, formatProblem, listProblems, type Problem } from '../../config/problems.ts';
import { Json5Error, readConfigSource } from '../../config/read-file.ts';
import { findBrokenRefs } from '../../config/references.ts';
import { findExposedKeys } from '../../config/skill-problems.ts';

export async function validateFile({ json }: { json?: boolean }): Promise<void> {
  const { env, paths } = loadEnvironment();
  const configPath = paths.configFile;
  const { errors, warnings } = await checkFile(configPath, env);
  const ok = errors.length === 0;
  process.exitCode = ok ? EXIT.done : EXIT.badInput;
  if (json) {
    console.log(JSON.stringify({ ok, valid: ok, configPath, errors, warnings }, undefined, 2));
    return;
  }
  for (const warning of warnings) console.error(`Warning: ${formatProblem(warning)}`);
  if (ok) console.log(`Config valid: ${configPath}`);
  else console.error(listProblems(`Config invalid: ${configPath}`, errors));
}

async function checkFile(path: string, env: Env): Promise<{ errors: Problem[]; warnings: Problem[] }> {
  try {
    const { exists, text, value } = await readConfigSource(path);
    const config = parseConfig(value);
    const errors = [...findProblems(value), ...(config ? findBrokenRefs(config, env) : [])];
    if (!exists) return { errors, warnings: [{ path: '', message: 'The file does not exist; the defaults apply.' }] };
    const repeats = findRepeatedKeys(text).map(({ path: key, line }) => ({
      path: formatPath(key),
      line,
      message: `given more than once; the one on line ${line} is ignored.`,
    }));
    const doubts = config
      ? [...findModelProblems(config), ...findCliGaps(config), ...findExposedKeys(config), ...findIdleKeys(config, env)]
      : [];
    return { errors, warnings: [...repeats, ...findOtherNames(value), ...doubts] };
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    const line = error instanceof Json5Error ? error.line : undefined;
    return { errors: [{ path: '', line, message: error.message }], warnings: [] };
  }
}
