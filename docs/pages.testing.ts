import { readFileSync } from 'node:fs';

export const textOf = (page: string): string => readFileSync(page, 'utf8');

/** The texts of a page's code blocks in one language. */
export const blocksOf = (page: string, language: string): string[] =>
  [...textOf(page).matchAll(/^```(\w*)\n(.*?)^```/gms)].flatMap(([, name, text = '']) =>
    name === language ? text : [],
  );
