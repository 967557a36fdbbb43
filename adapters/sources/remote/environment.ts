/** `NAME_FILES_EXAMPLE_COM` is for that host alone, and outranks `NAME`. Messages name the variable, never its value. */
export function settingFor(name: string, host: string): { variable: string; value: string | undefined } {
  const own = `${name}_${host.toUpperCase().replace(/[^A-Z\d]/g, '_')}`;
  const variable = process.env[own] === undefined ? name : own;
  return { variable, value: process.env[variable] || undefined };
}
