/** Joins the blocks that there are with blank lines. A list is the lines of one block. */
export function paragraphs(...blocks: (string | string[] | undefined | false)[]): string {
  return blocks.flatMap((block) => (block ? [block].flat().join('\n') : [])).join('\n\n');
}
