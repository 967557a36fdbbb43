import { locationOf } from '../../src/core/source/urls';

// The ledger stores these, so none may change.
test.each([
  ['SFTP://me%40corp:pw@Host.test:22/~', 'sftp://me%40corp@host.test/~/'],
  ['sftp://me@corp:p@ss@[::1]:2222/in/a?.csv', 'sftp://me%40corp@[::1]:2222/in/a?.csv'],
  ['az://drops/in/a?.csv?sv=1&sig=a%2Fb&se=2', 'az://drops/in/a?.csv'],
  ['abfs://drops@acme.blob.core.windows.net/in', 'abfss://drops@acme.dfs.core.windows.net/in'],
  ['https://me:pw@Host.test:443/a b.csv#top', 'https://host.test/a%20b.csv'],
  ['https://host.test/a.csv?sv=1&se=2&sp=r&sr=b&skoid=3&sig=4', 'https://host.test/a.csv'],
  ['https://host.test/a.csv?Expires=1&Signature=2&Key-Pair-Id=3', 'https://host.test/a.csv'],
  ['https://host.test/a.csv?X-Goog-Date=1&access_token=2&api_key=3', 'https://host.test/a.csv'],
  ['https://host.test/a.csv?page=2&token=x&day=2025-03-01', 'https://host.test/(day=2025-03-01 page=2)/a.csv'],
  ['https://host.test/a.csv?report=orders', 'https://host.test/(query 19aa99f204b4)/a.csv'],
  ['drops/a?.csv', 'drops/a?.csv'],
])('%s is known as %s', (url, location) => {
  expect(locationOf(url)).toBe(location);
  expect(locationOf(location)).toBe(location);
});

test.each(['https://me:12/hunter@host.test/', 'https://me:hunter#@host.test/', 'sftp://me:a@b/hunter@host.test/'])(
  'the unescaped password of %s is refused, and not quoted',
  (url) => {
    expect(() => locationOf(url)).toThrow('where the password ends');
    expect(() => locationOf(url)).not.toThrow('hunter');
  },
);
