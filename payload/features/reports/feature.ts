import { z } from 'zod';
import { assistantName } from '../../base/identity.ts';
import { may, type Right } from '../../people/rights.ts';
import type { ChatContext, Feature, Reply } from '../../ports/feature.ts';
import type { ReportCatalogue, Sources } from '../../ports/report-definition.ts';
import { defineTool } from '../../ports/tool.ts';
import { makeReport } from '../../reporting/make-report.ts';
import { renderHtml, renderText } from '../../reporting/render.ts';
import { classifyReportIntent } from './intent.ts';
import { isOpsFlavored } from './ops-flavor.ts';

type Definition = ReportCatalogue[string];

/** Offers every report in the chat and to the model. */
export function createReportsFeature(reports: ReportCatalogue): Feature<Sources> {
  return {
    name: 'reports',
    commands: Object.values(reports).map((definition) => ({
      name: definition.command,
      description: definition.description,
      needs: findRight(definition),
      run: (_argument, context) => replyWith(definition, context),
    })),
    async intercept(text, context) {
      const definition = reports[classifyReportIntent(text, assistantName(context.services.env)) ?? ''];
      return definition && may(context.actor, findRight(definition)) ? replyWith(definition, context) : undefined;
    },
    dropsMemory: isOpsFlavored,
    tools: ({ services, actor }) => [
      defineTool({
        name: 'report',
        harmless: true,
        needs: 'reports',
        description: [
          'Measure this machine now. Use it for every operational question; never answer one from memory.',
          ...Object.entries(reports).map(([name, { description }]) => `${name}: ${description}.`),
        ].join(' '),
        parameters: z.object({ name: z.enum(Object.keys(reports)) }),
        run: async ({ name }) => renderText(await makeReport(reports[name] as Definition, services, actor)),
      }),
    ],
  };
}

function findRight({ isPersonal }: Definition): Right | undefined {
  return isPersonal ? undefined : 'reports';
}

async function replyWith(definition: Definition, { services, actor }: ChatContext<Sources>): Promise<Reply> {
  const report = await makeReport(definition, services, actor);
  return { text: renderText(report), html: renderHtml(report) };
}
