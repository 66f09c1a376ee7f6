import { z } from 'zod';
import type { Feature } from '../../ports/feature.ts';
import { defineTool } from '../../ports/tool.ts';
import type { Needs } from './make-picture.ts';

const parameters = z.object({
  prompt: z.string().min(1).max(8000).describe('What it should show, or what to change'),
  images: z.array(z.string()).max(4).optional().describe('Pictures in the workspace to edit or to work from'),
  aspectRatio: z.enum(['1:1', '3:2', '2:3', '16:9', '9:16']).optional(),
});

export const picturesFeature: Feature<Needs> = {
  name: 'pictures',
  tools(context) {
    if (!context.services.secrets.openrouter.value) return [];
    const tool = defineTool({
      name: 'image_generate',
      onDemand: { name: 'pictures', summary: 'make or edit a picture' },
      needs: 'files',
      description: 'Make a picture, or an edited copy of one. Each costs some cents.',
      parameters,
      run: async (input, signal) => (await import('./make-picture.ts')).makePicture(context, input, signal),
    });
    return [tool];
  },
};
