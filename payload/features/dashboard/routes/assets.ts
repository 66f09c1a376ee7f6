import { createHash } from 'node:crypto';
import { Hono } from 'hono';
import base from '../assets/base.css?raw';
import chat from '../assets/chat.js?raw';
import conversation from '../assets/conversation.css?raw';
import drafts from '../assets/drafts.js?raw';
import files from '../assets/files.css?raw';
import forms from '../assets/forms.js?raw';
import gateway from '../assets/gateway.js?raw';
import icon from '../assets/icon.svg?raw';
import icons from '../assets/icons.svg?raw';
import layout from '../assets/layout.css?raw';
import live from '../assets/live.js?raw';
import page from '../assets/page.js?raw';
import parts from '../assets/parts.css?raw';
import reports from '../assets/reports.css?raw';
import selectors from '../assets/selectors.js?raw';
import settings from '../assets/settings.css?raw';
import ticket from '../assets/ticket.js?raw';
import type { Routes } from '../context.ts';

const toScript = (text: string) => ({ type: 'text/javascript', text });
const ASSETS = {
  'style.css': { type: 'text/css', text: [base, layout, parts, reports, conversation, files, settings].join('\n') },
  'page.js': toScript(page),
  'chat.js': toScript(chat),
  'drafts.js': toScript(drafts),
  'forms.js': toScript(forms),
  'gateway.js': toScript(gateway),
  'live.js': toScript(live),
  'selectors.js': toScript(selectors),
  'ticket.js': toScript(ticket),
  'icon.svg': { type: 'image/svg+xml', text: icon },
  'icons.svg': { type: 'image/svg+xml', text: icons },
};
const VERSION = createHash('sha256').update(JSON.stringify(ASSETS)).digest('hex').slice(0, 12);

export const assetRoutes: Routes = new Hono();

for (const [name, { type, text }] of Object.entries(ASSETS)) {
  const headers = { 'content-type': `${type}; charset=utf-8`, 'cache-control': 'max-age=31536000, immutable' };
  // Browsers keep these files, so a script must ask for its imports by this version too.
  const body = text.replace(/(?<=from '\.\/\w+\.js)(?=')/g, `?v=${VERSION}`);
  assetRoutes.get(`/assets/${name}`, (c) => c.body(body, 200, headers));
}

/** It changes with the content, so that browsers may keep the file. */
export function assetUrl(name: keyof typeof ASSETS): string {
  return `/assets/${name}?v=${VERSION}`;
}
