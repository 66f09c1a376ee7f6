import { utils, write } from '@e965/xlsx';
import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { readDocument } from '../../../../payload/host/jobs/documents/read-document.ts';
import { makePdf, packExcel, packOpenSheet, packWord } from '../../../stand-ins/documents.ts';

const read = async (...given) => (await readDocument(...given)).text;

describe('a text in an old encoding', () => {
  test.each([
    ['windows-1252', 'Bäckerei Grün;12,40 €'],
    ['windows-1252', 'café'],
    ['windows-1252', 'Crème brûlée;4,50'],
    ['windows-1252', 'Año nuevo;José Muñoz'],
    ['windows-1252', '£12.40'],
    ['windows-1250', 'Pekárna Říčany;žluťoučký kůň;příjem 12,40'],
    ['windows-1251', 'Булочная на углу;хлеб и молоко;12,40'],
    ['windows-1253', 'Αρτοποιείο της γειτονιάς;ψωμί και γάλα;12,40'],
    ['shift_jis', '駅前のパン屋;食パンと牛乳を買いました;1240'],
    ['gbk', '街角的面包店;我们买了面包和牛奶;1240'],
    ['euc-kr', '동네 빵집에서;식빵과 우유를 샀습니다;1240'],
  ])('%s is read, and the model is told that this is a guess', async (encoding, line) => {
    const [note, ...lines] = (await read(iconv.encode(`Shop;Sum\r\n${line}`, encoding))).split('\n');
    expect(note).toMatch(/not UTF-8.*a guess/);
    expect(lines.at(-1)).toBe(line);
  });

  test.each(['utf-16le', 'utf-16be'])('%s needs no mark', async (encoding) => {
    expect(await read(iconv.encode('Grün;12,40 €', encoding))).toBe('Grün;12,40 €');
  });

  test('is read as the model says, where the guess was wrong', async () => {
    const bytes = iconv.encode('Žiga', 'cp852');
    expect(await read(bytes, undefined, 'cp852')).toBe('Žiga');
    await expect(read(bytes, undefined, 'klingon')).rejects.toThrow('no encoding "klingon"');
  });

  test('is no binary file for one NUL', async () => {
    expect(await read(Buffer.from(`${'A line of words.\n'.repeat(4)}a\0b`))).toMatch(/could not be read.*a\ufffdb$/s);
  });

  test('is not what a stray byte makes of UTF-8', async () => {
    const bytes = Buffer.concat([Buffer.from('Bäckerei Grün € '), Buffer.from([0xff])]);
    expect(await read(bytes)).toMatch(/could not be read\.\]\nBäckerei Grün € \ufffd$/);
  });
});

describe('a spreadsheet', () => {
  test.each(['xlsx', 'xls', 'xlsb', 'ods'])('in %s keeps every digit', async (bookType) => {
    const book = utils.book_new(utils.aoa_to_sheet([[2001234567893], [2001234567909], [1234567.891234]]));
    expect(await read(write(book, { type: 'buffer', bookType }))).toMatch(
      /\n2001234567893\n2001234567909\n1234567\.891234$/,
    );
  });

  test('shows its comments, what is hidden, and a formula that has no value yet', async () => {
    const sheet = utils.aoa_to_sheet([
      ['Rent', { t: 'n', f: 'B2*12' }],
      ['Old', 700],
    ]);
    sheet.A1.c = [{ a: 'Agent', t: 'Without heating' }];
    sheet['!rows'] = [undefined, { hidden: true }];
    const book = utils.book_new(sheet, 'Costs');
    utils.book_append_sheet(book, utils.aoa_to_sheet([['b']]), 'Workings');
    utils.book_set_sheet_visibility(book, 1, 1);
    expect(await read(write(book, { type: 'buffer', bookType: 'xlsx' }))).toBe(
      '## Sheet: Costs\nRent [Comment: Without heating],=B2*12\n[hidden row] Old,700\n\n## Sheet: Workings (hidden)\nb',
    );
  });
});

describe('a Word file', () => {
  const run = (text, format = '') => `<w:r><w:rPr>${format}</w:rPr><w:t>${text}</w:t></w:r>`;
  const paragraph = (...runs) => `<w:p>${runs.join('')}</w:p>`;
  const clause = (text, level = 0, list = 1) =>
    paragraph(`<w:pPr><w:numPr><w:ilvl w:val="${level}"/><w:numId w:val="${list}"/></w:numPr></w:pPr>`, run(text));

  test('has the numbers that Word puts before its clauses', async () => {
    const levels = [
      ['decimal', '%1.'],
      ['decimal', '%1.%2'],
      ['lowerLetter', '(%3)'],
    ].map(
      ([format, pattern], level) =>
        `<w:lvl w:ilvl="${level}"><w:start w:val="1"/><w:numFmt w:val="${format}"/><w:lvlText w:val="${pattern}"/></w:lvl>`,
    );
    const numbering = `<w:abstractNum w:abstractNumId="0">${levels.join('')}</w:abstractNum>
      <w:num w:numId="1"><w:abstractNumId w:val="0"/></w:num>
      <w:num w:numId="2"><w:abstractNumId w:val="0"/><w:lvlOverride w:ilvl="0"><w:startOverride w:val="1"/></w:lvlOverride></w:num>`;
    const body = [
      ...[clause('Term'), clause('A year', 1), clause('Rent'), clause('Monthly', 1), clause('By transfer', 2)],
      ...[paragraph(run('An aside')), clause('Pets'), clause('Annex', 0, 2)],
    ];
    expect((await read(packWord(body.join(''), { numbering }))).split('\n\n')).toEqual([
      ...['1. Term', '  1.1 A year', '2. Rent', '  2.1 Monthly', '    (a) By transfer'],
      ...['An aside', '3. Pets', '1. Annex'],
    ]);
  });

  test('has all that Word shows beside the plain text, or says what is left out', async () => {
    const body = [
      paragraph(run('Rent'), '<w:r><w:footnoteReference w:id="2"/><w:commentReference w:id="0"/></w:r>'),
      paragraph(`<w:del><w:r><w:delText>700</w:delText></w:r></w:del><w:ins>${run('750')}</w:ins>`),
      paragraph(run('No pets', '<w:strike/>'), run(' 60 m'), run('2', '<w:vertAlign w:val="superscript"/>')),
      paragraph(`<w:r><w:pict><w:txbxContent>${paragraph(run('Draft'))}</w:txbxContent></w:pict></w:r>`),
      paragraph(`<w:hyperlink r:id="rules">${run('House rules')}</w:hyperlink>`),
      paragraph('<w:r><pic:pic><pic:nvPicPr><pic:cNvPr descr="Floor plan"/></pic:nvPicPr></pic:pic></w:r>'),
    ];
    const parts = {
      header: paragraph(run('Contract 77')),
      footer: paragraph(run('Harbour Lettings')),
      footnotes: `<w:footnote w:id="2">${paragraph(run('Without heating'))}</w:footnote>`,
      comments: `<w:comment w:id="0" w:author="Agent">${paragraph(run('Agreed?'))}</w:comment>`,
    };
    const text = await read(packWord(body.join(''), parts, { rules: ['hyperlink', 'https://example.org/rules'] }));
    expect(text.split(/\n+/)).toEqual([
      ...['[Page header: Contract 77]', '[Page footer: Harbour Lettings]', 'Rent[^1] [Comment by Agent: Agreed?]'],
      ...['[deleted: 700][inserted: 750]', '~~No pets~~ 60 m^2', '[Text box: Draft]'],
      ...['[House rules](https://example.org/rules)', '[Picture, not shown: Floor plan]', '[^1]: Without heating'],
    ]);
  });
});

test('a PDF has the notes that were written onto its pages', async () => {
  const note = '/Annots [<< /Subtype /Text /Rect [0 0 9 9] /Contents (Paid on 3 May) >>]';
  expect(await read(makePdf([{ text: 'Invoice', extra: note }]))).toContain('[Note on the page: Paid on 3 May]');
});

const LONG = 'word '.repeat(2000);

test.each([
  ['.docx', () => packWord(`<w:p><w:r><w:t>${LONG}</w:t></w:r></w:p>`.repeat(600))],
  [
    '.xlsx',
    () => packExcel({ One: '<row><c t="s"><v>0</v></c></row>'.repeat(600) }, { strings: `<si><t>${LONG}</t></si>` }),
  ],
  [
    '.ods',
    () => packOpenSheet(`<table-row number-rows-repeated="999999"><table-cell><p>${LONG}</p></table-cell></table-row>`),
  ],
  ['text', () => Buffer.from(LONG.repeat(600))],
])('a %s file that is cut says so at its start', async (_, make) => {
  const text = await read(make());
  expect(text).toMatch(/^\[Only the start is here: it is cut at the limit of 5 million characters/);
  expect(text.length).toBeGreaterThan(4_900_000);
  expect(text.length).toBeLessThan(5_001_000);
});
