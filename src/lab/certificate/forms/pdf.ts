// A certificate's HTML as a PDF. It is made from that text, so the two cannot differ, and a certificate of any age has one.
import { fileURLToPath } from 'node:url';
import { type Font, openSync } from 'fontkit';
import { DomUtils, parseDocument } from 'htmlparser2';
import pdfmake from 'pdfmake';
import type { Content, CustomTableLayout, TableCell, TDocumentDefinitions } from 'pdfmake/interfaces.js';
import { Refusal } from '../../../common/errors.js';
import { SIMULATED } from '../../../record/standard.js';
import { lackingScript } from './scripts.js';
import { DRAFT } from './wording.js';

type Node = ReturnType<typeof parseDocument>['children'][number];
type Tag = ReturnType<typeof DomUtils.getElementsByTagName>[number];

/** In points, on A4. */
const PAGE = { width: 595.28, side: 44, top: 40, bottom: 56 };
const WIDTH = PAGE.width - 2 * PAGE.side;
const SIZE = { text: 8.5, small: 7.5, table: 7.2 };
const IMAGE: [number, number] = [170, 50];
const LABEL_WIDTH = 145;
const COLUMN_GAP = 4;
/** A section with more rows than this cannot be kept on one page, nor can one with more text. */
const ON_A_PAGE = { rows: 20, characters: 2400 };
/** A longer word may be broken anywhere, so that it cannot push a table off the page. */
const LONGEST_WORD = 36;

const fontFile = (name: string): string => fileURLToPath(new URL(`../../../../fonts/${name}.ttf`, import.meta.url));
const FILES = { normal: fontFile('DejaVuSans'), bold: fontFile('DejaVuSans-Bold') };
const FONTS = { normal: openSync(FILES.normal) as Font, bold: openSync(FILES.bold) as Font };

pdfmake.setFonts({ DejaVu: { ...FILES, italics: FILES.normal, bolditalics: FILES.bold } });
pdfmake.setUrlAccessPolicy(() => false);
pdfmake.setLocalAccessPolicy((path) => Object.values(FILES).includes(path));

const isTag = (node: Node): node is Tag => 'attribs' in node;
const has = (tag: Tag, className: string): boolean => tag.attribs.class?.split(' ').includes(className) ?? false;
const all = (name: string, node: Node | Node[]): Tag[] => DomUtils.getElementsByTagName(name, node);

function plain(text: string): Content[] {
  return text
    .normalize('NFC')
    .split(new RegExp(`(\\S{${LONGEST_WORD},})`, 'u'))
    .map((part, i) => (i % 2 ? { text: part, wordBreak: 'break-all' } : part));
}

function inline(nodes: readonly Node[]): Content[] {
  return nodes.flatMap((node): Content[] => {
    if (!isTag(node)) return plain(DomUtils.textContent(node));
    const text = DomUtils.textContent(node).normalize('NFC');
    if (node.name === 'small') return [{ text: `\n${text}`, bold: false }];
    if (node.name === 'mark') return [{ text, bold: true, background: '#ffe36e' }];
    return inline(node.children).map(
      (part) => ({ ...(typeof part === 'string' ? { text: part } : (part as object)), bold: true }) as Content,
    );
  });
}

const padded = (left: number, right: number, around: number): CustomTableLayout => ({
  vLineWidth: () => 0,
  hLineWidth: () => 0,
  paddingLeft: () => left,
  paddingRight: () => right,
  paddingTop: () => around,
  paddingBottom: () => around,
});

/** The columns of a table of results share the page's width. Its type shrinks if they would not fit, since no number may be cut off. */
function fitted(rows: readonly Tag[][]): { widths: number[]; fontSize: number } {
  const widthOf = (cell: Tag | undefined): number => {
    const font = cell?.name === 'th' ? FONTS.bold : FONTS.normal;
    const lines = (cell?.children ?? []).map(DomUtils.textContent);
    const mayWrap = cell !== undefined && (cell.name === 'th' || has(cell, 'words'));
    const parts = mayWrap ? lines.flatMap((line) => line.split(' ')) : lines;
    return Math.max(0, ...parts.map((part) => font.layout(part).advanceWidth / font.unitsPerEm));
  };
  const ems = (rows[0] ?? []).map((_, i) => rows.reduce((most, row) => Math.max(most, widthOf(row[i])), 0) + 0.1);
  const room = WIDTH - ems.length * COLUMN_GAP;
  const needed = ems.reduce((sum, one) => sum + one, 0);
  const fontSize = Math.min(SIZE.table, room / needed);
  return { widths: ems.map((one) => one * fontSize + (room - needed * fontSize) / ems.length), fontSize };
}

function table(tag: Tag): Content {
  const isResults = has(tag, 'results');
  const rows = all('tr', tag).map((row) => row.children.filter(isTag));
  const body = rows.map((row) =>
    row.map((cell): TableCell => ({ text: inline(cell.children), bold: cell.name === 'th' })),
  );
  if (!rows.length) return [];
  if (!isResults) return { table: { widths: [LABEL_WIDTH, WIDTH - LABEL_WIDTH - 8], body }, layout: padded(0, 4, 1) };
  const { widths, fontSize } = fitted(rows);
  return {
    table: { widths, body, headerRows: 1, dontBreakRows: true },
    layout: {
      ...padded(COLUMN_GAP, 0, 1.5),
      hLineWidth: (line) => (line === 0 ? 0 : 0.5),
      hLineColor: (line) => (line === 1 ? '#000000' : '#cccccc'),
    },
    alignment: 'right',
    fontSize,
    margin: [0, 3, 0, 4],
  };
}

const rule = (lineWidth: number): Content => ({
  canvas: [{ type: 'line', x1: 0, y1: 0, x2: WIDTH, y2: 0, lineWidth }],
  margin: [0, 4, 0, 4],
});

const boxed = (stack: Content[]): Content => ({
  table: { widths: ['*'], body: [[{ stack, margin: [3, 2, 3, 2] }]] },
  margin: [0, 4, 0, 4],
});

function isShort(tag: Tag): boolean {
  const text = tag.children.filter((child) => !isTag(child) || child.name !== 'svg').map(DomUtils.textContent);
  return all('tr', tag).length <= ON_A_PAGE.rows && text.join('').length <= ON_A_PAGE.characters;
}

/** `svgs` are the plots as they were written, since parsing HTML loses the letter case of their attributes. */
function block(node: Node, svgs: string[]): Content {
  if (!isTag(node)) return [];
  const inside = (): Content[] => node.children.map((child) => block(child, svgs));
  const small = has(node, 'small') && { fontSize: SIZE.small };
  const text = (): Content[] => inline(node.children);
  switch (node.name) {
    case 'header':
      return [{ text: text(), fontSize: SIZE.text + 1 }, rule(1.5)];
    case 'h1':
      return { text: text(), fontSize: 16, bold: true, margin: [0, 4, 0, 4] };
    case 'h2':
      return { text: text(), fontSize: 10, bold: true, margin: [0, 8, 0, 2] };
    case 'strong':
      return { text: text(), bold: true };
    case 'p':
      if (has(node, 'notice')) return boxed([{ text: text() }]);
      if (has(node, 'end')) return { text: text(), bold: true, alignment: 'center', margin: [0, 10, 0, 0] };
      return { text: text(), margin: [0, 2, 0, 2], ...small };
    case 'ul':
      return { ul: all('li', node).map((item) => ({ text: inline(item.children) })), margin: [0, 2, 0, 2] };
    case 'table':
      return table(node);
    case 'svg':
      return { svg: svgs.shift() ?? '', width: 0.74 * WIDTH, alignment: 'center', font: 'DejaVu' };
    default:
      if (has(node, 'images'))
        return {
          columns: all('img', node).map(({ attribs }, i) => ({
            stack: [{ image: attribs.src ?? '', fit: IMAGE, alignment: i ? 'right' : 'left' }],
          })),
          margin: [0, 0, 0, 6],
        };
      if (has(node, 'notice')) return boxed(inside());
      if (has(node, 'sign')) return { stack: [rule(0.5), ...inside()], unbreakable: true, margin: [0, 6, 0, 0] };
      return { stack: inside(), unbreakable: node.name === 'section' && isShort(node), ...small };
  }
}

/** `issued` is the time of issue, and is left out for a draft. The same HTML gives the same bytes. */
export async function pdfOf(html: string, issued: string | undefined, stamp?: string): Promise<Uint8Array> {
  const document = parseDocument(html);
  const [body] = all('body', document.children);
  const title = DomUtils.textContent(all('title', all('head', document.children))).normalize('NFC');
  const hasGlyph = (sign: string): boolean =>
    Object.values(FONTS).every((font) => font.hasGlyphForCodePoint(sign.codePointAt(0) ?? 0));
  const lacking = lackingScript(DomUtils.textContent(body ?? []).normalize('NFC'), hasGlyph);
  if (lacking) throw new Refusal(lacking);

  const svgs = [...(html.match(/<svg[^]*?<\/svg>/g) ?? [])].map((svg) => svg.replace('"sans-serif"', '"DejaVu"'));
  const definition: TDocumentDefinitions = {
    pageSize: 'A4',
    pageMargins: [PAGE.side, PAGE.top, PAGE.side, PAGE.bottom],
    info: { title, creator: 'qcfm', creationDate: new Date(issued ?? Date.now()) },
    language: 'en',
    defaultStyle: { font: 'DejaVu', fontSize: SIZE.text, lineHeight: 1.05 },
    content: body?.children.map((child) => block(child, svgs)) ?? [],
    watermark: stamp && { text: stamp, color: '#c00000', opacity: 0.2, bold: true },
    header:
      body && has(body, 'simulated')
        ? { text: SIMULATED, bold: true, alignment: 'center', margin: [PAGE.side, 18, PAGE.side, 0] }
        : undefined,
    footer: (page, pages) => ({
      columns: [
        { text: issued === undefined ? DRAFT : title, width: '*' },
        { text: `Page ${page} of ${pages}`, width: 'auto' },
      ],
      columnGap: 12,
      fontSize: SIZE.small,
      margin: [PAGE.side, 14, PAGE.side, 0],
    }),
  };
  return pdfmake.createPdf(definition).getBuffer();
}
