import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { execaSync } from 'execa';
import { expect, test } from 'vitest';
import { readMail } from '../../../../payload/host/jobs/mail/read-mail.ts';

// spec/fixtures/emails of github.com/mikel/mail, which are not ours to distribute.
const FOLDER = process.env.CLAWDIE_PUBLIC_MAILS;

/** Python's own parser is the judge, of the mails in which it finds no defect. */
const JUDGE = `
import json, sys
from email import message_from_bytes, policy
def read(path):
    try:
        mail = message_from_bytes(open(path, 'rb').read(), policy=policy.default)
        if any(part.defects for part in mail.walk()): return None
        body = mail.get_body(('html', 'plain'))
        is_plain = body is not None and body.get_content_type() == 'text/plain'
        files = [part for part in mail.walk() if part.is_attachment() and part.get_content_maintype() not in ('text', 'message', 'multipart')]
        return {'subject': str(mail['subject'] or ''), 'text': body.get_content() if is_plain else '',
                'sizes': [len(part.get_payload(decode=True)) for part in files]}
    except Exception:
        return None
print(json.dumps([read(path) for path in sys.argv[1:]]))`;

test.skipIf(!FOLDER)('mails from CLAWDIE_PUBLIC_MAILS are read as Python reads them', async () => {
  const names = readdirSync(FOLDER, { recursive: true })
    .filter((name) => name.endsWith('.eml'))
    .sort();
  const verdicts = JSON.parse(execaSync('python3', ['-c', JUDGE, ...names], { cwd: FOLDER }).stdout);
  const squeeze = (text) => text.replace(/[\s\u00ad]+/g, '');
  const differences = [];
  for (const [index, name] of names.entries()) {
    const { subject, text, attachments } = (await readMail(readFileSync(join(FOLDER, name)))).value;
    const verdict = verdicts[index];
    if (!verdict) continue;
    // Where Python could not decode something, it is no judge of that.
    const agrees = (ours, theirs) => /[\ufffd\p{Surrogate}]/u.test(theirs) || squeeze(ours).includes(squeeze(theirs));
    if (!agrees(subject, verdict.subject)) differences.push(`${name}: subject`);
    if (!agrees(text, verdict.text)) differences.push(`${name}: text`);
    if (!verdict.sizes.every((size) => attachments.some((file) => file.size === size)))
      differences.push(`${name}: attachments`);
  }
  console.log(`${names.length} mails were read, and ${verdicts.filter(Boolean).length} of them compared.`);
  expect(verdicts.filter(Boolean).length).toBeGreaterThan(50);
  expect(differences).toEqual([]);
});
