// The work of write-test-build-status.sh. It uses no dependency, so that it can record a broken install too.
import { spawnSync } from 'node:child_process';
import { mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { relative, resolve } from 'node:path';

const MAX_NAMES = 100;
const [mode, folder] = process.argv.slice(2);
const FILES = { build: resolve(folder, 'build-status.json'), tests: resolve(folder, 'test-status.json') };

if (mode === 'footer') console.log(formatFooter());
else {
  try {
    mkdirSync(resolve(folder), { recursive: true });
    const build = mode === 'tests' || record(FILES.build, () => run(['npm', 'run', 'build']));
    const tests = mode === 'build' || record(FILES.tests, runTests);
    process.exitCode = build && tests ? 0 : 1;
  } catch (error) {
    console.error(`Cannot record the status: ${error.message}. Check AGENT_STATUS_DIR.`);
    process.exitCode = 1;
  }
}

function record(file, work) {
  const write = (result) => {
    const draft = `${file}.${process.pid}`;
    writeFileSync(draft, `${JSON.stringify({ ...result, completedAt: new Date().toISOString() }, null, 2)}\n`);
    renameSync(draft, file);
  };
  // A run that is cut off must not leave the last success standing.
  write({ status: 'unknown', summary: 'It began and has not finished.' });
  const result = work();
  write(result);
  return result.status === 'ok';
}

function run(argv, extraArguments = []) {
  const startedAt = Date.now();
  const { status, signal, error } = spawnSync(argv[0], [...argv.slice(1), ...extraArguments], { stdio: 'inherit' });
  return {
    status: status === 0 ? 'ok' : 'fail',
    command: argv.join(' '),
    exitCode: status ?? undefined,
    durationMs: Date.now() - startedAt,
    summary: error?.message ?? (signal ? `Ended by ${signal}.` : undefined),
  };
}

function runTests() {
  const output = resolve(folder, `vitest-${process.pid}.json`);
  const result = run(['npx', 'vitest', 'run'], ['--reporter=default', '--reporter=json', `--outputFile=${output}`]);
  const report = readJson(output);
  rmSync(output, { force: true });
  if (!Array.isArray(report?.testResults)) {
    const status = result.status === 'ok' ? 'unknown' : 'fail';
    return { ...result, status, summary: result.summary ?? 'vitest wrote no report.' };
  }
  const counts = {
    totalTests: report.numTotalTests,
    failingTests: report.numFailedTests,
    skippedTests: report.numTotalTests - report.numFailedTests - report.numPassedTests,
  };
  const failingTestNames = report.testResults.flatMap(listFailures).slice(0, MAX_NAMES);
  const status = counts.failingTests > 0 ? 'fail' : result.status;
  return { ...result, status, ...counts, failingTestNames, summary: formatCounts({ status, ...counts }) };
}

/** A file that fails to load has no failing test, so it is named itself. */
function listFailures({ name, status, assertionResults = [] }) {
  const failed = assertionResults.filter((test) => test.status === 'failed').map((test) => test.fullName);
  return failed.length === 0 && status === 'failed' ? [relative('.', name)] : failed;
}

function formatFooter() {
  const word = (result) => ({ ok: 'pass', fail: 'fail' })[result?.status] ?? 'unknown';
  const tests = readJson(FILES.tests);
  return `Build: ${word(readJson(FILES.build))} | Tests: ${tests?.totalTests ? formatCounts(tests) : word(tests)}`;
}

function formatCounts({ status, totalTests, failingTests = 0, skippedTests = 0 }) {
  const parts = [
    failingTests > 0 ? `${failingTests} failed` : status !== 'ok' && 'run failed',
    `${totalTests - failingTests - skippedTests} passed`,
    skippedTests > 0 && `${skippedTests} skipped`,
  ];
  return `${parts.filter(Boolean).join(' | ')} (${totalTests})`;
}

function readJson(file) {
  try {
    return JSON.parse(readFileSync(file, 'utf8'));
  } catch {
    return undefined;
  }
}
