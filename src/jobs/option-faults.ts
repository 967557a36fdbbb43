import { EXPECTATION_OPTIONS } from '../options/loading';
import type { Action } from './vocabulary';

/** What the operations themselves would only reject once the jobs before them had run. */
export function optionFault(action: Action, options: Record<string, unknown>): string | undefined {
  const { mode, type, into_column, view } = options;
  const columns = (options.columns ?? []) as string[];
  if (action === 'promote' && type && columns.length === 0) return 'type needs columns: the fields to give it to.';
  if (action === 'promote' && into_column && columns.length !== 1) return 'into_column needs exactly one of columns.';
  if (action === 'replay' && mode !== 'append' && mode !== 'merge')
    return 'A replay appends or merges. Leave mode out.';
  if (action !== 'standardize' || !view) return undefined;
  const idle = ['parse_json', 'contract', ...Object.keys(EXPECTATION_OPTIONS)].find((name) => options[name]);
  const name = idle ?? (mode === 'append' ? undefined : 'mode');
  return name && `A view only casts, so it takes no ${name}. If that is a default, set it aside with "${name}: null".`;
}
