// Which text the PDF can show. A script that runs from right to left, or joins its letters, would come out wrong even where the font has them.

const FOREIGN = /[^\p{Script=Latin}\p{Script=Greek}\p{Script=Cyrillic}\p{Script=Common}\p{Script=Inherited}]/u;
const SHOWN = 8;

/** Why a text cannot go into a PDF, if it cannot. `hasGlyph` asks the font itself. */
export function lackingScript(text: string, hasGlyph: (sign: string) => boolean = () => true): string | undefined {
  const lacking = [...new Set(text)].filter((sign) => !/\s/.test(sign) && (FOREIGN.test(sign) || !hasGlyph(sign)));
  if (!lacking.length) return undefined;
  const named = lacking
    .slice(0, SHOWN)
    .map((sign) => (/[\p{C}\p{M}]/u.test(sign) ? `U+${sign.codePointAt(0)?.toString(16).toUpperCase()}` : sign));
  return `The PDF's font has Latin, Greek and Cyrillic letters, and cannot show ${named.join(' ')}${lacking.length > SHOWN ? ' …' : ''}. Write that in one of those scripts, or print the HTML from a browser.`;
}
