// The elements that a DCC is built from.
import { Markup, markup } from '../../../report/markup.js';

export type Child = Markup | string | false | undefined | readonly Child[];

export const CONFORMITY = {
  pass: 'pass',
  fail: 'fail',
  'conditional-pass': 'conditionalPass',
  'conditional-fail': 'conditionalFail',
};

/** `name` may be followed by attributes, and is never a user's text. */
export function tag(name: string, ...children: Child[]): Markup {
  return markup`<dcc:${new Markup(name)}>${children}</dcc:${name.split(' ')[0]}>\n`;
}

export const words = (name: string, ...texts: (string | undefined)[]): Markup =>
  tag(
    name,
    texts.map((text) => text && markup`<dcc:content lang="en">${text}</dcc:content>`),
  );
export const named = (text: string): Markup => words('name', text);
export const contact = (name: string, address: string, country?: string): Child => [
  named(name),
  tag('location', country && tag('countryCode', country), words('further', address)),
];
export const condition = (name: string, data: Markup): Markup =>
  tag('influenceCondition', named(name), tag('data', data));
export const described = ([name, text]: readonly [string, string]): Markup => condition(name, words('text', text));

export const identification = (issuer: 'manufacturer' | 'other', name: string, value: string): Markup =>
  tag('identification', tag('issuer', issuer), tag('value', value), named(name));
