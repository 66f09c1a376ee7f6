import { expect, test } from 'vitest';
import { isCatalogued } from '../../../../payload/agent/embedded/catalogue.ts';
import { chooseChatModels } from '../../../../payload/config/models/choose-models.ts';
import { PROFILES, PROVIDERS } from '../../../../payload/config/models/providers.ts';
import { configSchema } from '../../../../payload/config/schema/index.ts';

const choose = (env, defaults, choice) =>
  chooseChatModels({ env, config: configSchema.parse({ agents: { defaults } }) }, choice);

test.each([
  [{ PROFILE: 'economy' }, {}, 'openrouter', 'z-ai/glm-5.3-flash'],
  [{}, { model: 'openrouter/moonshotai/kimi-k2' }, 'openrouter', 'moonshotai/kimi-k2'],
  [{}, { model: 'Fast', models: { 'gemini/flash': { alias: 'fast' } } }, 'google', 'flash'],
  [{ PI_TUI_PROVIDER: 'zAI' }, { model: 'openai/o3' }, 'zai', 'glm-5.3'],
  [{ PI_TUI_PROVIDER: 'openrouter', PI_TUI_MODEL: 'openai/o3' }, {}, 'openrouter', 'openai/o3'],
  [{ PI_TUI_MODEL: 'openai/o3' }, {}, 'openai', 'o3'],
])('%j and %j choose %s/%s', (env, defaults, provider, model) => {
  expect(choose(env, defaults)[0]).toEqual({ provider, model });
});

test('a bare name belongs to the default provider, and the profile stays as the fallback', () => {
  const models = choose({ PI_TUI_PROVIDER: 'openai' }, {}, 'o3').map(({ provider, model }) => `${provider} ${model}`);
  expect(models).toEqual([
    'openai o3',
    'openai gpt-6.1-terra',
    'openrouter openai/gpt-6.1-terra',
    'openrouter google/gemini-3.8-flash',
  ]);
});

test.each(['PROFILE', 'PI_TUI_PROVIDER'])('a wrong %s is named', (name) => {
  expect(() => choose({ [name]: 'constructor' }, {})).toThrow(name);
});

test('every built-in model has a price in the catalogue', async () => {
  const refs = [
    ...Object.values(PROFILES).flatMap(({ ceiling, ...profile }) =>
      Object.values(profile).map((model) => ['openrouter', model]),
    ),
    ...Object.entries(PROVIDERS).flatMap(([provider, { defaultModel }]) =>
      defaultModel ? [[provider, defaultModel]] : [],
    ),
  ];
  for (const [provider, model] of refs) expect(await isCatalogued({ provider, model }), model).toBe(true);
});
