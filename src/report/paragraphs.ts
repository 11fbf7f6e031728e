export function paragraphs(...blocks: (string | string[] | undefined | false)[]): string {
  return blocks.flatMap((block) => (block ? [block].flat().join('\n') : [])).join('\n\n');
}
