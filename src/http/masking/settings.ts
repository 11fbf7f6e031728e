/** Gives a value's mask, or undefined if it is no secret. */
type Judge = (name: string, value: string) => string | undefined;

const MAX_CONNECTION_STRING = 2000;
const CONNECTION_STRING = /^(jdbc:[^;\s]+|[\w ]+=[^;&\n]*)(;[\w ]+=[^\n]*|;)$/;
const SETTING = /((?:^|;) *(\w[\w ]*)=)("[^"]*"|'[^']*'|\{[^}]*\}|[^;]+)/g;
const YAML_MEMBER = /^([ \t-]*([\w.-]+):[ \t]+)("[^"\n]*"|'[^'\n]*'|[^\s"'#&*!|>[{].*?(?= #|$))/gm;

/** As in `Server=db;User Id=ada;Password=…`. */
export function isConnectionString(text: string): boolean {
  return text.length <= MAX_CONNECTION_STRING && CONNECTION_STRING.test(text);
}

export function maskConnectionString(text: string, judge: Judge): string {
  return maskEach(text, SETTING, judge);
}

/** Masks the values that stand on their key's line. */
export function maskYaml(text: string, judge: Judge): string {
  return maskEach(text, YAML_MEMBER, judge);
}

function maskEach(text: string, setting: RegExp, judge: Judge): string {
  return text.replace(setting, (whole, lead: string, name: string, written: string) => {
    const quote = /^["']/.exec(written)?.[0] ?? '';
    const value = quote ? written.slice(1, -1) : written;
    const mask = /^(true|false|~|\d\d?)$/i.test(written) ? undefined : judge(name, value);
    return mask === undefined ? whole : lead + quote + mask + quote;
  });
}
