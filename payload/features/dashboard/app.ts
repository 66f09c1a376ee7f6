import type { RequestListener } from 'node:http';
import { getRequestListener } from '@hono/node-server';
import { Hono } from 'hono';
import { HTTPException } from 'hono/http-exception';
import {
  identifyVisitor,
  requireFormToken,
  requireKnownHost,
  requireLogin,
  requireSameOrigin,
  setSafeHeaders,
} from './access/guards.ts';
import { limitGuesses } from './access/limit-guesses.ts';
import type { DashboardServices, Routes, Visit } from './context.ts';
import { answerOnce } from './forms/answer-once.ts';
import { readForm } from './forms/read-form.ts';
import { accountRoutes } from './routes/account.ts';
import { approvalRoutes } from './routes/approvals.ts';
import { assetRoutes } from './routes/assets.ts';
import { chatRoutes } from './routes/chat.ts';
import { fileRoutes } from './routes/files.ts';
import { installRoutes } from './routes/install.ts';
import { loginRoutes } from './routes/login.ts';
import { overviewRoutes } from './routes/overview.ts';
import { peopleRoutes } from './routes/people.ts';
import { reportRoutes } from './routes/reports.ts';
import { sessionRoutes } from './routes/sessions.ts';
import { settingRoutes } from './routes/settings.ts';
import { taskRoutes } from './routes/tasks.ts';
import { whatsappRoutes } from './routes/whatsapp.ts';
import { renderProblem } from './views/layout.ts';

const OPEN = [assetRoutes, loginRoutes];
const PRIVATE = [
  overviewRoutes,
  reportRoutes,
  taskRoutes,
  sessionRoutes,
  chatRoutes,
  fileRoutes,
  settingRoutes,
  whatsappRoutes,
  peopleRoutes,
  approvalRoutes,
  installRoutes,
  accountRoutes,
];

export function createListener(services: DashboardServices): RequestListener {
  // The provider and Telegram clients in this process need the real Request and Response.
  return getRequestListener(createApp(services).fetch, { overrideGlobalObjects: false });
}

export function createApp(services: DashboardServices): Routes {
  const app: Routes = new Hono();
  const tryPassword = limitGuesses();
  const replies = new Map();
  app.use((c, next) => {
    c.set('services', services);
    c.set('tryPassword', tryPassword);
    c.set('replies', replies);
    c.header('cache-control', 'no-store');
    return next();
  });
  app.use(setSafeHeaders, requireKnownHost, requireSameOrigin);
  app.use('/login/*', readForm);
  for (const routes of OPEN) app.route('/', routes);
  app.use(identifyVisitor, readForm, answerOnce(), requireLogin, requireFormToken);
  for (const routes of PRIVATE) app.route('/', routes);
  return app
    .notFound((c) => explain(new HTTPException(404, { message: 'There is no such page.' }), c))
    .onError(explain);
}

function explain(error: Error, c: Visit): Response | Promise<Response> {
  const isExpected = error instanceof HTTPException;
  if (!isExpected) c.var.services.log.warn(`The dashboard could not answer ${c.req.method} ${c.req.path}`, error);
  const status = isExpected ? error.status : 500;
  const message = isExpected ? error.message : "That did not work. Try again; the gateway's log has the reason.";
  const wantsJson = c.req.path.startsWith('/api/') || c.req.header('accept') === 'application/json';
  return wantsJson ? c.json({ ok: false, message }, status) : c.html(renderProblem(c, status, message), status);
}
