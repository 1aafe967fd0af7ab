/**
 * Matches a glob in which `*` is any text and `?` is any one character. It takes at most (glob length × text length)
 * steps.
 */
export function globMatches(glob: string, text: string): boolean {
  let [inGlob, inText, star, resume] = [0, 0, -1, 0];
  while (inText < text.length) {
    if (glob[inGlob] === '*') [star, resume] = [inGlob++, inText];
    else if (glob[inGlob] === '?' || glob[inGlob] === text[inText]) [inGlob, inText] = [inGlob + 1, inText + 1];
    else if (star === -1) return false;
    else [inGlob, inText] = [star + 1, ++resume];
  }
  while (glob[inGlob] === '*') inGlob++;
  return inGlob === glob.length;
}
