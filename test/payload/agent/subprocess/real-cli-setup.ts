import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { LLMock } from '@copilotkit/aimock';
import { onTestFinished } from 'vitest';

const KEY = 'dummy';

/** For each CLI: what points it at `url` and turns off its telemetry and updates, and how it spells two tool calls. */
export const SETUPS = {
  claude: (url) => ({
    model: 'claude-sonnet-4-5',
    env: {
      ...{ ANTHROPIC_API_KEY: KEY, ANTHROPIC_BASE_URL: url, CLAUDE_CODE_MAX_RETRIES: '0' },
      ...{ CLAUDE_CODE_DISABLE_NONESSENTIAL_TRAFFIC: '1', DISABLE_AUTOUPDATER: '1' },
    },
    files: { '.claude/settings.json': { permissions: { allow: ['Bash(sh wait.sh)'] } } },
    read: (path) => ['Read', { file_path: path }],
    shell: (command) => ['Bash', { command }],
  }),
  gemini: (url) => ({
    model: 'gemini-2.5-flash',
    env: { GEMINI_API_KEY: KEY, GOOGLE_GEMINI_BASE_URL: url },
    files: {
      '.gemini/settings.json': {
        general: { enableAutoUpdate: false, enableAutoUpdateNotification: false },
        privacy: { usageStatisticsEnabled: false },
        security: { auth: { selectedType: 'gemini-api-key' } },
      },
    },
    read: (path) => ['read_file', { file_path: path }],
    shell: (command) => ['run_shell_command', { command }],
  }),
  codex: (url) => ({
    model: 'gpt-5.5',
    env: { CODEX_API_KEY: KEY },
    files: {
      '.codex/config.toml': `check_for_update_on_startup = false
        model_provider = "mock"
        analytics.enabled = false
        feedback.enabled = false
        otel.metrics_exporter = "none"
        [model_providers.mock]
        name = "mock"
        base_url = "${url}/v1"
        env_key = "CODEX_API_KEY"
        stream_max_retries = 1`,
    },
    read: () => ['exec_command', { cmd: 'cat note.txt' }],
    shell: (cmd) => ['exec_command', { cmd, yield_time_ms: 30_000 }],
  }),
  opencode: (url) => ({
    model: 'anthropic/claude-sonnet-4-5',
    env: {
      ...{ ANTHROPIC_API_KEY: KEY, OPENCODE_DISABLE_AUTOUPDATE: '1', OPENCODE_DISABLE_MODELS_FETCH: '1' },
      ...{ OPENCODE_DISABLE_DEFAULT_PLUGINS: '1', OPENCODE_DISABLE_LSP_DOWNLOAD: '1', npm_config_offline: 'true' },
    },
    files: {
      '.config/opencode/opencode.json': {
        ...{ autoupdate: false, share: 'disabled', enabled_providers: ['anthropic'] },
        provider: { anthropic: { options: { baseURL: `${url}/v1` } } },
      },
    },
    read: (path) => ['read', { filePath: path }],
    shell: (command) => ['bash', { command, description: 'Wait' }],
  }),
};

const USAGE = {
  ...{ input_tokens: 100, output_tokens: 10, total_tokens: 110 },
  ...{ promptTokenCount: 100, candidatesTokenCount: 10, totalTokenCount: 110 },
};

/** A scratch home set up for the CLI, and a model on loopback that answers by what it was last asked. */
export async function setUpCli(name, home) {
  const mock = new LLMock({ host: '127.0.0.1', port: 0 });
  const requests = [];
  const bodies = [];
  const setup = SETUPS[name](await mock.start());
  // An emulated machine can be slow to use a connection, and to see that the server has closed it meanwhile.
  Object.assign(mock.serverInstance.server, { keepAliveTimeout: 0, headersTimeout: 0, requestTimeout: 0 });
  onTestFinished(() => mock.stop());
  const call = ([tool, input]) => ({
    content: 'Let me look.',
    toolCalls: [{ name: tool, arguments: JSON.stringify(input) }],
  });

  function answer(body) {
    const { messages, tools } = body;
    if (!tools?.length) return { content: 'A title' };
    const asked = JSON.stringify(messages);
    requests.push(asked);
    bodies.push(body);
    if (asked.includes('Refuse this')) return { status: 401, error: { message: 'invalid API key' } };
    if (asked.includes('And again?')) return { content: 'Still on.' };
    if (messages.some(({ role }) => role === 'tool')) return { content: 'The note says that the kettle is on.' };
    if (asked.includes('Make a file')) return call(setup.shell('sh -c "touch made"'));
    return call(
      asked.includes('Run wait.sh') ? setup.shell('sh wait.sh') : setup.read(join(home, 'workspace/note.txt')),
    );
  }
  mock.on({ predicate: () => true }, (request) => ({ ...answer(request), usage: USAGE }));

  for (const [path, content] of Object.entries({ ...setup.files, 'workspace/note.txt': 'the kettle is on\n' })) {
    mkdirSync(dirname(join(home, path)), { recursive: true });
    writeFileSync(join(home, path), typeof content === 'string' ? content : JSON.stringify(content));
  }
  return { model: setup.model, env: setup.env, requests, bodies };
}
